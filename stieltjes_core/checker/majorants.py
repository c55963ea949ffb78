"""Bounds on integrals for complex eps, in a small disc around a centre; x is eps minus the centre.

A convergent integral is int W(alpha) exp(eps f(alpha)) with W >= 0 and f real. So it is analytic, and

    |h(eps)| <= h(Re eps) <= max(h(centre - r), h(centre + r)).

Any integral is a combination of those and of Gamma functions, with coefficients that are rational in eps.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from flint import acb, arb, fmpq_poly

from ..algebra import RationalFunction, Ring
from ..algebra.balls import identity
from ..algebra.gaussian import complex_parts
from ..algebra.stored import Rational, StoredMatrix
from ..errors import CertificateError
from ..keeping import Keeper
from .transport import growth_bound


@dataclass(frozen=True)
class Majorant:
    """A function with no pole in the disc but one of order at most `poles` at x = 0.

    On the circle its modulus is at most `size`. A negative `poles` is the order of a zero.
    """

    poles: int
    size: arb

    def __mul__(self, other: Majorant) -> Majorant:
        return Majorant(self.poles + other.poles, self.size * other.size)

    @classmethod
    def total(cls, terms: Iterable[Majorant]) -> Majorant:
        terms = [term for term in terms if not term.size.is_zero()]
        return cls(max((term.poles for term in terms), default=0), sum((term.size for term in terms), arb(0)))


@dataclass(frozen=True)
class ClosedForm:
    """The product of Gamma(a + b eps)^k for (a, b, k) in `gammas`, and c^(a + b eps) for (c, a, b) in `powers`."""

    gammas: tuple[tuple[Rational, Rational, int], ...]
    powers: tuple[tuple[Rational, Rational, Rational], ...]


@dataclass(frozen=True)
class Decomposition:
    """Row i of `coefficients` gives an integral in the convergent integrals, and then the closed forms."""

    ring: Ring
    coefficients: StoredMatrix
    convergent: tuple[str, ...]
    closed_forms: tuple[ClosedForm, ...]


@dataclass(frozen=True)
class Passage(Keeper):
    """The results are rows . Y at the end of `path`, for dY/du = matrix Y. The ring's symbols are u and eps.

    With each Y_i multiplied by x^powers[i], neither Y nor the equations have a pole at x = 0.
    """

    ring: Ring
    matrix: StoredMatrix
    rows: StoredMatrix
    powers: tuple[int, ...]
    path: tuple[tuple[Rational, Rational], ...]


@dataclass(frozen=True)
class Disc:
    centre: Rational
    radius: Rational

    def rational(self, function: RationalFunction) -> Majorant:
        """Raises CertificateError unless the denominator's lowest term dominates, which rules out poles."""
        if not function:
            return Majorant(0, arb(0))
        parts = function.substitute({}, Ring(("eps",))).as_univariate()
        (zeros, above), (poles, below) = (self._terms(part) for part in parts)
        least = below[0] - sum(below[1:], arb(0))
        if not least > 0:
            raise CertificateError("a coefficient may have a pole in the disc of eps")
        return Majorant(poles - zeros, sum(above, arb(0)) / least)

    def _terms(self, polynomial: fmpq_poly) -> tuple[int, list[arb]]:
        """The order of the zero at x = 0, and the modulus of each term on the circle from there on."""
        coefficients = polynomial(fmpq_poly([self.centre, 1])).coeffs()
        first = next(k for k, value in enumerate(coefficients) if value != 0)
        return first, [abs(arb(value)) * arb(self.radius) ** k for k, value in enumerate(coefficients)][
            first:
        ]

    def closed_form(self, form: ClosedForm) -> Majorant:
        """Gamma(z) = Gamma(z + n) / (z)_n moves its poles into a rational function."""
        spread = arb(0, arb(self.radius).abs_upper())
        eps = acb(self.centre + spread, spread)
        symbol = Ring(("eps",)).symbol("eps")
        rational, size = symbol**0, arb(1)
        for a, b, power in form.gammas:
            steps = max(0, int((1 + abs(b) * self.radius - a - b * self.centre).ceil()))
            for step in range(steps):
                rational /= (symbol * b + a + step) ** power
            argument = eps * acb(b) + acb(a + steps)
            size *= abs(argument.gamma() if power > 0 else argument.rgamma()).abs_upper() ** abs(power)
        for base, a, b in form.powers:
            size *= (arb(base) ** (a + b * eps.real)).abs_upper()
        return self.rational(rational) * Majorant(0, size)

    def decomposed(self, decomposition: Decomposition, ceilings: Sequence[arb]) -> list[Majorant]:
        """`ceilings` bound the convergent integrals at both real ends of the disc."""
        basis = [Majorant(0, ceiling) for ceiling in ceilings] + list(
            map(self.closed_form, decomposition.closed_forms)
        )
        return [
            Majorant.total(self.rational(entry) * value for entry, value in zip(row, basis, strict=True))
            for row in decomposition.coefficients
        ]

    def transported(
        self, passage: Passage, start: Sequence[Majorant], *, with_growth: bool = True
    ) -> list[Majorant]:
        """A solution is analytic in eps if its start and its equations are. Without growth it is only a guess."""
        growth = self.growth(passage) if with_growth else identity(len(start)).tolist()
        if any(value.poles > power for value, power in zip(start, passage.powers, strict=True)):
            raise CertificateError("a master's pole in eps is not cancelled")
        scales = [arb(self.radius) ** power for power in passage.powers]
        sizes = [value.size * scale for value, scale in zip(start, scales, strict=True)]
        end = [
            Majorant(
                power, sum((entry * size for entry, size in zip(row, sizes, strict=True)), arb(0)) / scale
            )
            for row, power, scale in zip(growth, passage.powers, scales, strict=True)
        ]
        at_end = {"u": passage.path[-1]}
        return [
            Majorant.total(
                self.rational(part) * value
                for entry, value in zip(row, end, strict=True)
                for part in complex_parts(entry, at_end, Ring(("eps",)))
            )
            for row in passage.rows
        ]

    def growth(self, passage: Passage) -> list[list[arb]]:
        """Bounds on the fundamental matrix of the rescaled equations, for all eps in the disc."""
        growths = passage.kept(_Growths)
        if self in growths:
            return growths[self]
        x = passage.ring.symbol("eps") - self.centre
        balanced = tuple(
            tuple(entry * x ** (mine - other) for entry, other in zip(row, passage.powers, strict=True))
            for row, mine in zip(passage.matrix, passage.powers, strict=True)
        )
        growths[self] = growth_bound(balanced, passage.path, self.centre, self.radius).tolist()
        return growths[self]


class _Growths(dict[Disc, list[list[arb]]]):
    """The bounds on a passage's fundamental matrix in each disc."""
