"""Series in a local variable t, whose coefficients are series in x, cut off after a fixed number of terms.

Those form an algebra. With x = radius * s, the sum of the moduli of the coefficients of s is a norm on it, and the
norm of a product is at most that of its factors. One polynomial holds a whole series: the term t^n s^k has the place n
* stride + k, with room between for a product.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from flint import acb, acb_mat, acb_poly, arb, fmpq, fmpq_mpoly

from ..auxiliary.polynomials import NEVER, Laurent
from ..errors import CertificateError
from .jets import Jet, inverse_series

_ZERO = acb(0)


def norm(coefficients: Iterable[acb]) -> arb:
    return sum(map(acb.abs_upper, coefficients), arb(0))


@dataclass(frozen=True)
class Algebra:
    """Its elements are polynomials in s with fewer than `length` terms."""

    length: int
    radius: fmpq

    def of(self, jet: Jet, shift: int) -> acb_poly:
        """jet / x^shift."""
        if jet.order < shift:
            raise CertificateError("a series in eps starts too early")
        return acb_poly([jet[shift + k] * self.radius**k for k in range(self.length)])

    def jet(self, element: acb_poly, shift: int) -> Jet:
        return Jet(
            shift, shift + self.length, acb_poly([element[k] / self.radius**k for k in range(self.length)])
        )

    def blurred(self, element: acb_poly, error: arb) -> acb_poly:
        """With room for an error of that norm."""
        return element + acb_poly([acb(arb(0, error), arb(0, error))] * self.length)


@dataclass(frozen=True, slots=True)
class Model:
    """A function that differs from t^order * body by at most |t|^valid * rest, for |t| <= 1."""

    order: int
    body: acb_poly
    valid: int = NEVER
    rest: arb = arb(0)  # noqa: RUF009

    def __bool__(self) -> bool:
        return self.order != NEVER


NOTHING = Model(NEVER, acb_poly())


@dataclass(frozen=True, slots=True)
class Factor:
    """t^order * body, and its norm."""

    order: int
    body: acb_poly
    size: arb

    @classmethod
    def of(cls, order: int, body: acb_poly) -> Factor:
        return cls(order, body, norm(body.coeffs()))


ONE = Factor(0, acb_poly([1]), arb(1))


class Local:
    """The variable of the equations is `scale` * t."""

    def __init__(self, algebra: Algebra, scale: arb) -> None:
        self.algebra, self.length, self.stride = algebra, algebra.length, 2 * algebra.length - 1
        self.weight = functools.cache(lambda n, k: scale**n * algebra.radius**k)

    def factor(self, entry: Laurent, shift: int = 0) -> Factor:
        """entry * x^shift, which has no pole in x."""
        terms, size = [arb(0)] * ((entry.body.degrees()[0] + 1) * self.stride), arb(0)
        for (n, k, _), value in zip(entry.body.monoms(), entry.body.coeffs(), strict=True):
            if (power := int(k) + shift) < 0:
                raise CertificateError("the equations have a pole in eps")
            if power < self.length:
                terms[n * self.stride + power] = term = self.weight(entry.order + int(n), power) * value
                size += term.abs_upper()
        return Factor(entry.order, acb_poly(terms), size)

    def model(self, entry: Laurent, shift: int = 0) -> Model:
        return Model(entry.order, self.factor(entry, shift).body)

    def element(self, entry: Laurent) -> acb_poly:
        """From a function of x alone."""
        return self.factor(entry).body

    def quotient(self, entry: Laurent, divisor: fmpq_mpoly) -> Factor:
        """By a function of x alone."""
        inverse = inverse_series(
            self.element(Laurent.of(divisor)), 1 if divisor.is_constant() else self.length
        )
        return Factor.of(entry.order, self.packed(self.terms(self.factor(entry).body * inverse)))

    def terms(self, body: acb_poly) -> list[list[acb]]:
        """For each power of t, the coefficients of s that count."""
        found = body.coeffs()
        return [found[start : start + self.length] for start in range(0, len(found), self.stride)]

    def packed(self, terms: Iterable[Sequence[acb]]) -> acb_poly:
        return acb_poly([value for term in terms for value in (*term, *[_ZERO] * (self.stride - len(term)))])

    def total(self, products: Iterable[tuple[Factor, Model]]) -> Model:
        if not (pairs := [(factor, model) for factor, model in products if model and factor.order != NEVER]):
            return NOTHING
        order, body = min(factor.order + model.order for factor, model in pairs), acb_poly()
        valid, rest = NEVER, arb(0)
        for factor, model in pairs:
            body += (factor.body * model.body).left_shift((factor.order + model.order - order) * self.stride)
            if model.valid != NEVER:
                valid, rest = min(valid, model.valid + factor.order), rest + model.rest * factor.size
        terms, kept = self.terms(body), max(valid - order, 0)
        rest += sum(map(norm, terms[kept:]), arb(0))
        return Model(min(order, valid), self.packed(terms[:kept]), valid, rest.abs_upper())

    def applied(self, matrix: Sequence[Sequence[Factor]], vector: Sequence[Model]) -> list[Model]:
        return [self.total(zip(row, vector, strict=True)) for row in matrix]

    def value(self, model: Model, t: acb) -> acb_poly:
        if not t.abs_upper() <= 1:
            raise CertificateError("an end of the path lies outside the disc of its series")
        if not model:
            return acb_poly()
        terms, found = self.terms(model.body), acb_poly()
        if terms:
            rows = acb_mat([[*term, *[_ZERO] * (self.length - len(term))] for term in terms])
            found = acb_poly(
                (acb_mat([[t ** (model.order + n) for n in range(len(terms))]]) * rows).entries()
            )
        return (
            found if model.valid == NEVER else self.algebra.blurred(found, model.rest * abs(t) ** model.valid)
        )


def local_for(algebra: Algebra, point: acb) -> tuple[Local, acb]:
    """With a short scale just above the modulus of the point, and the point's t."""
    mantissa, exponent = point.abs_upper().man_exp()
    drop = mantissa.bit_length() - 10
    scale = arb(((mantissa >> drop if drop > 0 else mantissa << -drop) + 2, exponent + drop))
    return Local(algebra, scale), point / scale
