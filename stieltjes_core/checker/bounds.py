"""The one way from a witness to enclosures."""

from __future__ import annotations

from flint import arb, arb_mat, fmpq

from ..algebra import precision, to_fraction
from ..algebra.balls import column, moduli
from ..algebra.numbers import dyadic, endpoints
from ..errors import CertificateError, HypothesisError
from ..moments import Moments
from ..results import Enclosure, Value
from ..system import System
from .confinement import Confinement
from .contradictions import refute
from .forms import ResultForms, confine, inequality_form, result_forms
from .pade import Interval, pade_intervals
from .witness import MomentWitness, PadeWitness, Witness


def check(system: System, witness: Witness, moments: Moments | None = None) -> tuple[Value, ...]:
    """The system's results, enclosed as well as the witness allows.

    `moments` saves work if it holds `Moments.of(system, ...)`. Raises HypothesisError on a contradiction.
    """
    _check_hypotheses(system)
    with precision(witness.precision):
        try:
            if isinstance(witness, PadeWitness):
                return _values(system, pade_intervals(system, witness))
            if moments is None or moments.system is not system or moments.order < witness.order:
                moments = Moments.of(system, witness.order, witness.precision)
            return _values(system, _intervals(moments, witness))
        except (IndexError, KeyError, ValueError) as error:
            raise CertificateError(f"the witness does not fit the system: {error}") from None


def _check_hypotheses(system: System) -> None:
    reaches = [reach for chart in system.charts for ray in chart.rays for reach in ray.reach.values()]
    if not all(value > 0 for value in [*reaches, *system.exponents.values()]):
        raise CertificateError("every reach and every exponent must be positive")
    if len({line.name for line in system.lines}) != len(system.lines):
        raise CertificateError("two rays have the same name")
    values: dict[str, dict[int, fmpq]] = {}
    for integral in (integral for line in system.lines for integral in line.integrals):
        value = integral.row.at_base()
        if values.setdefault(integral.name, value) != value:
            raise CertificateError(f"the rays disagree on what {integral.name} is")


def _intervals(moments: Moments, witness: MomentWitness) -> list[Interval]:
    confinement = confine(moments, witness.slabs) or Confinement.of_known(
        moments.known, len(moments.system.masters)
    )
    refute(moments, witness.order, confinement)
    forms = result_forms(moments, witness.order, witness.route)
    # Lower bounds on each form and on its negative.
    floors: dict[tuple[int, int], list[fmpq]] = {}
    dualised = {dual.form for dual in witness.duals} if witness.duals_only else set()
    for index, bound in enumerate(confinement.bounds(forms.rows)):
        for sign in (1, -1):
            floors[index, sign] = (
                [_floor(sign * bound[0], bound[1])] if bound and index not in dualised else []
            )
    rows = forms.rows.tolist()
    for dual in witness.duals:
        target = arb_mat([rows[dual.form]]) * dual.sign
        floors[dual.form, dual.sign] += _dual_floor(
            confinement, target, inequality_form(moments, dual.inequality)
        )
    intervals: list[Interval] = []
    for index, slack in enumerate(_slacks(confinement, forms)):
        constant = forms.constants[index, 0]
        below, above = (
            max(floors[index, sign]) + _floor(sign * constant, slack)
            if floors[index, sign] and slack.is_finite() and constant.is_finite()
            else None
            for sign in (1, -1)
        )
        intervals.append((below, None if above is None else -above))
    return intervals


def _floor(centre: arb, radius: arb) -> fmpq:
    return endpoints(centre)[0] - dyadic(radius)


def _dual_floor(confinement: Confinement, target: arb_mat, inequality: arb_mat) -> list[fmpq]:
    """Weak duality: t.I >= (t - a l).I for l.I >= 0 and a >= 0.

    a is 1, unless one master has no bound: then it is the number that cancels that master exactly.
    """
    unbounded = {*confinement.unbounded(target.entries()), *confinement.unbounded(inequality.entries())}
    if len(unbounded) > 1:
        return []
    residual = target - inequality
    for index in unbounded:
        factor = target[0, index] / inequality[0, index]
        if not (factor.is_finite() and factor >= 0):
            return []
        residual = target - inequality * factor
        residual[0, index] = 0
    return [_floor(*bound) for bound in confinement.bounds(residual) if bound]


def _slacks(confinement: Confinement, forms: ResultForms) -> list[arb]:
    sizes = [
        abs(bound[0]) + bound[1] if bound else arb.pos_inf() for bound in confinement.bounds(forms.values)
    ]
    return moduli(forms.tails * column(sizes)).entries()


def _values(system: System, intervals: list[Interval]) -> tuple[Value, ...]:
    parts = 2 if system.continuation and not system.continuation.real else 1
    prefactor = system.prefactor.ball()
    values = []
    for number, name in enumerate(system.result_names):
        own = intervals[parts * number : parts * (number + 1)]
        if any(lower is not None and upper is not None and lower > upper for lower, upper in own):
            raise HypothesisError(f"the hypotheses contradict each other: no value of {name} meets them all")
        real, *imag = (_scaled(interval, prefactor) for interval in own)
        values.append(Value(name, real, imag[0] if imag else None))
    return tuple(values)


def _scaled(interval: Interval, factor: arb) -> Enclosure:
    """The product of an interval and a ball."""
    lower, upper = interval
    if factor < 0:
        lower, upper, factor = None if upper is None else -upper, None if lower is None else -lower, -factor
    if not factor.is_finite() or (not factor > 0 and None in interval):
        return Enclosure(None, None)
    products = [end * bound for end in endpoints(factor) for bound in (lower, upper) if bound is not None]
    return Enclosure(
        None if lower is None else to_fraction(min(products)),
        None if upper is None else to_fraction(max(products)),
    )
