"""The middle of an enclosure as a number of sympy or mpmath, with all its digits and without its error."""

from collections.abc import Sequence
from typing import Any

from ..algebra.numbers import decade
from .concise import Bounds


def sympy_number(parts: Sequence[Bounds] | None) -> Any:
    """A part that may be zero is 0, and a value without bounds is nan."""
    import sympy

    def number(lower: Any, upper: Any) -> Any:
        if lower <= 0 <= upper:
            return sympy.Integer(0)
        middle = (lower + upper) / 2
        rational = sympy.Rational(int(middle.p), int(middle.q))
        if lower == upper:
            return rational
        return sympy.Float(rational, max(decade(middle) - decade(upper - lower), 0) + 3)

    if not parts:
        return sympy.nan
    return sum(number(*part) * unit for part, unit in zip(parts, (1, sympy.I), strict=False))


def mpmath_number(parts: Sequence[Bounds] | None, least_bits: int) -> Any:
    from mpmath import libmp, mp

    if not parts:
        return mp.nan
    bits = max(least_bits, 8 + 2 * max(end.height_bits() for part in parts for end in part))
    middles = ((lower + upper) / 2 for lower, upper in parts)
    real, *imag = (libmp.from_rational(int(each.p), int(each.q), bits, "n") for each in middles)
    return mp.make_mpc((real, *imag)) if imag else mp.make_mpf(real)
