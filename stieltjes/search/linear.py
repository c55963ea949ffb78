"""The route `linear`: linear lines become quadratic ones, and the equations in that change lead back."""

from __future__ import annotations

from dataclasses import replace

from stieltjes_core.certificate import Outcome, Statement
from stieltjes_core.errors import CertificateError, InputError, PoleError
from stieltjes_core.framework import Context
from stieltjes_core.proof import Proof
from stieltjes_core.proof.rules.transport.expansion import further_powers
from stieltjes_core.proof.rules.transport.linear import (
    IMAGES,
    Linear,
    deformed,
    exponents_at_zero,
    taylor_exponent,
)

from .atlas.charts import chart_of, made_analytic
from .atlas.cover import Poles, poles_of, region_above_zero
from .atlas.network import Network, Runs
from .atlas.patches import Wanted, patches_of
from .refine import conclude

_SPARE_DIGITS, _LEAST_TERMS = 4, 30


def prove(statement: Statement, context: Context) -> Outcome:
    if not statement.linear_lines:
        raise InputError("no line is linear", key="run.route")
    found, own = deformed(statement)
    try:
        chart = chart_of(own, context)
        if more := further_powers(exponents_at_zero(chart.about, taylor_exponent(found, statement))):
            chart = chart_of(replace(own, last_power=(own.last_power or 0) + more), context)
        chart = made_analytic(chart, context)
    except (PoleError, CertificateError) as error:
        raise InputError(str(error), key="family") from None
    poles = Poles.of(poles_of(chart.about, IMAGES))
    region = region_above_zero(poles)

    def attempt(inner: Context) -> Proof:
        wanted = Wanted(
            IMAGES, region, poles.ratio(region), inner.settings.digits + _SPARE_DIGITS + more, _LEAST_TERMS
        )
        network, digits = Network(chart, [wanted.station]), wanted.digits + _SPARE_DIGITS
        # The other routes sample eps, which costs too much for so long a series.
        attempts = (network.stations(digits, Runs(inner.updated(route=each))) for each in ("regions", None))
        stations = next(filter(None, attempts), {})
        (patch,) = patches_of([wanted], stations, inner)
        if patch is None:
            raise InputError(
                "the integrals with quadratic lines in place of the linear ones were not enclosed",
                key="family",
            )
        try:
            return Proof.by(Linear(statement), patch)
        except CertificateError as error:
            raise InputError(error.message, key="family.propagators") from None

    return conclude(statement, attempt, context)
