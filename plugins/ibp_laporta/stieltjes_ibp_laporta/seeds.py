"""Which seeds a sector needs. A level is all seeds with some number of dots and some number of numerators."""

from __future__ import annotations

import math
from collections.abc import Callable

from stieltjes_core.errors import LimitError
from stieltjes_core.family import Indices

from ._kernel import SectorSystem, Stop

Level = tuple[int, int]

# How many dots and numerators the seeds have beyond those of the integral, from one attempt to the next.
_MARGINS = ((-1, 0), (0, 0), (1, 0), (2, 0), (2, 1), (3, 1), (4, 1), (4, 2), (5, 2), (6, 2), (6, 3))
# About 3 GB.
_MOST_ENTRIES = 200_000_000


def level_of(indices: Indices) -> Level:
    return sum(index - 1 for index in indices if index > 0), -sum(index for index in indices if index < 0)


def count_seeds(lines: int, size: int, level: Level) -> int:
    """Those of a sector up to this level."""
    dots, numerators = level
    return math.comb(dots + lines, lines) * math.comb(numerators + size - lines, size - lines)


class Seeder:
    """Adds seeds to a sector's system on its cut. `allow` is shown each level first, and may refuse it."""

    def __init__(self, system: SectorSystem, allow: Callable[[Level], None], stop: Stop) -> None:
        self._system, self._allow, self._stop = system, allow, stop
        self._levels: set[Level] = set()

    def masters(self, integrals: list[Indices]) -> set[Indices]:
        """Enlarge the seeds until the integrals reduce, and give what they reduce to.

        An integral counts as a master if it has no numerator and survives seeds with one more dot.
        """
        waiting: dict[Level, list[Indices]] = {}
        for indices in integrals:
            waiting.setdefault(level_of(indices), []).append(indices)
        for more_dots, more_numerators in _MARGINS:
            waiting = self._unreduced(waiting)
            if not waiting:
                break
            self._add([(dots + more_dots, max(count, 1) + more_numerators) for dots, count in waiting])
        if waiting := self._unreduced(waiting):
            raise LimitError(
                f"the integral {list(next(iter(waiting.values()))[0])} does not reduce to masters without "
                "numerators, even with many more seeds",
                key="family",
            )
        return self._left(integrals)

    def _unreduced(self, groups: dict[Level, list[Indices]]) -> dict[Level, list[Indices]]:
        return {
            level: group
            for level, group in groups.items()
            if not all(map(self._is_master, self._left(group)))
        }

    def _left(self, integrals: list[Indices]) -> set[Indices]:
        return set(map(tuple, self._system.remainder(integrals)))

    def _is_master(self, indices: Indices) -> bool:
        dots, numerators = level_of(indices)
        return not numerators and (dots + 1, 1) in self._levels

    def _add(self, corners: list[Level]) -> None:
        for corner in corners:
            self._allow(corner)
        levels = {
            (d, s) for dots, numerators in corners for d in range(dots + 1) for s in range(numerators + 1)
        }
        for level in sorted(levels - self._levels, key=lambda each: each[::-1]):
            if not self._system.add_seeds(*level, _MOST_ENTRIES, self._stop):
                raise LimitError(
                    f"the equations with {level[0]} dots and {level[1]} numerators fill more than the limit of "
                    f"{_MOST_ENTRIES:,} entries in one sector",
                    key="family",
                )
            self._levels.add(level)
