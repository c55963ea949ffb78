"""Rational functions over the rationals, on FLINT's multivariate polynomials."""

from __future__ import annotations

import copyreg
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly, fmpz

from ..errors import InputError, LimitError, PoleError
from ..limits import MAX_DEGREE, MAX_EXPONENT, MAX_NUMBER_BITS, MAX_POWER_TERMS, MAX_TERMS
from .expression import parse

Scalar = int | fmpz | fmpq


def exact(value: object) -> fmpq:
    """The rational that `value` spells: 0.2, "0.2", "1/5" and "2e-1" are all one fifth."""
    if isinstance(value, int | fmpz | fmpq) and not isinstance(value, bool):
        return fmpq(value)
    if isinstance(value, Fraction):
        return fmpq(value.numerator, value.denominator)
    return Ring(()).convert(value).as_number()


def as_text(value: object) -> str:
    """What a user handed in (text, a number or a sympy expression), as text for the parser."""
    if isinstance(value, bool) or not (
        isinstance(value, str | int | float | Decimal | Fraction | fmpz | fmpq | RationalFunction)
        or hasattr(value, "free_symbols")
    ):
        raise InputError(f"expected a number or an expression, not {value!r}")
    if isinstance(value, float | Decimal) and not Decimal(value).is_finite():
        raise InputError(f"{value} is not a finite number")
    return str(exact(value) if isinstance(value, int | Fraction) else value)


@dataclass(frozen=True)
class Ring:
    """The rational functions in the symbols `names`. It is a domain for parsed expressions."""

    names: tuple[str, ...]

    @property
    def context(self) -> fmpq_mpoly_ctx:
        return fmpq_mpoly_ctx.get(self.names, "lex")

    def extended(self, *names: str) -> Ring:
        return Ring(tuple(dict.fromkeys((*self.names, *names))))

    def convert(self, value: object) -> RationalFunction:
        """Text, a number, a sympy expression or a function from another ring, in this ring."""
        if isinstance(value, RationalFunction):
            return value.substitute({}, self)
        return parse(as_text(value)).evaluate(self)

    def number(self, value: Scalar) -> RationalFunction:
        return RationalFunction(self.context.constant(value))

    def symbol(self, name: str) -> RationalFunction:
        if name not in self.names:
            known = f"; the symbols here are {', '.join(self.names)}" if self.names else ""
            raise InputError(f"the symbol {name!r} has no value{known}")
        return RationalFunction(self.context.gen(self.names.index(name)))

    def divide(self, left: RationalFunction, right: RationalFunction) -> RationalFunction:
        if not right:
            raise InputError("division by zero")
        return left / right

    def power(self, base: RationalFunction, exponent: RationalFunction) -> RationalFunction:
        if exponent.symbols or exponent.as_number().q != 1:
            raise InputError(f"the power {exponent} is not an integer, so the expression is not rational")
        count = int(exponent.as_number().p)
        for part in (base.numerator, base.denominator):
            _refuse_huge_power(part, abs(count))
        return base**count if count >= 0 else self.divide(self.number(1), base**-count)

    def call(self, name: str, arguments: list[RationalFunction]) -> RationalFunction:
        hint = f"; write {name}*(...) for a product" if name in self.names else ""
        raise InputError(f"{name}(...) is not a rational function{hint}")


def terms_of_power(base: fmpq_mpoly, count: int) -> int:
    """At most so many."""
    if len(base) < 2:
        return 1
    dense = math.prod(int(degree) * count + 1 for degree in base.degrees())
    symbols = sum(degree > 0 for degree in base.degrees())
    by_degree = math.comb(int(base.total_degree()) * count + symbols, symbols)
    return min(math.comb(count + len(base) - 1, len(base) - 1), dense, by_degree)


def _refuse_huge_power(base: fmpq_mpoly, count: int) -> None:
    if count > MAX_EXPONENT:
        raise LimitError(f"an exponent is past the limit of {MAX_EXPONENT}")
    if base.is_zero() or base.is_one():
        return
    degrees = [int(degree) * count for degree in base.degrees()]
    bits = count * max(value.height_bits() for value in base.coeffs())
    terms = terms_of_power(base, count)
    size = terms * (bits + count)
    if (
        max(degrees, default=0) > MAX_DEGREE
        or bits > MAX_NUMBER_BITS
        or terms > MAX_POWER_TERMS
        or size > 1 << 30
    ):
        raise LimitError(
            f"a power is too large: the limits are degree {MAX_DEGREE}, {MAX_POWER_TERMS} terms "
            f"and numbers of {MAX_NUMBER_BITS} bits"
        )


