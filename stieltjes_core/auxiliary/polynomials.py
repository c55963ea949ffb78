"""Exact polynomials in the auxiliary mass h, eps and the imaginary unit, and Laurent polynomials in h."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated

from flint import fmpq, fmpq_mpoly, fmpq_poly
from pydantic import PlainSerializer, PlainValidator

from ..algebra import Ring
from ..algebra.rational import univariate
from ..algebra.stored import read_polynomial, written_polynomial
from .family import MASS, UNIT

RING = Ring((MASS, "eps", UNIT))
H, EPS, IMAGINARY = RING.context.gens()
ZERO, ONE = RING.context.constant(0), RING.context.constant(1)
_LONG = 24


Polynomial = Annotated[
    fmpq_mpoly,
    PlainValidator(lambda text: read_polynomial(text, RING)),
    PlainSerializer(written_polynomial, return_type=str),
]


def from_dense(polynomial: fmpq_poly) -> fmpq_mpoly:
    terms = enumerate(polynomial.numer().coeffs())
    return RING.context.from_dict({(power, 0, 0): value for power, value in terms}) / polynomial.denom()


def is_in_h(polynomial: fmpq_mpoly) -> bool:
    return max(polynomial.degrees()[1:]) <= 0


def multiplied(left: fmpq_mpoly, right: fmpq_mpoly) -> fmpq_mpoly:
    """Long polynomials in h alone are multiplied much faster in dense form."""
    if min(len(left), len(right)) > _LONG and is_in_h(left) and is_in_h(right):
        return from_dense(univariate(left) * univariate(right))
    return left * right


def least_multiple(polynomials: Iterable[fmpq_mpoly]) -> fmpq_mpoly:
    common = ONE
    for each in polynomials:
        if not each.is_constant():
            common *= each / common.gcd(each)
    return common


def common_divisor(first: fmpq_mpoly, others: Iterable[fmpq_mpoly]) -> fmpq_mpoly:
    for each in others:
        if first.is_constant():
            break
        first = first.gcd(each)
    return ONE if first.is_constant() else first


NEVER = 10**9
"""The order of zero."""


@dataclass(frozen=True, slots=True)
class Laurent:
    """h^order * body, where h does not divide the body. Zero has the order NEVER."""

    order: int
    body: fmpq_mpoly

    @classmethod
    def of(cls, polynomial: fmpq_mpoly, shift: int = 0) -> Laurent:
        if polynomial.is_zero():
            return NOTHING
        power = int(polynomial.monomial(len(polynomial) - 1)[0])
        return cls(shift + power, polynomial / H**power if power else polynomial)

    def __bool__(self) -> bool:
        return self.order != NEVER

    def __add__(self, other: Laurent) -> Laurent:
        low, high = (self, other) if self.order <= other.order else (other, self)
        if not high:
            return low
        gap = high.order - low.order
        return Laurent.of(low.body + (high.body * H**gap if gap else high.body), low.order)

    def __mul__(self, other: Laurent | fmpq_mpoly | fmpq | int) -> Laurent:
        """A factor that is no Laurent polynomial must not depend on h."""
        if not isinstance(other, Laurent):
            return Laurent(self.order, self.body * other) if other != 0 else NOTHING
        return (
            Laurent(self.order + other.order, multiplied(self.body, other.body))
            if self and other
            else NOTHING
        )

    def __truediv__(self, divisor: fmpq_mpoly) -> Laurent:
        return Laurent(self.order, self.body / divisor)

    def shifted(self, steps: int) -> Laurent:
        return Laurent(self.order + steps, self.body) if self else self

    def theta(self) -> Laurent:
        """h d/dh."""
        return Laurent.of(self.body.derivative(0) * H + self.body * self.order, self.order)

    def below(self, order: int) -> Laurent:
        """The terms of lower order."""
        if order <= self.order:
            return NOTHING
        length = order - self.order
        return self if self.body.degrees()[0] < length else Laurent(self.order, self.body % H**length)

    def coefficient(self, order: int) -> fmpq_mpoly:
        if order < self.order:
            return ZERO
        return (self.body if order == self.order else self.body // H ** (order - self.order)) % H


NOTHING = Laurent(NEVER, ZERO)


def dot(left: Iterable[Laurent], right: Iterable[Laurent]) -> Laurent:
    return sum((a * b for a, b in zip(left, right, strict=True)), NOTHING)


def order_in_eps(polynomial: fmpq_mpoly) -> int:
    return NEVER if polynomial.is_zero() else int(polynomial.term_content().degrees()[1])
