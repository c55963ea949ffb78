"""One point of the Euclidean region: its directions, their reach, and the integrals that converge there."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Iterator
from functools import cached_property

from flint import fmpq

from stieltjes_core.algebra import decimal
from stieltjes_core.algebra.cones import dot
from stieltjes_core.checker.convergence import PowerCounting, Scaling
from stieltjes_core.checker.positivity import plainly_positive
from stieltjes_core.errors import InputError
from stieltjes_core.family.definition import Integral, Point, Sector
from stieltjes_core.family.sectors import sectors_of

from .region import Direction, Reach, Region


class OutsideRegionError(InputError):
    """The point is not proved to be below all thresholds."""

    on_threshold = False


class EuclideanPoint:
    """Refuses a point unless every direction has a positive reach. With `thorough` all certifiers are asked."""

    def __init__(self, region: Region, point: Point, *, thorough: bool = False) -> None:
        self.region, self.point, self._thorough = region, point, thorough
        self._reaches: dict[tuple[Sector, str], Reach | None] = {}
        self._countings: dict[Sector, PowerCounting] = {}
        for direction in region.directions:
            for sector in region.tops:
                if self.varies(sector, direction.velocity) and not self.reach(sector, direction.velocity):
                    raise self._refusal(
                        direction, on_threshold=self._best(sector, direction.velocity) is not None
                    )

    def varies(self, sector: Sector, velocity: Point) -> bool:
        return not self.region.facts.polynomials.f(velocity, sector).is_zero()

    def reach(self, sector: Sector, velocity: Point) -> Reach | None:
        """The largest positive reach that is proved, or None."""
        best = self._best(sector, velocity) if self.region.grows(sector, velocity) else None
        return best if best and best.value > 0 else None

    def _best(self, sector: Sector, velocity: Point) -> Reach | None:
        key = (sector, repr(sorted(velocity.items())))
        if key not in self._reaches:
            larger = [
                self._best(top, velocity)
                for top in self.region.tops
                if sector < top and self.varies(top, velocity)
            ]
            enough = min((abs(value) for value in self.point.values() if value != 0), default=fmpq(1))
            enough /= 2 * max(abs(speed) for speed in velocity.values())
            inherited = max((each for each in larger if each), key=lambda each: each.value, default=None)
            own = self.region.reach(
                sector, self.point, velocity, None if self._thorough else enough, cheap=bool(inherited)
            )
            self._reaches[key] = own if own and not (inherited and inherited.value > own.value) else inherited
        return self._reaches[key]

    def _refusal(self, direction: Direction, *, on_threshold: bool) -> OutsideRegionError:
        crossed = [text for each in self.region.directions if (text := self._crossing(each))]
        names = {certifier.name for certifier in self.region.certifiers}
        advice = (
            ""
            if len(names) > 1 or self.region.massless
            else "; the plugin stieltjes-positivity may prove a higher one"
        )
        where = ": " * bool(crossed) + "; or ".join(crossed)
        error = OutsideRegionError(
            f"the point is exactly on the threshold in the direction {direction.name}{advice}"
            if on_threshold
            else f"the point is outside the proved Euclidean region{where}{advice}",
            key="point",
        )
        error.on_threshold = on_threshold
        return error

    def _crossing(self, direction: Direction) -> str | None:
        """Where the region starts, if this direction leads into it."""
        velocity, region = direction.velocity, self.region
        distance = 2 * sum(map(abs, self.point.values()), fmpq(0))
        far = {name: value + distance * velocity[name] for name, value in self.point.items()}
        found = [
            region.reach(top, far, velocity, cheap=True) for top in region.tops if self.varies(top, velocity)
        ]
        if not found or not all(found):
            return None
        distance -= min(each.value for each in found if each)
        edge = ", ".join(
            f"{name} = {_short(value + distance * velocity[name])}"
            for name, value in self.point.items()
            if velocity[name] != 0
        )
        return f"it is past the threshold in {direction.name}, at {edge}"

    @cached_property
    def floors(self) -> list[tuple[Point, fmpq]]:
        """Velocities with positive coefficients, and reaches: F at the point is at least their products."""
        region, polynomials = self.region, self.region.facts.polynomials
        if all(plainly_positive(polynomials.f(self.point, top)) for top in region.tops):
            return []
        velocities = [direction.velocity for direction in region.directions]
        if not all(plainly_positive(polynomials.f(v, top)) for v in velocities for top in region.tops):
            velocities = [
                region.point([sum(entries) for entries in zip(*region.coefficient_cone.rays, strict=True)])
            ]
        return [
            (v, reach.value)
            for v in velocities
            for top in region.tops
            if self.varies(top, v) and (reach := self.reach(top, v))
        ]

    def counting(self, sector: Sector) -> PowerCounting:
        if sector not in self._countings:
            self._countings[sector] = PowerCounting.of(self.region.facts, sector, self.point, self.floors)
        return self._countings[sector]

    def converges(self, integral: Integral, low: fmpq, high: fmpq) -> bool:
        return (
            min(integral.indices) >= 0
            and self.counting(integral.sector).obstacle(integral, low, high) is None
        )

    def divergence(self, integral: Integral, eps: fmpq) -> str | None:
        """Why the integral is not a Stieltjes integral at this eps, with the lines counted from 1."""
        counting = self.counting(integral.sector)
        obstacle = counting.obstacle(integral, eps, eps)
        if not isinstance(obstacle, Scaling):
            return obstacle
        ultraviolet = obstacle.g == obstacle.u
        lines = [
            str(line + 1)
            for line, rho in zip(counting.lines, obstacle.rho, strict=True)
            if (rho > 0) == ultraviolet
        ]
        end = "ultraviolet" if ultraviolet else "infrared"
        return f"the subgraph of lines {{{', '.join(lines)}}} diverges in the {end}"

    def eps_range(self, integral: Integral) -> tuple[fmpq, fmpq | None] | None:
        """The open interval of eps in which the integral converges. None stands for infinity, or for no interval."""
        counting = self.counting(integral.sector)
        if counting.scalings is None or min(integral.indices) < 0:
            return None
        powers, loops = [integral.indices[line] for line in counting.lines], counting.loops
        low, high = -integral.exponent(loops, fmpq(0)) / loops, None
        for scaling in counting.scalings:
            start, end = (scaling.degree(powers, loops, fmpq(integral.dimension - 2 * eps)) for eps in (0, 1))
            if end > start:
                low = max(low, start / (start - end))
            elif end < start:
                high = start / (start - end) if high is None else min(high, start / (start - end))
            elif start <= 0:
                return None
        return (low, high) if high is None or low < high else None

    def convergent(
        self, sector: Sector, dimension: int, total: int, low: fmpq, high: fmpq
    ) -> Iterator[Integral]:
        """The integrals of a sector with this total power that converge from `low` to `high`, up to symmetry."""
        family, lines = self.region.family, sorted(sector)
        sectors = sectors_of(family)
        if total < len(lines) or (scalings := self.counting(sector).scalings) is None:
            return
        # For one total power, the degree of a scaling is rho.powers plus a constant.
        first = [total - len(lines) + 1, *[1] * (len(lines) - 1)]
        degrees = (
            min(each.degree(first, family.loops, dimension - 2 * eps) for eps in {low, high})
            for each in scalings
        )
        limits = [
            (each.rho, dot(first, each.rho) + int((-degree).floor()))
            for each, degree in zip(scalings, degrees, strict=True)
        ]
        for cuts in itertools.combinations(range(1, total), len(lines) - 1):
            powers = [b - a for a, b in itertools.pairwise((0, *cuts, total))]
            if all(sum(map(operator.mul, powers, rho)) > limit for rho, limit in limits):
                placed = dict(zip(lines, powers, strict=True))
                integral = Integral(
                    tuple(placed.get(line, 0) for line in range(len(family.denominators))), dimension
                )
                if integral.indices == min(sectors.images(integral.indices, sector)) and self.converges(
                    integral, low, high
                ):
                    yield integral


def _short(value: fmpq) -> str:
    return str(value) if value.height_bits() < 14 else decimal(value, 6)
