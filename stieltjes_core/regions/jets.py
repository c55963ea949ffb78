"""Laurent series in x = eps - centre, of which the first terms are known as balls."""

from __future__ import annotations

from dataclasses import dataclass

from flint import acb, acb_poly, acb_series, arb, ctx, fmpq, fmpq_mpoly

from ..algebra.rational import univariate
from ..auxiliary.polynomials import EPS, order_in_eps
from ..checker.majorants import ClosedForm
from ..errors import CertificateError, PoleError


def inverse_series(series: acb_poly, length: int) -> acb_poly:
    """Its coefficients are infinite if the constant term may vanish."""
    found = acb_poly([1 / series[0]])
    for step in reversed(range((length - 1).bit_length())):
        known, count = -(-length >> step + 1), -(-length >> step)
        defect = (series.truncate(count) * found).truncate(count).right_shift(known)
        found -= (found * defect).truncate(count - known).left_shift(known)
    return found


@dataclass(frozen=True, slots=True)
class Jet:
    """x^order body + O(x^end)."""

    order: int
    end: int
    body: acb_poly

    @classmethod
    def of(cls, polynomial: fmpq_mpoly, length: int) -> Jet:
        """It depends on x alone, and is not zero."""
        order = order_in_eps(polynomial)
        return cls(order, order + length, acb_poly(univariate(polynomial / EPS**order, 1).truncate(length)))

    def __getitem__(self, power: int) -> acb:
        if power >= self.end:
            raise CertificateError("a series in eps has too few terms")
        return self.body[power - self.order] if power >= self.order else acb(0)

    def from_order(self, order: int) -> Jet:
        """The terms before that one are known to vanish."""
        if order <= self.order:
            return self
        return Jet(order, max(order, self.end), self.body.right_shift(order - self.order))

    def padded(self, end: int, length: int) -> Jet:
        """The polynomial of the terms before `end`, with so many terms in all."""
        if end > self.end:
            raise CertificateError("a series in eps has too few terms")
        return Jet(self.order, self.order + length, self.body.truncate(max(end - self.order, 0)))

    def __add__(self, other: Jet) -> Jet:
        order, end = min(self.order, other.order), min(self.end, other.end)
        parts = (each.body.left_shift(each.order - order) for each in (self, other) if each.order < end)
        return Jet(order, end, sum(parts, acb_poly()).truncate(end - order))

    def __mul__(self, other: Jet) -> Jet:
        length, order = min(self.end - self.order, other.end - other.order), self.order + other.order
        return Jet(order, order + length, (self.body * other.body).truncate(length))

    def inverse(self) -> Jet:
        length = self.end - self.order
        return Jet(-self.order, length - self.order, inverse_series(self.body, length))


def exponential(constant: acb, slope: acb, length: int) -> Jet:
    """exp(constant + slope x)."""
    terms = [constant.exp()]
    for k in range(1, length):
        terms.append(terms[-1] * slope / k)
    return Jet(0, length, acb_poly(terms))


def volume_of(banana: Jet, loops: int, dimension: int, centre: fmpq) -> Jet:
    """2 Im I / (4 pi)^(L D/2)."""
    logarithm = acb((4 * arb.pi()).log() * loops)
    factor = exponential(logarithm * (centre - fmpq(dimension, 2)), logarithm, banana.end - banana.order)
    return Jet(banana.order, banana.end, acb_poly([2 * each.imag for each in banana.body.coeffs()])) * factor


def is_pole(argument: fmpq) -> bool:
    return argument.q == 1 and argument <= 0


def order_of_form(form: ClosedForm, centre: fmpq) -> int:
    return -sum(count for a, b, count in form.gammas if is_pole(a + b * centre))


def closed_jet(form: ClosedForm, centre: fmpq, length: int) -> Jet:
    """Gamma(z) = Gamma(z + n) / (z (z + 1) ... (z + n - 1)) moves each argument away from the poles."""
    logarithms = [(arb(base).log(), a + b * centre, b) for base, a, b in form.powers]
    constant, slope = (acb(sum((each[0] * each[k] for each in logarithms), arb(0))) for k in (1, 2))
    total, cap = exponential(constant, slope, length), ctx.cap
    for a, b, count in form.gammas:
        if is_pole(z := a + b * centre) and b == 0:
            raise PoleError("a Gamma function has a pole")
        steps = int(1 - z) if is_pole(z) else 0
        try:
            ctx.cap = length
            factor = Jet(0, length, acb_poly(acb_series([acb(z + steps), acb(b)], length).gamma().coeffs()))
        finally:
            ctx.cap = cap
        for k in range(steps):
            factor *= Jet.of(EPS * b + z + k, length).inverse()
        for _ in range(abs(count)):
            total *= factor if count > 0 else factor.inverse()
    return total
