"""The equations of masters that are series in s, and a leg of their path. This is what a kernel is given."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from flint import acb, acb_poly, fmpq, fmpq_poly

from ..auxiliary.flow import Stop
from ..auxiliary.stretch import Stretch, on_stretch

Powers = tuple[tuple[int, int], ...]
"""A product of poles: the place of each, and its power."""
Matrices = list[list[list[acb_poly]]]


@dataclass(frozen=True)
class SeriesEntry:
    """sum_k s^k terms[k](h), over a product of poles."""

    terms: Sequence[fmpq_poly]
    powers: Powers


@dataclass(frozen=True)
class Leg:
    """h = centre + slope t / (1 + bend t), for t from -1 to 1. A complex number is a real and an imaginary part."""

    centre: tuple[fmpq, fmpq]
    slope: tuple[fmpq, fmpq]
    bend: fmpq

    @classmethod
    def between(cls, first: Stop, last: Stop) -> Leg:
        share, speed = (1 + last.bend) / 2, (1 - last.bend**2) / 2
        x, y = last.real - first.real, last.imaginary - first.imaginary
        return cls((first.real + x * share, first.imaginary + y * share), (x * speed, y * speed), last.bend)

    def in_t(self, polynomial: fmpq_poly, degree: int) -> acb_poly:
        """Times (1 + bend t)^degree."""
        return on_stretch(acb_poly(polynomial), degree, Stretch(self.centre, self.slope, self.bend, (), ()))

    def block(
        self, below: fmpq_poly, above: Sequence[Sequence[Sequence[fmpq_poly]]]
    ) -> tuple[acb_poly, Matrices]:
        """A block's own equations in t, with a denominator that is near 1 at t = 0."""
        degree = max(
            0, below.degree() - 2, *(each.degree() for part in above for row in part for each in row)
        )
        q = self.in_t(below, degree + 2)
        scale = (1 / q[0]).mid()
        speed = acb(*self.slope) * scale
        return q * scale, [
            [[self.in_t(each, degree) * speed for each in row] for row in part] for part in above
        ]


@dataclass(frozen=True)
class SeriesEquations:
    """dY_i/dh = sum_j rows[i][j] Y_j, through the first lengths[i] powers of s. No other terms of Y_j take part.

    `blocks` lists the masters that are coupled, each after those that it needs. Its members have one length. The
    `poles` are monic polynomials in h.
    """

    poles: Sequence[fmpq_poly]
    rows: Sequence[Mapping[int, SeriesEntry]]
    lengths: Sequence[int]
    blocks: Sequence[Sequence[int]]
    _products: dict[Powers, fmpq_poly] = field(default_factory=dict, repr=False, compare=False)

    def below(self, powers: Powers) -> fmpq_poly:
        if not powers:
            return fmpq_poly([1])
        if powers not in self._products:
            self._products[powers] = self.below(powers[:-1]) * self.poles[powers[-1][0]] ** powers[-1][1]
        return self._products[powers]

    def own(self, block: Sequence[int], count: int) -> tuple[fmpq_poly, list[list[list[fmpq_poly]]]]:
        """A block's own entries in lowest terms over one denominator, for the first powers of s."""
        own = [[self.rows[i].get(j) for j in block] for i in block]
        below = self.below(common_powers([each for row in own for each in row if each]))
        above = [
            [
                [each.terms[k] * (below // self.below(each.powers)) if each else fmpq_poly() for each in row]
                for row in own
            ]
            for k in range(count)
        ]
        common = functools.reduce(
            fmpq_poly.gcd, (each for part in above for row in part for each in row), below
        )
        return below // common, [[[each // common for each in row] for row in part] for part in above]


class _Fraction(Protocol):
    @property
    def powers(self) -> Powers: ...


def common_powers(entries: Sequence[_Fraction]) -> Powers:
    return tuple(dict(sorted({pair for each in entries for pair in each.powers})).items())


@dataclass(frozen=True)
class Passage:
    """The masters have the values `start` at t = -1, as polynomials in s. No pole has |t| below about `reach`.

    Wanted is each term of each master as a sum of Chebyshev polynomials T_n(t). The factors of master i may be off by
    2^tolerances[i], which is no more than so many `bits` of it.
    """

    leg: Leg
    start: Sequence[acb_poly]
    tolerances: Sequence[int]
    bits: int
    reach: float

    @property
    def gain(self) -> float:
        """The bits by which a coefficient of T_n is smaller than the one before."""
        return math.acosh(self.reach) / math.log(2)


Carrier = Callable[[Passage], Sequence[acb_poly] | None]
"""Gives the terms of the first master, then of the second, and so on, each with the factor of T_n in the place n.

None says that it cannot.
"""