class RationalFunction:
    """A quotient of polynomials in lowest terms, with a monic denominator. Immutable.

    Pass `reduced=True` only if the two are known to be coprime.
    """

    __slots__ = ("denominator", "numerator")
    numerator: fmpq_mpoly
    denominator: fmpq_mpoly

    def __init__(
        self, numerator: fmpq_mpoly, denominator: fmpq_mpoly | None = None, *, reduced: bool = False
    ) -> None:
        if denominator is None:
            denominator = numerator.context().constant(1)
        elif denominator.is_zero():
            raise PoleError("the denominator vanishes")
        elif not denominator.is_one():
            if not (reduced or denominator.is_constant()):
                common = numerator.gcd(denominator)
                if not common.is_one():
                    numerator, denominator = numerator / common, denominator / common
            leading = denominator.leading_coefficient()
            if leading != 1:
                numerator, denominator = numerator / leading, denominator / leading
        self.numerator, self.denominator = numerator, denominator

    @property
    def ring(self) -> Ring:
        return Ring(tuple(self.numerator.context().names()))

    @property
    def symbols(self) -> frozenset[str]:
        """The symbols on which the function really depends."""
        names = self.numerator.context().names()
        degrees = zip(names, self.numerator.degrees(), self.denominator.degrees(), strict=True)
        return frozenset(name for name, above, below in degrees if above > 0 or below > 0)

    def as_number(self) -> fmpq:
        if not (self.numerator.is_constant() and self.denominator.is_one()):
            raise InputError(f"expected a number, not {self}")
        return self.numerator.leading_coefficient() if self else fmpq(0)

    def as_univariate(self) -> tuple[fmpq_poly, fmpq_poly]:
        """Numerator and denominator of a function in a ring of one symbol."""
        return univariate(self.numerator), univariate(self.denominator)

    def at(self, point: Mapping[str, fmpq]) -> fmpq:
        """The value at a point. A pole raises PoleError."""
        names = self.numerator.context().names()
        if unbound := [name for name in names if name not in point and name in self.symbols]:
            raise InputError(f"the symbol {unbound[0]!r} has no value")
        if not names:
            return self.as_number()
        values = [fmpq(point.get(name, 0)) for name in names]
        if (below := self.denominator(*values)) == 0:
            raise PoleError("the point is a pole")
        return self.numerator(*values) / below

    def substitute(self, values: Mapping[str, RationalFunction | Scalar], ring: Ring) -> RationalFunction:
        """Put polynomials of `ring`, or numbers, for symbols; the other symbols keep their names.

        A denominator that becomes zero raises PoleError.
        """
        context, used = ring.context, self.symbols
        if not used:
            return ring.number(self.as_number())
        if not values and context is self.numerator.context():
            return self
        images = []
        for name in self.numerator.context().names():
            image = 0 if name not in used else values[name] if name in values else ring.symbol(name)
            if isinstance(image, RationalFunction) and not image.denominator.is_one():
                raise InputError(f"cannot put {image} for {name}: it is not a polynomial")
            images.append(image.numerator if isinstance(image, RationalFunction) else context.constant(image))
        above = self.numerator.compose(*images, ctx=context)
        return RationalFunction(above, self.denominator.compose(*images, ctx=context), reduced=not values)

    def derivative(self, name: str) -> RationalFunction:
        if name not in self.symbols:
            return self * 0
        above, below = self.numerator, self.denominator
        return RationalFunction(above.derivative(name) * below - above * below.derivative(name), below**2)

    def _coerce(self, other: RationalFunction | Scalar) -> RationalFunction:
        if isinstance(other, RationalFunction):
            return other
        return RationalFunction(self.numerator.context().constant(other))

    def __add__(self, other: RationalFunction | Scalar) -> RationalFunction:
        other = self._coerce(other)
        if not (self and other) and self.numerator.context() is other.numerator.context():
            return self or other
        if self.denominator == other.denominator:
            return RationalFunction(self.numerator + other.numerator, self.denominator)
        common = self.denominator.gcd(other.denominator)
        mine, theirs = other.denominator / common, self.denominator / common
        total = self.numerator * mine + other.numerator * theirs
        return RationalFunction(total, self.denominator * mine, reduced=common.is_one())

    def __mul__(self, other: RationalFunction | Scalar) -> RationalFunction:
        if not isinstance(other, RationalFunction) and other != 0:
            return RationalFunction(self.numerator * other, self.denominator, reduced=True)
        other = self._coerce(other)
        if len(self.numerator) * len(other.numerator) > 1000 * MAX_TERMS:
            raise LimitError(f"a product is past the limit of {MAX_TERMS} terms")
        return RationalFunction(self.numerator * other.numerator, self.denominator * other.denominator)

    def __truediv__(self, other: RationalFunction | Scalar) -> RationalFunction:
        other = self._coerce(other)
        return RationalFunction(self.numerator * other.denominator, self.denominator * other.numerator)

    def __rtruediv__(self, other: Scalar) -> RationalFunction:
        return self._coerce(other) / self

    def __neg__(self) -> RationalFunction:
        return RationalFunction(-self.numerator, self.denominator, reduced=True)

    def __sub__(self, other: RationalFunction | Scalar) -> RationalFunction:
        return self + -other

    def __rsub__(self, other: Scalar) -> RationalFunction:
        return -self + other

    def __pow__(self, count: int) -> RationalFunction:
        if count < 0:
            return (1 / self) ** -count
        return RationalFunction(self.numerator**count, self.denominator**count, reduced=True)

    __radd__ = __add__
    __rmul__ = __mul__

    def __bool__(self) -> bool:
        return not self.numerator.is_zero()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, RationalFunction | int | fmpz | fmpq):
            return NotImplemented
        other = self._coerce(other)
        return self.numerator == other.numerator and self.denominator == other.denominator

    def __hash__(self) -> int:
        return hash(str(self)) if self.symbols else hash(self.as_number())

    def __str__(self) -> str:
        return (
            str(self.numerator) if self.denominator.is_one() else f"({self.numerator})/({self.denominator})"
        )

    __repr__ = __str__

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (self.numerator, self.denominator)


