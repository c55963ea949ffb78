"""The charts of results that vary, and their patches on any cells."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from flint import fmpq

from stieltjes_core.algebra import RationalFunction
from stieltjes_core.algebra.rational import composed
from stieltjes_core.certificate import Statement
from stieltjes_core.errors import InputError, PoleError
from stieltjes_core.framework import Context, IbpReducer
from stieltjes_core.proof import Proof
from stieltjes_core.proof.rules.transport.patch import Region
from stieltjes_core.proof.varying import Varying, series_in_eps

from .charts import MOST_AXES, chart_of, made_analytic
from .cover import Poles, poles_of
from .network import Network, Runs, seconds_per_run
from .patches import Wanted, patches_of
from .planes import Kinematics

_SAMPLES, _SPARE_DIGITS = 24, 4


@dataclass(frozen=True)
class Part:
    """A chart, with its coordinates as functions of the variables."""

    chart: Proof
    images: tuple[RationalFunction, ...]


class Survey:
    """Each of the `statements` becomes a part of the subject, where its symbols are the `functions`."""

    def __init__(
        self,
        subject: Varying,
        statements: Sequence[Statement],
        functions: Mapping[str, RationalFunction],
        context: Context,
    ) -> None:
        self.subject, self._context, self._runs = subject, context, Runs(context)
        self.parts = [_part(each, functions, context) for each in statements]
        weights = (x for terms in subject.sums.values() for term in terms for x in term[2:])
        leads = [RationalFunction(x.denominator) for x in weights]
        own = [each.numerator for lead in leads for each in series_in_eps(lead, subject.eps).values()]
        self.poles = Poles.of(
            [*own, *(x for each in self.parts for x in poles_of(each.chart.about, each.images))]
        )

    def patches(self, cells: Mapping[Region, float], least_terms: int = 0) -> dict[Region, list[Proof]]:
        """One of each part, on those of the cells where all could be proved. Each cell has its digits."""
        found = []
        for part in self.parts if cells else ():
            wanted = [
                Wanted(part.images, each, self.poles.ratio(each), x, least_terms) for each, x in cells.items()
            ]
            network = Network(part.chart, [each.station for each in wanted])
            self._runs.announce(
                3 * network.runs * seconds_per_run(part.chart.about.at(wanted[0].station), self._context)
                + network.seconds
                + sum(each.seconds(part.chart.about) for each in wanted)
            )
            stations = network.stations(max(cells.values(), default=0) + _SPARE_DIGITS, self._runs)
            found.append(patches_of(wanted, stations, self._context))
        return {cell: list(filter(None, own)) for cell, *own in zip(cells, *found, strict=True) if all(own)}


def _part(statement: Statement, functions: Mapping[str, RationalFunction], context: Context) -> Part:
    context.provider(IbpReducer).admit(
        statement.family, [each.indices for each in statement.targets.values()], context
    )
    if not statement.is_plain:
        raise InputError("linear lines and cuts are served at single points only", key="family.propagators")
    kinematics, ring, samples = Kinematics(statement), next(iter(functions.values())).ring, []
    vector = [composed(each, functions, ring) for each in kinematics.linear.origin.values()]
    for n in range(_SAMPLES):
        with contextlib.suppress(PoleError):
            point = {
                name: fmpq((n + 3) ** (2 * k + 1) % 101 + 1, 7 + 4 * k) for k, name in enumerate(ring.names)
            }
            samples.append(tuple(each.at(point) for each in vector))
    cause = "they lie on a singular surface of its equations"
    for plane in (each for each in kinematics.planes(samples) if len(each.axes) <= MOST_AXES):
        try:
            part = Part(made_analytic(chart_of(plane.statement, context), context), plane.coordinates(vector))
        except (InputError, PoleError) as error:
            cause = getattr(error, "message", str(error))
            continue
        if all(poles_of(part.chart.about, part.images)):
            return part
    raise InputError(f"the family has no equations that serve these points: {cause}", key="family")
