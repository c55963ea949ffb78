"""Exact rationals, their decimal forms, and the working precision of balls."""

import copyreg
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Literal

from flint import arb, ctx, fmpq, fmpq_mat, fmpq_poly, fmpz

from ..errors import InputError

Exact = int | str | float | Fraction | Decimal | fmpz | fmpq
"""What can be read as an exact rational number. A float counts as the decimal that it prints as."""
Rounding = Literal["down", "up", "nearest"]

# Executors send these between our own processes.
copyreg.pickle(
    fmpq_poly, lambda poly: (fmpq_poly, (list(map(int, poly.numer().coeffs())), int(poly.denom())))
)
copyreg.pickle(fmpq_mat, lambda matrix: (fmpq_mat, (matrix.nrows(), matrix.ncols(), matrix.entries())))


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Run the block with ball arithmetic at `bits`, and restore the precision after it."""
    previous = ctx.prec
    ctx.prec = bits
    try:
        yield
    finally:
        ctx.prec = previous


def to_fraction(value: fmpq) -> Fraction:
    """The same number as Python's Fraction."""
    return Fraction(int(value.p), int(value.q))


def dyadic(ball: arb) -> fmpq:
    """The midpoint of a finite ball, exactly."""
    if not ball.is_finite():
        raise InputError("the number is not finite")
    mantissa, exponent = ball.mid().man_exp()
    return fmpq(mantissa) * fmpq(2) ** int(exponent)


def endpoints(ball: arb) -> tuple[fmpq, fmpq]:
    """The exact ends of a finite ball."""
    middle, radius = dyadic(ball), dyadic(ball.rad())
    return middle - radius, middle + radius


def nearest(value: fmpq) -> fmpz:
    """The nearest integer. A half is rounded up."""
    return (value + fmpq(1, 2)).floor()


@lru_cache(maxsize=512)
def _ten_to(power: int) -> fmpq:
    return fmpq(10) ** power


def decade(value: fmpq) -> int:
    """The integer e with 10^e <= |value| < 10^(e+1), for a value other than zero."""
    size = abs(value)
    guess = (size.p.bit_length() - size.q.bit_length()) * 30103 // 100000
    while _ten_to(guess) > size:
        guess -= 1
    while _ten_to(guess + 1) <= size:
        guess += 1
    return guess


def decimal(value: fmpq, digits: int, rounding: Rounding = "nearest") -> str:
    """`value` to `digits` significant figures; "down" is towards minus infinity."""
    return down_to(value, decade(value) - max(digits, 1) + 1, rounding) if value else "0"


def down_to(value: fmpq, last: int, rounding: Rounding) -> str:
    """With its last figure in the place of 10^last. It has at least one."""
    scaled = value * _ten_to(-last)
    rounded = scaled.floor() if rounding == "down" else scaled.ceil() if rounding == "up" else nearest(scaled)
    figures = str(abs(rounded))
    sign = "-" if rounded < 0 else ""
    point = len(figures) + last
    if 0 < point <= len(figures):
        return sign + f"{figures[:point]}.{figures[point:]}".rstrip(".")
    if -5 < point <= 0:
        return f"{sign}0.{'0' * -point}{figures}"
    return sign + f"{figures[0]}.{figures[1:]}".rstrip(".") + f"e{point - 1}"
