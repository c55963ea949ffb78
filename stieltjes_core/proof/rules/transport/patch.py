"""The rule `patch`: the targets of a chart on a cell of one or two variables, as series with bounds on their rests.

The coordinates are rational functions of the variables. The cell holds no pole, and the chart is analytic, so the
integrals are one solution of the equations on all of it. `patches` finds that solution.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated

from flint import acb, acb_poly, arb, fmpq
from pydantic import Field

from ....algebra import RationalFunction, Ring, precision
from ....algebra.stored import Bits, Function, Rational
from ....errors import CertificateError
from ....keeping import Keeper
from ....patches.cells import Cell, local_images, local_variables
from ....patches.models import Model, Space
from ....results import Value
from ...claims import ball_of, value_of
from ...helpers import Helpers
from ...steps import Conclusion, Premise, Premises, Rule
from .chart import Charted
from .stations import Station, masters_of

MOST_TERMS, MOST_TERMS_IN_A_PLANE = 4000, 120

Models = dict[str, dict[int, Model]]
"""For each target, its coefficient of each power of eps. Those below the least vanish."""


@dataclass(frozen=True)
class Region:
    """The variables are centre + radii * v, with each v from -1 to 1. If it `is_singular`, 0 < v <= 1."""

    centre: tuple[Rational, ...]
    radii: tuple[Rational, ...]
    is_singular: bool = False

    def local(self, point: Sequence[fmpq]) -> list[fmpq]:
        found = [(x - a) / b for x, a, b in zip(point, self.centre, self.radii, strict=True)]
        if not all(abs(v) <= 1 and (v > 0 or not self.is_singular) for v in found):
            raise CertificateError("a point lies outside its patch")
        return found

    @property
    def station(self) -> list[fmpq]:
        """Where the masters are given."""
        return [a + b * int(self.is_singular) for a, b in zip(self.centre, self.radii, strict=True)]


def image_of(images: Sequence[RationalFunction], point: Sequence[fmpq]) -> list[fmpq]:
    return [each.at(dict(zip(each.ring.names, point, strict=True))) for each in images]


@dataclass(frozen=True, eq=False)
class Patched(Keeper):
    """The claims are the coefficients of the series, and the bounds on their rests."""

    chart: Charted
    rule: Patch


@dataclass(frozen=True)
class Patch(Rule):
    """`images` are the coordinates. Below eps^`whole`, the targets get a bound and no coefficients."""

    name = "patch"

    ring: Ring
    images: tuple[Function, ...]
    region: Region
    terms: Annotated[int, Field(ge=2, le=MOST_TERMS)]
    precision: Bits
    whole: int | None = None

    def apply(self, premises: Premises) -> Conclusion:
        station, region, count = premises.take(Station), self.region, len(self.ring.names)
        chart, system = station.about.chart, station.about.system
        is_plain = not region.is_singular and self.terms <= MOST_TERMS_IN_A_PLANE
        if not (
            count == len(region.centre) == len(region.radii) <= 1 + is_plain and count and all(region.radii)
        ):
            raise CertificateError("a patch has one variable, or two and no singular point")
        if not chart.is_analytic or image_of(self.images, region.station) != list(station.about.point):
            raise CertificateError(
                "a patch does not start from the masters at its point, in an analytic chart"
            )
        if region.is_singular and self.whole is not None:
            raise CertificateError("beside a singular point, all series are whole")

        def derive(helpers: Helpers) -> list[Value]:
            images = local_images(self.images, local_variables(region.centre, region.radii))
            with precision(self.precision):
                cell = Cell(system, images, count, self.terms, is_singular=region.is_singular)
                found = zip(cell.targets(masters_of(station)), system.orders, strict=True)
                return [
                    value
                    for place, (models, order) in enumerate(found)
                    for power, model in enumerate(models, order)
                    for value in self._values(cell.space, place, power, model)
                ]

        return Conclusion(Patched(chart, self), derive)

    def _values(self, space: Space, place: int, power: int, model: Model) -> Iterator[Value]:
        """A name has the target, the order, the power of the logarithm, and the place in the body."""
        is_whole = self.whole is None or power >= self.whole
        if not model or not is_whole:
            size = sum((each.sizes(arb(1)) for _, each in model), arb(0)).abs_upper()
            yield value_of(f"{place} 0 0 0", acb(arb(0, size), arb(0, size)), False, power)
        for logs, series in model if is_whole else ():
            name = f"{place} {fmpq(series.order, space.root)} {logs}"
            yield value_of(f"{name} rest", acb(arb(0, space.rest(series))), True, power)
            for k, ball in enumerate(series.body.coeffs()):
                if k % space.width <= k // space.width:
                    yield value_of(f"{name} {k}", ball, False, power)


class _Read(dict[int, tuple[Space, Models]]):
    """By the root."""


def root_of(patch: Premise[Patched]) -> int:
    return math.lcm(*(int(fmpq(each).q) for each in {value.name.split()[1] for value in patch.values}))


def models_of(patch: Premise[Patched], root: int = 0) -> tuple[Space, Models]:
    """A series without a rest is a ball that holds the function on all of the cell."""
    rule, names, read = patch.about.rule, list(patch.about.chart.statement.targets), patch.about.kept(_Read)
    if root not in read:
        space, groups = Space(rule.terms, len(rule.ring.names), root or root_of(patch)), {}
        with precision(rule.precision):
            for value in patch.values:
                place, order, logs, k = value.name.split()
                groups.setdefault((int(place), value.eps_power, order, int(logs)), {})[k] = ball_of(value)
            found: Models = {name: {} for name in names}
            for (place, power, order, logs), balls in groups.items():
                rest, own = balls.pop("rest", acb(0)).abs_upper(), found[names[place]]
                body = acb_poly([balls.get(str(k), 0) for k in range(1 + max(map(int, balls), default=0))])
                own[power] = [
                    *own.get(power, ()),
                    (logs, space.series(int(fmpq(order) * space.root), body, rest)),
                ]
        read[root] = space, found
    return read[root]
