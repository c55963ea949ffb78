"""Convergent integrals that may serve as a basis, the ones with the fewest dots first."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping

from flint import fmpq

from stieltjes_core.family import Integral, Sector, sectors_of

from ..euclidean.point import EuclideanPoint

# A level with more integrals than this is thinned out, since few are independent.
_MOST_PER_LEVEL = 40


class Candidates:
    """Integrals that converge at a point for all eps from `low` to `high`."""

    def __init__(self, point: EuclideanPoint, low: fmpq, high: fmpq) -> None:
        self._point, self._low, self._high = point, low, high
        self._sectors = sectors_of(point.region.family)
        self.sectors = self._sectors.distinct(point.region.tops)
        self._levels: dict[tuple[Sector, int], tuple[list[list[Integral]], Iterator[list[Integral]]]] = {}

    def converges(self, integral: Integral) -> bool:
        return not self._sectors.vanishes(integral.sector) and self._point.converges(
            integral, self._low, self._high
        )

    def representative(self, sector: Sector) -> Sector | None:
        return next((each for each in self.sectors if self._sectors.equal(each, sector)), None)

    def offer(self, levels: Mapping[Sector, int], dimension: int) -> list[Integral]:
        """For each sector, those of that many total powers, from the lowest at which any converges."""
        offered = []
        for sector, count in levels.items():
            found, more = self._levels.setdefault(
                (sector, dimension), ([], self._by_total(sector, dimension))
            )
            found += itertools.islice(more, max(0, count - len(found)))
            offered += [integral for level in found[:count] for integral in level]
        return sorted(offered, key=lambda each: (len(each.sector), sum(each.indices), max(each.indices)))

    def _by_total(self, sector: Sector, dimension: int) -> Iterator[list[Integral]]:
        loops = self._point.region.family.loops
        lowest = max(len(sector), int((loops * (fmpq(dimension, 2) - self._low)).floor()) + 1)
        last, total = lowest + loops + 1, lowest
        while total <= last:
            level = list(self._point.convergent(sector, dimension, total, self._low, self._high))
            if level:
                last = total + 1
                yield sorted(level, key=lambda each: max(each.indices))[:_MOST_PER_LEVEL]
            total += 1