def _rebuild(above: fmpq_mpoly, below: fmpq_mpoly) -> RationalFunction:
    return RationalFunction(above, below, reduced=True)


def _packed(polynomial: fmpq_mpoly) -> tuple[Any, ...]:
    """In Python's own integers, which are pickled far faster than FLINT's."""
    multiple, scale = nearly_integral(polynomial) if polynomial else (polynomial, fmpz(1))
    powers = list(map(int, itertools.chain.from_iterable(multiple.monoms())))
    values = [int(each.p) if each.q == 1 else each for each in multiple.coeffs()]
    return tuple(polynomial.context().names()), powers, values, int(scale)


def _unpacked(names: tuple[str, ...], powers: list[int], values: list[int | fmpq], scale: int) -> fmpq_mpoly:
    context = Ring(names).context
    if not names:
        return context.constant(values[0] if values else 0) / scale
    monomials = zip(*[iter(powers)] * len(names), strict=True)
    return context.from_dict(dict(zip(monomials, values, strict=True))) / scale


# Executors send these between our own processes.
copyreg.pickle(fmpq_mpoly, lambda each: (_unpacked, _packed(each)))


def common_denominator(entries: Sequence[RationalFunction]) -> fmpq_mpoly:
    common, *others = sorted((entry.denominator for entry in entries), key=len, reverse=True)
    for each in others:
        if not (each.is_one() or (common % each).is_zero()):
            common = common * (each / common.gcd(each))
    return common


def nearly_integral(polynomial: fmpq_mpoly) -> tuple[fmpq_mpoly, fmpz]:
    """A multiple of a polynomial that is not zero, with most of its common denominator cleared; and the factor.

    Each coefficient that is read costs a gcd with that denominator.
    """
    scale = polynomial.coefficient(0).q.lcm(polynomial.coefficient(len(polynomial) - 1).q)
    return polynomial if scale == 1 else polynomial * scale, scale


def univariate(polynomial: fmpq_mpoly, axis: int = 0) -> fmpq_poly:
    """A polynomial that depends on symbol number `axis` alone, in dense form."""
    length, scale = int(polynomial.total_degree()) + 1, fmpz(1)
    if len(polynomial) > 4:
        polynomial, scale = nearly_integral(polynomial)
    if len(polynomial) == length:
        coefficients = polynomial.coeffs()[::-1]
    else:
        coefficients = [fmpq(0)] * length
        for powers, value in zip(polynomial.monoms(), polynomial.coeffs(), strict=True):
            coefficients[powers[axis]] = value
    dense = fmpq_poly(coefficients)
    return dense if scale == 1 else dense / scale


def distinct_factors(polynomials: Iterable[fmpq_poly]) -> list[fmpq_poly]:
    distinct = {str(each): each for each in polynomials}
    factors = (factor for each in distinct.values() for factor, _ in each.factor()[1])
    return list({str(factor): factor for factor in factors}.values())


def symbols_in(values: Iterable[object]) -> tuple[str, ...]:
    """The names that occur in users' expressions, sorted."""
    return tuple(sorted({name for value in values for name in parse(as_text(value)).symbols}))


Row = tuple[RationalFunction, ...]
"""Functions of one ring; usually a coefficient for each master, in the masters' order."""
Matrix = tuple[Row, ...]
"""Rows of equal length: `matrix[i][j]` is in row i and column j."""
