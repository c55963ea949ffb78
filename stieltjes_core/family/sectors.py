"""Which sectors vanish, and which integrals are equal: permutations of the parameters that fix U + F."""

from __future__ import annotations

import functools
from collections.abc import Iterable

from flint import fmpq, fmpq_mat, fmpz_mat

from ..algebra.cones import primitive
from ..algebra.matrices import left_kernel
from .definition import Family, Indices, Sector, sector_of
from .linearise import linearise
from .symanzik import on_sector, symanzik

Order = tuple[int, ...]


class Sectors:
    """Which sectors of one family vanish, and which are equal by symmetry. `sectors_of(family)` gives it."""

    def __init__(self, family: Family) -> None:
        self._polynomials, self._lines = symanzik(linearise(family).family), frozenset(range(family.lines))
        self._size, self._loops = len(family.denominators), family.loops
        self._cut, self._shifted, self._marks = family.cut, family.shifted, family.marks
        self._ranks: dict[tuple[tuple[str, fmpq], ...], int] = {}
        self._all_terms = functools.cache(self._terms_of)
        self._all_terms(self._lines)
        self.vanishes = functools.cache(self._vanishes)
        self.canonical = functools.cache(self._canonical)

    def _terms_of(self, lines: Sector) -> list[tuple[Sector, tuple[int, ...], int]]:
        """Those of U + F on these lines. Equal coefficients have equal ranks."""
        coefficients: dict[tuple[int, ...], list[tuple[str, fmpq]]] = {}
        for name, part in (("", self._polynomials.u), *self._polynomials.by_symbol.items()):
            for powers, value in on_sector(part, lines).terms():
                coefficients.setdefault(tuple(map(int, powers)), []).append((name, value))
        for key in sorted(set(map(tuple, coefficients.values()))):
            self._ranks.setdefault(key, len(self._ranks))
        return [(sector_of(powers), powers, self._ranks[tuple(key)]) for powers, key in coefficients.items()]

    def _terms(self, sector: Sector) -> list[tuple[tuple[int, ...], int]]:
        """Most terms hold a denominator that was added as a numerator, and those seldom matter."""
        terms = self._all_terms(self._lines if sector <= self._lines else frozenset(range(self._size)))
        return [(powers, rank) for lines, powers, rank in terms if lines <= sector]

    def _vanishes(self, sector: Sector) -> bool:
        """Lee's criterion: a sector is scaleless if some rescaling of the parameters rescales U + F."""
        rows = [[powers[line] for line in sector] for powers, _ in self._terms(sector)]
        if not (self._cut <= sector and any(sum(row) == self._loops for row in rows)):
            return True
        return fmpz_mat(rows).rank() == fmpz_mat([[*row, 1] for row in rows]).rank()

    def scaling(self, sector: Sector) -> tuple[tuple[int, ...], int]:
        """For a sector that vanishes: a weight for each of its lines, and the degree of U + F under them."""
        rows = [[*(powers[line] for line in sorted(sector)), -1] for powers, _ in self._terms(sector)]
        if not any(sum(row[:-1]) == self._loops for row in rows):
            return (0,) * len(sector), 1
        kernel = next(row for row in left_kernel(fmpq_mat(rows).transpose()) if row[-1] != 0)
        *weights, degree = primitive(kernel)
        return tuple(weights), degree

    def _canonical(self, sector: Sector) -> tuple[tuple[int, ...], list[Order]]:
        """Pak's normal form of U + F with the marks, and every order of the lines that gives it."""
        kinds = sorted(set(map(repr, self._marks.values())))
        terms = self._terms(sector) + [
            (tuple(int(line == other) for other in range(self._size)), -1 - kinds.index(repr(mark)))
            for line, mark in self._marks.items()
            if line in sector
        ]
        columns = {line: [powers[line] for powers, _ in terms] for line in sorted(sector)}
        states: list[tuple[Order, list[int]]] = [((), [rank for _, rank in terms])]
        best: list[int] = []
        for _ in sector:
            grown = [
                ((*order, line), [8 * key + power for key, power in zip(keys, column, strict=True)])
                for order, keys in states
                for line, column in columns.items()
                if line not in order
            ]
            forms = [sorted(keys) for _, keys in grown]
            best = max(forms)
            states = [state for state, form in zip(grown, forms, strict=True) if form == best]
        return (len(sector), *best), [order for order, _ in states]

    def below(self, tops: Iterable[Sector]) -> list[Sector]:
        """The sectors within these that do not vanish, the small ones first."""
        found: set[Sector] = set()
        level = set(tops)
        while level := {sector for sector in level - found if not self.vanishes(sector)}:
            found |= level
            level = {sector - {line} for sector in level for line in sector - self._shifted}
        return sorted(found, key=lambda sector: (len(sector), sorted(sector)))

    def distinct(self, tops: Iterable[Sector]) -> list[Sector]:
        """The first of each class of equal sectors."""
        first: dict[tuple[int, ...], Sector] = {}
        for sector in self.below(tops):
            first.setdefault(self.canonical(sector)[0], sector)
        return list(first.values())

    def images(self, indices: Indices, sector: Sector) -> set[Indices]:
        """The integrals of an equal sector that equal this one, which has no numerator, up to `Family.sign`."""
        powers = [indices[line] for line in self.canonical(sector_of(indices))[1][0]]
        placed = (dict(zip(order, powers, strict=True)) for order in self.canonical(sector)[1])
        return {tuple(place.get(line, 0) for line in range(self._size)) for place in placed}

    def equal(self, first: Sector, second: Sector) -> bool:
        return len(first) == len(second) and self.canonical(first)[0] == self.canonical(second)[0]


@functools.lru_cache(maxsize=32)
def sectors_of(family: Family) -> Sectors:
    """The family's `Sectors`, which keeps its answers between calls."""
    return Sectors(family)
