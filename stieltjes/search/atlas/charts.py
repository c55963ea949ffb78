"""The checked equations of a family on a plane."""

from __future__ import annotations

import contextlib
import copy

from flint import fmpq

from stieltjes_core.algebra import Ring
from stieltjes_core.auxiliary.family import MASS
from stieltjes_core.certificate import Statement
from stieltjes_core.errors import InputError, PoleError
from stieltjes_core.family import Indices
from stieltjes_core.framework import Context
from stieltjes_core.proof import Proof
from stieltjes_core.proof.rules.derive import Form
from stieltjes_core.proof.rules.transport.chart import Chart, chart_request
from stieltjes_core.proof.rules.transport.edges import Edges, edge_request, with_mass

from ..equations.rows import RowSource
from ..regions.masters import better_masters

# A line that is special for no family.
_SLOPES, _STARTS = (
    (fmpq(1), fmpq(37, 11), fmpq(-53, 29), fmpq(71, 17)),
    (fmpq(0), fmpq(101, 7), fmpq(-13, 5), fmpq(89, 3)),
)
MOST_AXES = len(_SLOPES)


def chart_of(statement: Statement, context: Context) -> Proof:
    """The statement's symbols are the coordinates. Raises InputError or PoleError if it has no equations."""
    statement = copy.deepcopy(statement)
    family, request = statement.family, chart_request(statement, ())
    source = RowSource.of(family, request.forms, request.dimension, family.ring.names, context)
    if not source.masters:
        raise InputError("the integrals vanish everywhere")
    masters = _better_masters(statement, source.masters, context)
    others = masters if masters != source.masters else ()
    request = chart_request(statement, others or source.masters, are_others=bool(others))
    if others:
        forms = (*request.forms, *(request.members or ()))
        source = RowSource.of(family, forms, request.dimension, family.ring.names, context)
    detail = f"{len(source.masters)} masters in {len(family.ring.names)} of the kinematic variables"
    chart = Proof.by(Chart(statement, others), source.checked(request, detail, context))
    if not chart.about.masters:
        raise InputError("the integrals vanish everywhere")
    return chart


def made_analytic(chart: Proof, context: Context) -> Proof:
    """With its edges, if it needs those."""
    if chart.about.is_analytic:
        return chart
    source = RowSource.of(
        with_mass(chart.about),
        map(Form.of, chart.about.masters),
        chart.about.masters[0].dimension,
        [MASS],
        context,
    )
    detail = f"{len(source.masters)} masters with an auxiliary mass, for the places of the cuts"
    return Proof.by(
        Edges(),
        chart,
        source.checked(edge_request(chart.about, source.masters), detail, context, common=True),
    )


def _better_masters(
    statement: Statement, masters: tuple[Indices, ...], context: Context
) -> tuple[Indices, ...]:
    """They are chosen on a line."""
    ring, request = Ring((MASS,)), chart_request(statement, ())
    names = statement.family.ring.names
    images = {name: ring.symbol(MASS) * a + b for name, a, b in zip(names, _SLOPES, _STARTS, strict=False)}
    family = statement.family.substituted(images, ring)
    with contextlib.suppress(PoleError), context.stage("equations", "the choice of masters"):
        source = RowSource.of(family, request.forms, request.dimension, [MASS], context)
        if source.masters == masters and min(map(min, masters)) >= 0:
            return better_masters(
                source, request.forms, request.dimension, statement.eps, context, always=True
            )
    return masters
