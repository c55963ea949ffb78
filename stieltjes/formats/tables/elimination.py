"""A small Laporta reduction at one random point, against which the rules of a table are held."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Collection, Iterator, Mapping

from stieltjes_core.family import Family, Indices, Sector, sector_of, sectors_of
from stieltjes_core.reduction import coefficient_ring, ibp_identities

from .modular import PRIME, Echelon, RandomPoint, Vector

Relation = dict[Indices, int]
"""A combination of integrals, with coefficients modulo the prime."""

_INDEX_BITS = 10


def complexity(indices: Indices) -> tuple[int, int, int, int]:
    """Lines, sector, numerators and dots, in the order in which they make an integral less simple."""
    lines = [line for line, a in enumerate(indices) if a > 0]
    return len(lines), sum(1 << line for line in lines), _numerators(indices), _dots(indices)


def _numerators(indices: Indices) -> int:
    return -sum(a for a in indices if a < 0)


def _dots(indices: Indices) -> int:
    return sum(a - 1 for a in indices if a > 0)


class Elimination:
    """The IBP identities and symmetries of a family, for the seeds that have been asked for so far."""

    def __init__(self, family: Family) -> None:
        self.family, self._sectors = family, sectors_of(family)
        self.point = RandomPoint(coefficient_ring(family), family.key)
        self._templates = [
            [(shift, line, self.point.value(value)) for shift, line, value in identity.terms]
            for identity in ibp_identities(family)
        ]
        self._shifts = {shift for template in self._templates for shift, _, _ in template}
        self._echelon = Echelon()
        self._numbers: dict[Indices, int] = {}
        self.integrals: dict[int, Indices] = {}
        self._seeded: set[Indices] = set()
        self._representatives: dict[tuple[int, ...], Sector] = {}

    @property
    def work(self) -> int:
        return self._echelon.work

    def identities(self, seed: Indices) -> Iterator[Relation]:
        moved = {shift: tuple(map(operator.add, seed, shift)) for shift in self._shifts}
        for template in self._templates:
            total: Relation = {}
            for shift, line, value in template:
                if factor := 1 if line is None else seed[line]:
                    total[moved[shift]] = total.get(moved[shift], 0) + factor * value
            yield {
                indices: value for indices, value in total.items() if value % PRIME and self._number(indices)
            }

    def normal_form(self, relation: Mapping[Indices, int]) -> Vector:
        """Over the numbers in `integrals`. It is empty if the identities so far make the combination zero."""
        return self._echelon.normal_form(self._vector(relation))

    def has_seeded(self, sector: Sector) -> bool:
        return tuple(int(line in sector) for line in range(len(self.family.denominators))) in self._seeded

    def extend(
        self, integrals: Collection[Indices], more_dots: int, more_numerators: int, limit: int
    ) -> bool:
        """Add the seeds with about as many dots and numerators as these, in their sectors and below.

        The small sectors come first. Returns False if `work` reaches `limit` before the end.
        """
        tops: dict[Sector, tuple[int, int]] = {}
        for indices in integrals:
            dots, numerators = tops.get(sector_of(indices), (0, 1))
            tops[sector_of(indices)] = max(dots, _dots(indices)), max(numerators, _numerators(indices))
        for sector in self._sectors.below(tops):
            dots, numerators = map(
                max, zip(*(size for top, size in tops.items() if sector <= top), strict=True)
            )
            dots = max(dots + more_dots, 0)
            for seed in self._seeds(sector, dots + 1, 0):
                self._add_symmetries(seed)
                if self.work >= limit:
                    return False
            for seed in self._seeds(sector, dots, numerators + more_numerators):
                if seed not in self._seeded:
                    self._seeded.add(seed)
                    for identity in self.identities(seed):
                        self._echelon.add(self._vector(identity))
                if self.work >= limit:
                    return False
        return True

    def _seeds(self, sector: Sector, dots: int, numerators: int) -> Iterator[Indices]:
        lines = range(len(self.family.denominators))
        others = [line for line in lines if line not in sector]
        for below, above in itertools.product(range(numerators + 1), range(dots + 1)):
            for lowered in itertools.combinations_with_replacement(others, below):
                for raised in itertools.combinations_with_replacement(sorted(sector), above):
                    yield tuple((line in sector) + raised.count(line) - lowered.count(line) for line in lines)

    def _add_symmetries(self, indices: Indices) -> None:
        sector, sign = sector_of(indices), self.family.sign
        representative = self._representatives.setdefault(self._sectors.canonical(sector)[0], sector)
        image = min(self._sectors.images(indices, representative))
        self._echelon.work += 100
        if image != indices:
            self._echelon.add(self._vector({indices: sign(indices), image: -sign(image)}))

    def _vector(self, relation: Mapping[Indices, int]) -> Vector:
        return {number: value for indices, value in relation.items() if (number := self._number(indices))}

    def _number(self, indices: Indices) -> int:
        """A number that grows with the complexity, or 0 for an integral that vanishes."""
        if (number := self._numbers.get(indices)) is None:
            number = 0
            if not self._sectors.vanishes(sector_of(indices)):
                lines, sector, numerators, dots = complexity(indices)
                number = (((lines << len(indices) | sector) << 16 | numerators) << 16) | dots
                for index in indices:
                    number = number << _INDEX_BITS | index % (1 << _INDEX_BITS)
                self.integrals[number] = indices
            self._numbers[indices] = number
        return number
