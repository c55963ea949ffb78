"""Polynomials on -1 <= t <= 1, as Laurent polynomials in z on the unit circle.

With t = (z + 1/z) / 2, the Chebyshev polynomials are T_n = (z^n + z^-n) / 2.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass

from flint import acb, acb_poly, arb

from .local import norm

_MOST_NODES = 2**15


@dataclass(frozen=True, slots=True)
class Chebyshev:
    """body(z) / z^degree."""

    body: acb_poly
    degree: int

    @classmethod
    def of(cls, factors: Sequence[acb]) -> Chebyshev:
        """sum_n factors[n] T_n."""
        first, *others = factors or [acb(0)]
        return cls(acb_poly([*reversed(others), 2 * first, *others]) * arb(0.5), len(others))

    @classmethod
    def linear(cls, constant: acb, slope: acb) -> Chebyshev:
        return cls.of([constant, slope])

    @property
    def factors(self) -> list[acb]:
        return [self.body[self.degree + n] * (1 + (n > 0)) for n in range(self.degree + 1)]

    @property
    def size(self) -> arb:
        return norm(self.body.coeffs())

    def __add__(self, other: Chebyshev) -> Chebyshev:
        degree = max(self.degree, other.degree)
        return Chebyshev(
            self.body.left_shift(degree - self.degree) + other.body.left_shift(degree - other.degree), degree
        )

    def __mul__(self, other: Chebyshev) -> Chebyshev:
        return Chebyshev(self.body * other.body, self.degree + other.degree)

    def over(self, other: Chebyshev) -> arb:
        """Bounds the quotient, however much the divisor q varies. If |1 - q g| <= d, then |1/q| <= |g| / (1 - d)."""
        count, terms = 4 << other.degree.bit_length(), other.body.coeffs()
        while count <= _MOST_NODES:
            padded = terms + [acb(0)] * (count - len(terms))
            values = acb.dft(padded[other.degree :] + padded[: other.degree])
            found = [each.mid() for each in acb.dft([1 / each.mid() for each in values], inverse=True)]
            inverse = Chebyshev(acb_poly(found[count // 2 :] + found[: count // 2]), count // 2)
            if (defect := (other * inverse + Chebyshev.of([acb(-1)])).size) < 0.5:
                return (self * inverse).size / (1 - defect)
            count *= 2
        return arb.pos_inf()


def derivative(factors: Sequence[acb]) -> list[acb]:
    found = [acb(0)] * (len(factors) + 1)
    for n in reversed(range(1, len(factors))):
        found[n - 1] = found[n + 1] + 2 * n * factors[n]
    return [found[0] / 2, *found[1:-2]]


def homogeneous(terms: Sequence[Chebyshev], above: Chebyshev, below: Chebyshev) -> Chebyshev:
    """sum_k terms[k] above^k below^(n - k), where n is the last k."""

    @functools.cache
    def power(is_above: bool, count: int) -> Chebyshev:
        base = above if is_above else below
        return base if count == 1 else power(is_above, count // 2) * power(is_above, count - count // 2)

    def part(first: int, end: int) -> Chebyshev:
        if end - first == 1:
            return terms[first]
        middle = (first + end) // 2
        return part(first, middle) * power(False, end - middle) + part(middle, end) * power(
            True, middle - first
        )

    return part(0, len(terms))
