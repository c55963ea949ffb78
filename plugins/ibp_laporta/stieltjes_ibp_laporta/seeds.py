"""Which seeds a sector needs. A level is all seeds with some number of dots and some number of numerators."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Collection, Iterator

from stieltjes_core.errors import LimitError
from stieltjes_core.family import Indices, Sector

from ._kernel import SectorSystem, Stop
from .layout import Level, Terms, level_of

# How many dots and numerators the seeds have beyond those of the integral, from one attempt to the next.
_MARGINS = ((-1, 0), (0, 0), (1, 0), (2, 0), (2, 1), (3, 1), (4, 1), (4, 2), (5, 2), (6, 2), (6, 3))
# About 3 GB.
_MOST_ENTRIES = 200_000_000


def count_seeds(lines: int, size: int, level: Level) -> int:
    """Those of a sector up to this level."""
    dots, numerators = level
    return math.comb(dots + lines, lines) * math.comb(numerators + size - lines, size - lines)


class Seeder:
    """Adds seeds to a sector's system on its cut. `allow` is shown each level first, and may refuse it."""

    def __init__(
        self, system: SectorSystem, shifted: Sector, allow: Callable[[Level], None], stop: Stop
    ) -> None:
        self._level = functools.partial(level_of, shifted=shifted)
        self._system, self._allow, self._stop = system, allow, stop
        self._levels: set[Level] = set()

    def masters(self, terms: Terms, is_known: Callable[[Indices], bool]) -> list[Indices]:
        """Enlarge the seeds until the combination reduces, and give what it reduces to.

        An integral without numerators is a master if it `is_known` as one, or survives seeds with one more dot.
        """
        ranks = self._system.ranks([indices for indices, _ in terms])
        levels = self._further(
            {self._level(indices) for (indices, _), rank in zip(terms, ranks, strict=True) if rank}
        )
        while True:
            left = self._system.remainder(terms)
            if not any(self._level(each)[1] for each in left) and all(
                (level_of(each)[0] + 1, 1) in self._levels or is_known(each) for each in left
            ):
                return left
            if (level := next(levels, None)) is None:
                raise LimitError(
                    f"the integral {list(left[0])} does not reduce to masters without numerators, even with many "
                    "more seeds",
                    key="family",
                )
            self._add(level)

    def _further(self, wanted: Collection[Level]) -> Iterator[Level]:
        """Dots come last, since each of them makes one more in the sectors below."""
        for more_dots, more_numerators in _MARGINS:
            corners = ((dots + more_dots, max(count + more_numerators, 1)) for dots, count in wanted)
            levels = {each for d, s in corners for each in itertools.product(range(d + 1), range(s + 1))}
            yield from sorted(levels - self._levels)

    def _add(self, level: Level) -> None:
        self._allow(level)
        if not self._system.add_seeds(*level, _MOST_ENTRIES, self._stop):
            raise LimitError(
                f"the equations with {level[0]} dots and {level[1]} numerators fill more than the limit of "
                f"{_MOST_ENTRIES:,} entries in one sector",
                key="family",
            )
        self._levels.add(level)
