"""Rational functions with square roots.

Roots of different radicands count as independent, and only r^2 = radicand is used.
So an identity holds on every branch.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from flint import fmpq

from stieltjes_core.algebra import RationalFunction, Ring
from stieltjes_core.algebra.matrices import add_to
from stieltjes_core.errors import PoleError

Roots = frozenset[RationalFunction]
"""The product of the square roots of these radicands."""

NO_ROOTS: Roots = frozenset()


@dataclass(frozen=True)
class Radical:
    """The sum of each product of roots times its coefficient, which is not zero."""

    terms: Mapping[Roots, RationalFunction]

    @classmethod
    def of(cls, function: RationalFunction, roots: Roots = NO_ROOTS) -> Radical:
        return cls({roots: function} if function else {})

    @classmethod
    def root(cls, radicand: RationalFunction) -> Radical:
        """That of a rational square is the number that is not negative."""
        if not radicand.symbols:
            number = radicand.as_number()
            if (root := fmpq(abs(number.p).isqrt(), number.q.isqrt())) ** 2 == number:
                return cls.of(radicand.ring.number(root))
        return cls.of(radicand.ring.number(1), frozenset({radicand}))

    @property
    def radicands(self) -> Roots:
        return NO_ROOTS.union(*self.terms)

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __add__(self, other: Radical) -> Radical:
        terms = dict(self.terms)
        add_to(terms, other.terms, 1)
        return Radical(terms)

    def __neg__(self) -> Radical:
        return Radical({roots: -value for roots, value in self.terms.items()})

    def __mul__(self, other: Radical) -> Radical:
        terms: dict[Roots, RationalFunction] = {}
        for (left, a), (right, b) in itertools.product(self.terms.items(), other.terms.items()):
            add_to(terms, {left ^ right: math.prod(left & right, start=a)}, b)
        return Radical(terms)

    def reciprocal(self) -> Radical:
        """A product with the conjugate removes one root. Raises PoleError if it is zero on some branch."""
        if not self:
            raise PoleError("division by zero")
        if not self.radicands:
            return Radical.of(1 / self.terms[NO_ROOTS])
        root = min(self.radicands, key=str)
        conjugate = Radical(
            {roots: -value if root in roots else value for roots, value in self.terms.items()}
        )
        return conjugate * (self * conjugate).reciprocal()

    def derivative(self, name: str) -> Radical:
        slopes = {
            roots: sum((value * each.derivative(name) / each / 2 for each in roots), value.derivative(name))
            for roots, value in self.terms.items()
        }
        return Radical({roots: slope for roots, slope in slopes.items() if slope})

    def __str__(self) -> str:
        """In Mathematica's syntax."""
        terms = (
            "*".join([f"({value})", *sorted(f"Sqrt[{each}]" for each in roots)]) if roots else str(value)
            for roots, value in self.terms.items()
        )
        return " + ".join(sorted(terms)) or "0"


ZERO = Radical({})
Table = Sequence[Sequence[Radical]]
"""A matrix, by its rows."""


def product(left: Table, right: Table) -> list[list[Radical]]:
    rows = []
    for row in left:
        used = [(a, right[k]) for k, a in enumerate(row) if a]
        rows.append(
            [sum((a * other[j] for a, other in used if other[j]), ZERO) for j in range(len(right[0]))]
        )
    return rows


def inverse(matrix: Table, ring: Ring) -> list[list[Radical]]:
    """Raises PoleError if it is singular."""
    size = len(matrix)
    work = [
        [*row, *(Radical.of(ring.number(int(i == j))) for j in range(size))] for i, row in enumerate(matrix)
    ]
    for j in range(size):
        best = min(range(j, size), key=lambda i: len(work[i][j].terms) or math.inf)
        work[j], work[best] = work[best], work[j]
        scale = work[j][j].reciprocal()
        pivot = work[j] = [entry * scale for entry in work[j]]
        for i, row in enumerate(work):
            if i != j and (factor := -row[j]):
                work[i] = [a + factor * b for a, b in zip(row, pivot, strict=True)]
    return [row[size:] for row in work]
