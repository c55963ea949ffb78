"""Series in a local variable t, whose coefficients are series in x, cut off after a fixed number of terms.

Those form an algebra. With x = radius * s, the sum of the moduli of the coefficients of s is a norm on it, and the
norm of a product is at most that of its factors.
"""

from __future__ import annotations

import functools
import itertools
import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from flint import acb, acb_poly, arb, ctx, fmpq, fmpq_mpoly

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


@dataclass(frozen=True, slots=True, eq=False)
class Model:
    """For |t| <= 1, a function below |t|^order * size that differs from t^order * body by at most |t|^valid * rest.

    The `body` has a polynomial in t for each power of s.
    """

    order: int
    body: Sequence[acb_poly]
    size: arb
    valid: int = NEVER
    rest: arb = arb(0)  # noqa: RUF009

    @classmethod
    def of(cls, order: int, body: Sequence[acb_poly], valid: int = NEVER, rest: arb | int = 0) -> Model:
        return cls(order, body, _norm(body) + rest, valid, arb(rest))

    def __bool__(self) -> bool:
        return self.order != NEVER

    def __mul__(self, other: Model) -> Model:
        if not (self and other):
            return NOTHING
        body = [acb_poly()] * len(self.body)
        for m, factor in enumerate(other.body):
            for k, own in enumerate(self.body[: len(body) - m] if factor.length() else (), m):
                body[k] = body[k] + own * factor if body[k].length() else own * factor
        valid = min(
            (a.valid + b.order for a, b in ((self, other), (other, self)) if a.valid != NEVER), default=NEVER
        )
        rest = self.rest * other.size + other.rest * self.size
        return Model(self.order + other.order, body, self.size * other.size, valid, rest)

    @property
    def terms(self) -> dict[int, Sequence[acb]]:
        """For each power of t, the coefficients of s."""
        return dict(
            enumerate(
                itertools.zip_longest(*(each.coeffs() for each in self.body), fillvalue=_ZERO), self.order
            )
        )

    def cut(self, end: int = NEVER) -> Model:
        """The terms from that order on, or from `valid` on, go into the rest."""
        if (valid := min(self.valid, max(end, self.order))) == NEVER:
            return self
        rest = (_norm(each.right_shift(valid - self.order) for each in self.body) + self.rest).abs_upper()
        body = [each.truncate(valid - self.order) * 1 for each in self.body]
        return Model(self.order, body, _norm(body) + rest, valid, rest)


NOTHING = Model(NEVER, (), arb(0))


def _norm(polynomials: Iterable[acb_poly]) -> arb:
    return norm(itertools.chain.from_iterable(each.coeffs() for each in polynomials))


def added(models: Iterable[Model]) -> Model:
    if len(own := [each for each in models if each]) < 2:
        return own[0] if own else NOTHING
    order = min(each.order for each in own)
    planes = (
        [part.left_shift(each.order - order) for part in each.body] if each.order > order else each.body
        for each in own
    )
    body = [functools.reduce(operator.add, parts) for parts in zip(*planes, strict=True)]
    size, rest = (sum(parts, arb(0)) for parts in ((each.size for each in own), (each.rest for each in own)))
    return Model(order, body, size, min(each.valid for each in own), rest)


def applied(matrix: Sequence[Sequence[Model]], vector: Sequence[Model]) -> list[Model]:
    return [added(map(operator.mul, row, vector)).cut() for row in matrix]


class Local:
    """The variable of the equations is `scale` * t."""

    def __init__(self, algebra: Algebra, scale: arb) -> None:
        self.algebra, self.length, self.scale = algebra, algebra.length, scale
        self._weight = functools.cache(lambda n, k, bits: scale**n * algebra.radius**k)

    def model(self, entry: Laurent, shift: int = 0) -> Model:
        """entry * x^shift, which has no pole in x."""
        if not entry:
            return NOTHING
        body, bits = [[arb(0)] * (entry.body.degrees()[0] + 1) for _ in range(self.length)], ctx.prec
        for (n, k, _), value in zip(entry.body.monoms(), entry.body.coeffs(), strict=True):
            if (power := int(k) + shift) < 0:
                raise CertificateError("the equations have a pole in eps")
            if power < self.length:
                body[power][n] = self._weight(entry.order + int(n), power, bits) * value
        return Model.of(entry.order, list(map(acb_poly, body)))

    def constant(self, element: acb_poly) -> Model:
        return Model.of(0, [acb_poly([element[k]]) for k in range(self.length)])

    def element(self, polynomial: fmpq_mpoly) -> acb_poly:
        """From a function of x alone."""
        return acb_poly(list(self.model(Laurent.of(polynomial)).terms.get(0, ())))

    def quotients(self, matrix: Sequence[Sequence[Laurent]], divisor: fmpq_mpoly) -> list[list[Model]]:
        """By a function of x alone."""
        inverse = self.constant(inverse_series(self.element(divisor), self.length))
        return [[self.model(entry) * inverse for entry in row] for row in matrix]

    def value(self, model: Model, t: acb) -> acb_poly:
        if not t.abs_upper() <= 1:
            raise CertificateError("an end of the path lies outside the disc of its series")
        if not model:
            return acb_poly()
        found = acb_poly([each(t) for each in model.body]) * t**model.order
        return (
            found if model.valid == NEVER else self.algebra.blurred(found, model.rest * abs(t) ** model.valid)
        )


def local_for(algebra: Algebra, point: acb) -> tuple[Local, acb]:
    """With a short scale just above the modulus of the point, and the point's t."""
    mantissa, exponent = point.abs_upper().man_exp()
    drop = mantissa.bit_length() - 10
    scale = arb(((mantissa >> drop if drop > 0 else mantissa << -drop) + 2, exponent + drop))
    return Local(algebra, scale), point / scale


def share_of_bits(terms: int, most: int) -> int:
    """A precision for a series of so many terms, if the working precision serves one of the `most`."""
    return min(ctx.prec, (ctx.prec * terms // most + 127) // 64 * 64)
