"""Proved intervals, and estimates as a type apart."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb, fmpq

from ..algebra.numbers import decade, decimal, down_to, endpoints, precision, to_fraction
from ..algebra.rational import exact
from .concise import Bounds, concise, formatted
from .intervals import Arithmetic, Box
from .midpoints import mpmath_number, sympy_number


class _Ball(arb):
    """It prints all its digits, where arb prints those of the working precision."""

    def __repr__(self) -> str:
        return self.str(max(self.bits(), 53) // 3 + 3)

    __str__ = __repr__


@dataclass(frozen=True)
class Enclosure(Arithmetic[Any]):
    """The interval [lower, upper], proved to hold the value. A missing bound is None."""

    lower: Fraction | None
    upper: Fraction | None

    @classmethod
    def of_ball(cls, ball: arb) -> Enclosure:
        return cls(*map(to_fraction, endpoints(ball))) if ball.is_finite() else cls(None, None)

    @property
    def width(self) -> Fraction | None:
        return None if self.lower is None or self.upper is None else self.upper - self.lower

    @property
    def midpoint(self) -> Fraction | None:
        return None if self.lower is None or self.upper is None else (self.lower + self.upper) / 2

    @property
    def radius(self) -> Fraction | None:
        return None if self.width is None else self.width / 2

    @property
    def digits(self) -> float | None:
        """-log10(width / |midpoint|), or None if a bound is missing. An exact value has infinitely many."""
        if self.lower is None or self.upper is None:
            return None
        if self.lower == self.upper:
            return math.inf
        lower, upper = exact(self.lower), exact(self.upper)
        return log10(abs(lower + upper) / (2 * (upper - lower))) if lower != -upper else -math.inf

    def __contains__(self, value: object) -> bool:
        number = exact(value)
        above = self.lower is None or exact(self.lower) <= number
        return above and (self.upper is None or number <= exact(self.upper))

    def widened(self, margin: Fraction) -> Enclosure:
        """With each bound moved outward by the margin."""
        lower, upper = self.lower, self.upper
        return Enclosure(None if lower is None else lower - margin, None if upper is None else upper + margin)

    def overlaps(self, other: Enclosure) -> bool:
        pairs = ((self.lower, other.upper), (other.lower, self.upper))
        return all(lower is None or upper is None or lower <= upper for lower, upper in pairs)

    def decimals(self, guard: int = 8) -> tuple[str | None, str | None]:
        """Both bounds as decimals, rounded outward `guard` figures below the width."""
        width = self.width
        place = decade(exact(width)) if width else 0

        def rounded(bound: Fraction | None, rounding: Any) -> str | None:
            if not bound:
                return None if bound is None else "0"
            value = exact(bound)
            if width:
                own = decade(value)
                return down_to(value, min(min(own, place) + 1 - guard, own), rounding)
            if width is None:
                return decimal(value, 12 + guard, rounding)
            text = decimal(value, max(value.height_bits(), 40), rounding)
            return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text

        return rounded(self.lower, "down"), rounded(self.upper, "up")

    def to_arb(self) -> arb:
        """A ball that contains the interval, whatever the working precision."""
        if self.lower is None or self.upper is None:
            return arb(0, arb.pos_inf())
        with precision(self._bits()):
            return _Ball(arb(exact(self.lower)).union(arb(exact(self.upper))))

    def to_mpmath(self) -> Any:
        """An `mpmath.iv` interval that contains this one. It prints, and gives its `mid`, at a precision of its own."""
        from mpmath import iv, libmp

        context = type(iv)()
        context.prec = self._bits()
        interval: Any = object.__new__(type("ivmpf", (iv.mpf,), {"ctx": context}))

        def end(bound: Fraction | None, rounding: str, infinity: Any) -> Any:
            if bound is None:
                return infinity
            return libmp.from_rational(bound.numerator, bound.denominator, self._bits(), rounding)

        interval._mpi_ = end(self.lower, "f", libmp.fninf), end(self.upper, "c", libmp.finf)
        return interval

    def _bits(self) -> int:
        return 64 + max(
            (exact(bound).height_bits() for bound in (self.lower, self.upper) if bound), default=0
        )

    def __str__(self) -> str:
        lower, upper = self.decimals(guard=3)
        return f"[{lower or '-inf'}, {upper or 'inf'}]"

    def __repr__(self) -> str:
        return f"<Enclosure {Value('', self):.20}>"

    def __format__(self, specification: str) -> str:
        return format(Value("", self), specification) if specification else str(self)

    def __float__(self) -> float:
        """The float next to the midpoint. It need not lie in the interval."""
        if self.midpoint is None:
            raise ValueError(f"{self} lacks a bound, so it has no midpoint")
        return float(self.midpoint)

    def _box(self) -> Box:
        return (None if self.lower is None or self.upper is None else (self.lower, self.upper),)

    def _of_box(self, box: Box, other: object) -> Enclosure | Value:
        value = _value_of(box)
        return value if value.imag or isinstance(other, Value) else value.real

    def _sympy_(self) -> Any:
        return Value("", self)._sympy_()

    def _mpmath_(self, bits: int, rounding: str) -> Any:
        return Value("", self)._mpmath_(bits, rounding)


def log10(value: Fraction | fmpq) -> float:
    """For display and planning, never for a bound. The value may be far outside the range of floats."""
    return math.log10(int(value.numerator)) - math.log10(int(value.denominator))


@dataclass(frozen=True)
class Value(Arithmetic["Value"]):
    """One result: an integral, or its coefficient of eps^eps_power. A real one has no `imag`.

    Arithmetic with values, exact numbers and balls gives a value without a name, which is again an enclosure.
    """

    name: str
    real: Enclosure
    imag: Enclosure | None = None
    eps_power: int | None = None

    @property
    def digits(self) -> float | None:
        """The digits of agreement; for a complex value, the larger width against the larger part."""
        if self.imag is None:
            return self.real.digits
        if self.width is None:
            return None
        return math.inf if not self.width else log10(self.size / self.width) if self.size else -math.inf

    @property
    def parts(self) -> tuple[Enclosure, ...]:
        return (self.real,) if self.imag is None else (self.real, self.imag)

    @property
    def width(self) -> Fraction | None:
        widths = [part.width for part in self.parts]
        return None if None in widths else max(width or Fraction(0) for width in widths)

    @property
    def size(self) -> Fraction:
        """The size of the midpoint."""
        return max(abs((part.lower or Fraction(0)) + (part.upper or 0)) / 2 for part in self.parts)

    @property
    def bounds(self) -> list[Bounds] | None:
        """Those of each part, or None if one is missing."""
        return None if self.width is None else [(exact(part.lower), exact(part.upper)) for part in self.parts]

    def concise(self, digits: int | None = None) -> str:
        """As in 0.6931(1): the value is within the bracket's count of units of the last figure."""
        return concise(self.bounds, digits) if self.bounds else " + I*".join(map(str, self.parts))

    def __format__(self, specification: str) -> str:
        """`.6` and `.6g` give at most 6 figures, `.6e` 7, and `.6f` 6 decimals, each with its error in brackets."""
        return formatted(self.bounds, specification, self.concise())

    def __str__(self) -> str:
        return self.concise()

    def __repr__(self) -> str:
        return f"<Value {self.name}{f', eps^{self.eps_power}' * (self.eps_power is not None)}: {self:.20}>"

    def __complex__(self) -> complex:
        return complex(*map(float, self.parts))

    def __float__(self) -> float:
        if self.imag is not None and not self.imag.lower == self.imag.upper == 0:
            raise TypeError(f"{self.name} is complex; take complex(value), or float(value.real)")
        return float(self.real)

    def _box(self) -> Box:
        return tuple(interval for part in self.parts for interval in part._box())

    def _of_box(self, box: Box, other: object) -> Value:
        return _value_of(box)

    def _sympy_(self) -> Any:
        return sympy_number(self.bounds)

    def _mpmath_(self, bits: int, rounding: str) -> Any:
        return mpmath_number(self.bounds, bits)


def _value_of(box: Box) -> Value:
    real, *imag = (Enclosure(*interval or (None, None)) for interval in box)
    return Value("", real, imag[0] if imag else None)


@dataclass(frozen=True)
class Estimate:
    """A number with a guess at its error. Nothing about it is proved."""

    name: str
    value: Fraction
    error: Fraction
    eps_power: int | None = None
