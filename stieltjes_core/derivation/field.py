"""Numbers modulo a random prime, and Laurent series over them for limits."""

from __future__ import annotations

import secrets
from collections.abc import Sequence
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mpoly, fmpz, fmpz_mod, fmpz_mod_ctx, fmpz_mod_poly, fmpz_mod_poly_ctx

from ..algebra import RationalFunction
from ..algebra.rational import nearly_integral

PRIME_BITS = 256
# Up to this degree a polynomial is evaluated sooner over the integers than term by term.
_EXACT_DEGREE = 60

Number: TypeAlias = Any
"""A residue or a Germ. Both have +, -, * and /, and division by what may be zero raises ZeroDivisionError."""


def _random_prime() -> int:
    """A composite number passes a round of Miller and Rabin with a chance below 1/4."""
    while True:
        candidate = secrets.randbits(PRIME_BITS - 1) | 1 << PRIME_BITS - 1 | 3
        # For a number that is 3 modulo 4, a round is Euler's criterion.
        signs = (
            pow(fmpz(2 + secrets.randbelow(candidate - 3)), candidate // 2, candidate) for _ in range(72)
        )
        if fmpz(candidate).is_probable_prime() and all(each in (1, candidate - 1) for each in signs):
            return candidate


class Field:
    """The prime and all random numbers come from the operating system, so no certificate can foresee them.

    Each check has a prime of its own, so what one has let slip tells nothing about the next.
    """

    def __init__(self) -> None:
        self.prime = _random_prime()
        self.residues = fmpz_mod_ctx(self.prime)

    def random(self) -> fmpz_mod:
        return self.residues(secrets.randbelow(self.prime))

    def number(self, value: fmpq | int) -> fmpz_mod:
        value = fmpq(value)
        return self.residues(value.p) if value.q == 1 else self.residues(value.p) / self.residues(value.q)

    def germ(self, value: fmpz_mod, length: int) -> Germ:
        """value + (a random number) * delta, to be worked with through `length` terms."""
        return Germ(0, fmpz_mod_poly_ctx(self.residues)([value, self.random()]), length).normal()


class FieldPoint:
    """Values of a ring's symbols, in their order."""

    def __init__(self, field: Field, values: Sequence[Number]) -> None:
        self.field, self._values = field, values
        self._monomials: dict[tuple[int, ...], Number] = {}
        self._latest: tuple[fmpq_mpoly, Number] | None = None
        self._exact = (
            [fmpq(int(each)) for each in values]
            if all(isinstance(each, fmpz_mod) for each in values)
            else None
        )

    def __call__(self, function: RationalFunction) -> Number:
        above = self._polynomial(function.numerator)
        if function.denominator.is_one():
            return above
        # The entries of a row often share their denominator.
        if self._latest is None or self._latest[0] != function.denominator:
            self._latest = function.denominator, 1 / self._polynomial(function.denominator)
        return above * self._latest[1]

    def _polynomial(self, polynomial: fmpq_mpoly) -> Number:
        if polynomial.is_constant():
            return self.field.number(polynomial.leading_coefficient() if polynomial else 0)
        if self._exact is not None and polynomial.total_degree() <= _EXACT_DEGREE:
            return self.field.number(polynomial(*self._exact))
        multiple, scale = nearly_integral(polynomial)
        number, total = self.field.number, self.field.number(0)
        for powers, coefficient in multiple.terms():
            total = self._monomial(powers) * number(coefficient) + total
        return total / number(fmpq(scale))

    def _monomial(self, powers: tuple[int, ...]) -> Number:
        if powers not in self._monomials:
            product: Number = self.field.number(1)
            for value, power in zip(self._values, powers, strict=True):
                for _ in range(power):
                    product = value * product
            self._monomials[powers] = product
        return self._monomials[powers]


class Germ:
    """delta^order * (body + O(delta^length)). The body starts with a term that is not zero, unless length is 0."""

    __slots__ = ("body", "length", "order")

    def __init__(self, order: int, body: fmpz_mod_poly, length: int) -> None:
        self.order, self.body, self.length = order, body, length

    def normal(self) -> Germ:
        body = self.body.truncate(self.length)
        if not body.constant_coefficient().is_zero():
            return Germ(self.order, body, self.length)
        zeros = next((k for k, value in enumerate(body.coeffs()) if value != 0), self.length)
        return Germ(self.order + zeros, body.right_shift(zeros), self.length - zeros)

    def vanishes(self) -> bool:
        """Whether the limit at delta = 0 is zero. Raises ZeroDivisionError if the terms are too few to tell."""
        if self.order <= 0 and not self.length:
            raise ZeroDivisionError("too few terms")
        return self.order > 0

    def is_finite(self) -> bool:
        return Germ(self.order + 1, self.body, self.length).vanishes()

    def __add__(self, other: Number) -> Germ:
        if not isinstance(other, Germ):
            if other == 0:
                return self
            other = Germ(0, self.body.context()([other]), max(self.order + self.length, 1))
        if (self.order, self.length) == (other.order, other.length):
            return Germ(self.order, self.body + other.body, self.length).normal()
        order, end = min(self.order, other.order), min(self.order + self.length, other.order + other.length)
        body = self.body.left_shift(self.order - order) + other.body.left_shift(other.order - order)
        return Germ(order, body, end - order).normal()

    def __mul__(self, other: Number) -> Number:
        if not isinstance(other, Germ):
            return Germ(self.order, self.body * other, self.length) if other != 0 else self.body[0] * 0
        length = min(self.length, other.length)
        return Germ(self.order + other.order, self.body.mul_low(other.body, length), length)

    def __rtruediv__(self, other: Number) -> Number:
        if not self.length:
            raise ZeroDivisionError("too few terms")
        return Germ(-self.order, self.body.inverse_series_trunc(self.length), self.length) * other

    def __truediv__(self, other: Number) -> Number:
        return self * (1 / other)

    def __neg__(self) -> Germ:
        return Germ(self.order, -self.body, self.length)

    def __sub__(self, other: Number) -> Number:
        return self + -other

    def __rsub__(self, other: Number) -> Number:
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__
