"""The sectors below some integrals, and the one in which each integral is reduced."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence

from stieltjes_core.derivation import Scaleless, SectorStep, Seeded
from stieltjes_core.family import Family, Indices, Sector, sector_of, sectors_of

Terms = Sequence[tuple[Indices, int]]
"""Integrals with coefficients modulo a prime."""
Level = tuple[int, int]


def level_of(indices: Indices, shifted: Sector = frozenset()) -> Level:
    """Its dots and its numerators. For a `shifted` line, an index below 1 counts as numerators."""
    numerators = sum(indices[line] < 1 for line in shifted) - sum(index for index in indices if index < 0)
    return sum(index - 1 for index in indices if index > 0), numerators


class Layout:
    """Of equal sectors the first is the home of the others. `groups` go from the top down, each home after its copies.

    No sector in a group needs another of it.
    """

    def __init__(self, family: Family, integrals: Iterable[Indices]) -> None:
        self._sectors, self._cut, self._shifted = sectors_of(family), family.cut, family.shifted
        self.order = self._sectors.below(map(self.sector_of, integrals))
        first: dict[tuple[int, ...], Sector] = {}
        self._home = {each: first.setdefault(self._sectors.canonical(each)[0], each) for each in self.order}
        self._places: dict[Indices, tuple[Sector, Indices] | None] = {}

        def turn(sector: Sector) -> tuple[int, bool]:
            return -len(sector), self.is_home(sector)

        self.groups = [list(group) for _, group in itertools.groupby(sorted(self.order, key=turn), key=turn)]

    def sector_of(self, indices: Indices) -> Sector:
        return sector_of(indices) | self._shifted

    def is_home(self, sector: Sector) -> bool:
        return self._home[sector] == sector

    def place(self, indices: Indices) -> tuple[Sector, Indices] | None:
        """An equal integral and its sector, or None for zero. Symmetries serve only those without numerators."""
        if indices not in self._places:
            if (home := self._home.get(sector := self.sector_of(indices))) is None:
                self._places[indices] = None
            elif home == sector or level_of(indices, self._shifted)[1]:
                self._places[indices] = sector, indices
            else:
                self._places[indices] = home, min(self._sectors.images(indices, home))
        return self._places[indices]

    def symmetries(self, sector: Sector) -> tuple[tuple[int, ...], ...]:
        first, *others = self._sectors.canonical(sector)[1]
        orders = others if self.is_home(sector) else []
        return tuple(tuple(order[first.index(line)] for line in sorted(sector)) for order in orders)

    def steps(
        self, solved: Mapping[Sector, tuple[Sequence[Seeded], Sequence[Indices]]]
    ) -> tuple[SectorStep, ...]:
        """From the equations and the pivots of some sectors."""
        touched, steps = {*solved, *map(self.sector_of, self._places)}, []
        for sector in filter(touched.__contains__, itertools.chain(*self.groups)):
            own, there = (self._sectors.canonical(each)[1][0] for each in (sector, self._home[sector]))
            home = None if self.is_home(sector) else tuple(there[own.index(line)] for line in sorted(sector))
            seeds, pivots = solved.get(sector, ((), ()))
            steps.append(
                SectorStep(tuple(sorted(sector)), self.symmetries(sector), home, tuple(seeds), tuple(pivots))
            )
        return tuple(steps)

    def zeros(self) -> tuple[Scaleless, ...]:
        """The largest sectors that vanish, among those that were met."""
        edge = {
            *map(self.sector_of, self._places),
            *(sector - {line} for sector in self.order for line in sector - self._shifted),
        }
        found: list[Sector] = []
        for sector in sorted(edge.difference(self.order), key=lambda each: (-len(each), sorted(each))):
            if self._cut <= sector and not any(sector <= larger for larger in found):
                found.append(sector)
        return tuple(Scaleless(tuple(sorted(sector)), *self._sectors.scaling(sector)) for sector in found)


class Pending:
    """A combination of integrals on its way down through the sectors."""

    def __init__(self, layout: Layout, prime: int) -> None:
        self._layout, self._prime = layout, prime
        self._parts: dict[Sector, dict[Indices, int]] = {}

    def add(self, terms: Iterable[tuple[Indices, int]]) -> None:
        parts, place_of = self._parts, self._layout.place
        for indices, value in terms:
            if place := place_of(indices):
                sector, own = place
                part = parts.get(sector) or parts.setdefault(sector, {})
                part[own] = part.get(own, 0) + value

    def take(self, sector: Sector) -> Terms:
        part, prime = self._parts.pop(sector, {}), self._prime
        return [(indices, rest) for indices, value in part.items() if (rest := value % prime)]
