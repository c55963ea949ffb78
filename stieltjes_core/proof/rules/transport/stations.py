"""The rules `anchor` and `transport`: the masters of a chart at one point, from a run or from another point.

A path stays in the closed half-plane of its line's side. Without a side it is real, in a chart that is analytic. Where
no denominator vanishes the equations have only analytic solutions, so an integral equals its limit there.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from flint import acb, fmpq

from ....algebra import precision
from ....algebra.stored import Bits, Rational
from ....auxiliary.flow import Stop
from ....errors import CertificateError
from ....patches.equations import Expanded
from ....patches.lines import carried, forward_on
from ....results import Value
from ...claims import ball_of, bits_of, value_of
from ...helpers import Helpers
from ...statement import Statement
from ...steps import Conclusion, Premise, Premises, Rule
from .chart import Charted


@dataclass(frozen=True, eq=False)
class Station:
    """The claims are the terms of the masters that enter the `system`, at a point that is no pole."""

    chart: Charted
    system: Expanded
    point: Sequence[fmpq]

    def __post_init__(self) -> None:
        if len(self.point) != self.chart.equations.size or self.chart.is_singular(self.point):
            raise CertificateError("the masters are given at a singular point, or at none of the chart")

    @cached_property
    def powers(self) -> list[range]:
        return [range(a, a + b) for a, b in zip(self.system.firsts, self.system.counts, strict=True)]

    def values(self, balls: Sequence[Sequence[acb]]) -> list[Value]:
        return [
            value_of(f"Y{j}", ball, False, power)
            for j, (own, powers) in enumerate(zip(balls, self.powers, strict=True))
            for ball, power in zip(own, powers, strict=True)
        ]


def masters_of(station: Premise[Station]) -> list[list[acb]]:
    """At the working precision."""
    given = {(value.name, value.eps_power): value for value in station.values}
    return [[ball_of(given[f"Y{j}", k]) for k in powers] for j, powers in enumerate(station.about.powers)]


def masters_statement(chart: Charted, point: Sequence[fmpq]) -> Statement:
    statement, last = chart.at(point), max([0, *chart.equations.needed])
    is_series = statement.last_power is not None or (2 * statement.eps).q == 1 or last > 0
    targets = {each.name: each for each in chart.masters}
    return replace(statement, targets=targets, last_power=last if is_series else None)


@dataclass(frozen=True)
class Anchor(Rule):
    name = "anchor"

    point: tuple[Rational, ...]

    def apply(self, premises: Premises) -> Conclusion:
        chart, masters = premises.take(Charted).about, premises.take(Statement)
        if masters.about.difference(masters_statement(chart, self.point)):
            raise CertificateError("an anchor does not have the masters of its chart")
        given = [masters.series(each.name) for each in chart.masters]
        station = Station(chart, chart.equations.expanded(tuple(map(min, given))), self.point)

        def derive(helpers: Helpers) -> list[Value]:
            with precision(64 + bits_of(masters.values)):
                return station.values(
                    [
                        [ball_of(own[k]) if k >= min(own) else acb(0) for k in powers]
                        for own, powers in zip(given, station.powers, strict=True)
                    ]
                )

        return Conclusion(station, derive)


@dataclass(frozen=True)
class Transport(Rule):
    """On the line to the `end`, the `path` leads from h = 0 to h = 1."""

    name = "transport"

    end: tuple[Rational, ...]
    path: tuple[Stop, ...]
    precision: Bits

    def apply(self, premises: Premises) -> Conclusion:
        given = premises.take(Station)
        start, end = given.about, replace(given.about, point=self.end)
        if [(each.real, each.imaginary) for each in self.path[:1] + self.path[-1:]] != [(0, 0), (1, 0)]:
            raise CertificateError("a path does not lead from one point to the other")
        side = start.chart.side([b - a for a, b in zip(start.point, end.point, strict=True)])
        if not (side or start.chart.is_analytic) or any(
            abs(each.bend) >= 1 or (each.imaginary != 0 and side * each.imaginary <= 0) for each in self.path
        ):
            raise CertificateError("the path is not proved to stay on Feynman's side of the cuts")

        def derive(helpers: Helpers) -> list[Value]:
            helpers.equip(forward := forward_on(start.system, start.point, end.point))
            with precision(self.precision + 64):
                return end.values(carried(forward, masters_of(given), self.path, self.precision, helpers.map))

        return Conclusion(end, derive, room=lambda value: value.width or Fraction(0))
