"""Interval arithmetic in exact fractions. A number is a real interval, or a real and an imaginary one."""

from __future__ import annotations

import math
import numbers
from decimal import Decimal
from fractions import Fraction
from typing import Any, Generic, TypeVar

from flint import acb, arb, fmpq, fmpz

from ..algebra.numbers import endpoints, to_fraction

T = TypeVar("T")
Interval = tuple[Fraction, Fraction] | None
"""None is the whole line."""
Box = tuple[Interval, ...]

_ZERO, _ONE = (Fraction(0), Fraction(0)), (Fraction(1), Fraction(1))
_EXACT_FIGURES = 14


class Arithmetic(Generic[T]):
    """+ - * / and integer powers. The result holds that of all numbers that the operands may be."""

    def _box(self) -> Box:
        raise NotImplementedError

    def _of_box(self, box: Box, other: object) -> T:
        raise NotImplementedError

    def _apply(self, operation: Any, other: object) -> T:
        box = box_of(other)
        return NotImplemented if box is None else self._of_box(operation(self._box(), box), other)

    def __add__(self, other: object) -> T:
        return self._apply(_sum, other)

    def __sub__(self, other: object) -> T:
        return self._apply(lambda a, b: _sum(a, _negative(b)), other)

    def __rsub__(self, other: object) -> T:
        return self._apply(lambda a, b: _sum(b, _negative(a)), other)

    def __mul__(self, other: object) -> T:
        return self._apply(_product, other)

    def __truediv__(self, other: object) -> T:
        return self._apply(lambda a, b: _product(a, _inverse(b)), other)

    def __rtruediv__(self, other: object) -> T:
        return self._apply(lambda a, b: _product(b, _inverse(a)), other)

    def __neg__(self) -> T:
        return self._of_box(_negative(self._box()), None)

    def __pow__(self, count: int) -> T:
        if not isinstance(count, numbers.Integral):
            raise TypeError("only integer powers keep the enclosure; for others, compute with to_arb()")
        base = self._box() if count >= 0 else _inverse(self._box())
        power: Box = (_ONE,)
        for bit in f"{abs(int(count)):b}":
            power = _product(_product(power, power), base if bit == "1" else (_ONE,))
        return self._of_box(power, None)

    __radd__ = __add__
    __rmul__ = __mul__


def box_of(number: Any) -> Box | None:
    """None for what is neither exact nor an enclosure. A float counts as its decimal, unless that looks rounded."""
    if isinstance(number, Arithmetic):
        return number._box()
    if isinstance(number, complex | acb):
        return (*(box_of(number.real) or ()), *(box_of(number.imag) or ()))
    if isinstance(number, arb):
        lower, upper = endpoints(number) if number.is_finite() else (None, None)
        return (None if lower is None or upper is None else (to_fraction(lower), to_fraction(upper)),)
    if isinstance(number, float):
        number = Decimal(repr(float(number)))
        if len(number.normalize().as_tuple().digits) > _EXACT_FIGURES:
            raise TypeError(f"{number} is a rounded number; use a Fraction, or a ball such as flint.arb.pi()")
    if isinstance(number, Decimal):
        number = Fraction(number)
    if isinstance(number, numbers.Rational | fmpq | fmpz):
        value = Fraction(int(number.numerator), int(number.denominator))
        return ((value, value),)
    return None


def _hull(*ends: Fraction) -> Interval:
    """Rounded outward far below its width, so that fractions stay short."""
    lower, upper = min(ends), max(ends)
    if not (width := upper - lower):
        return lower, upper
    unit = Fraction(2) ** (width.numerator.bit_length() - width.denominator.bit_length() - 32)
    return math.floor(lower / unit) * unit, math.ceil(upper / unit) * unit


def _plus(a: Interval, b: Interval) -> Interval:
    return _hull(a[0] + b[0], a[1] + b[1]) if a and b else None


def _times(a: Interval, b: Interval) -> Interval:
    return _hull(*(x * y for x in a for y in b)) if a and b else None


def _square(a: Interval) -> Interval:
    square = _times(a, a)
    return (max(square[0], Fraction(0)), square[1]) if square else None


def _negative(a: Box) -> Box:
    return tuple((-part[1], -part[0]) if part else None for part in a)


def _sum(a: Box, b: Box) -> Box:
    return tuple(map(_plus, (*a, _ZERO), (*b, _ZERO)))[: max(len(a), len(b))]


def _product(a: Box, b: Box) -> Box:
    if len(a) == 1 or len(b) == 1:
        return tuple(_times(x, y) for x in a for y in b)
    return _sum(_product(a[:1], b), _product(a[1:], (*_negative(b[1:]), b[0])))


def _inverse(a: Box) -> Box:
    if len(a) == 2:
        return _product((a[0], *_negative(a[1:])), _inverse((_plus(_square(a[0]), _square(a[1])),)))
    if not a[0] or a[0][0] <= 0 <= a[0][1]:
        raise ZeroDivisionError("the divisor may be zero")
    return (_hull(1 / a[0][0], 1 / a[0][1]),)
