"""The coefficients of a sum at a point, as rational functions of eps.

The point is put in before terms are added, since thousands of functions of many symbols have a huge sum.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from flint import fmpq

from stieltjes_core.algebra import RationalFunction, Ring
from stieltjes_core.algebra.gaussian import complex_parts
from stieltjes_core.algebra.stored import EPS_RING
from stieltjes_core.errors import InputError
from stieltjes_core.proof.sums import Coefficient

from ..formats.mathematica.entries import DIMENSIONS, REGULATORS
from .squares import in_square
from .values import CONSTANTS, Complex

UNIT = "_i"

_ONE, _SMALL_BITS = fmpq(1), 10_000

_Scalar = fmpq | RationalFunction


def meaning_of(name: str, symbols: Collection[str], dimensions: Collection[fmpq]) -> str | None:
    """What a name in a coefficient stands for, or None for a symbol that needs a value. Constants start with _."""
    if name in REGULATORS and (name == "eps" or name not in symbols):
        return "eps"
    if name in symbols:
        return None
    if name in ("I", "i_", UNIT):
        return UNIT
    if name in DIMENSIONS:
        if len(dimensions) > 1:
            raise InputError(f"the families' dimensions differ, so {name} has no meaning; write it with eps")
        return f"{min(dimensions)} - 2*eps"
    if name in CONSTANTS:
        return f"_{CONSTANTS[name]}"
    if name.startswith("_") or not name.isidentifier():
        raise InputError(f"{name} is not a name for a symbol")
    return None


def _pole(
    name: str, function: RationalFunction, squares: Collection[str], values: Mapping[str, Complex]
) -> InputError:
    factors = [RationalFunction(factor) for factor, _ in function.denominator.factor()[1]]
    plain = [each for each in factors if each.symbols.isdisjoint(squares)]
    zeros = [each for each in plain if not any(complex_parts(each, values, EPS_RING))]
    subject = f"the coefficient of {name}" if name else "a coefficient"
    where = f", where {str(zeros[0])[:80]} = 0" if zeros else ""
    return InputError(f"{subject} has a pole at this point{where}; move the point")


@dataclass(slots=True)
class Linear:
    """By an integral's name, or "" for none, and by the power of i. It is used once, so sums change it in place."""

    parts: dict[tuple[str, int], _Scalar]

    def copy(self) -> Linear:
        return Linear(dict(self.parts))

    def __add__(self, other: Linear) -> Linear:
        parts = self.parts
        for key, value in other.parts.items():
            parts[key] = parts[key] + value if key in parts else value
        return self

    def __neg__(self) -> Linear:
        return Linear({key: -value for key, value in self.parts.items()})

    def __sub__(self, other: Linear) -> Linear:
        return self + -other

    def __mul__(self, other: Linear) -> Linear:
        parts: dict[tuple[str, int], _Scalar] = {}
        for (first, i), a in self.parts.items():
            for (second, j), b in other.parts.items():
                key, value = (first or second, i ^ j), a if b is _ONE else -a * b if i & j else a * b
                parts[key] = parts[key] + value if key in parts else value
        return Linear(parts)


@dataclass(frozen=True)
class Sums:
    """Arithmetic on sums. The symbols of `ring` stay, and the others take their `numbers`.

    Of the symbols in `squares` only the square is known.
    """

    ring: Ring
    numbers: Mapping[str, Complex]
    squares: Mapping[str, Complex]

    def coefficients(self, value: Linear) -> dict[str, Coefficient]:
        """At the point, by the integral's name. None is zero."""
        found: dict[str, Coefficient] = {}
        zero = EPS_RING.number(0)
        for (name, side), part in value.parts.items():
            function = self.function(part)
            values = {
                each: self.squares.get(each) or self.numbers[each] for each in function.symbols - {"eps"}
            }
            for symbol in sorted(values.keys() & self.squares.keys()):
                function = in_square(function, symbol)
            try:
                real, imaginary = (
                    complex_parts(function, values, EPS_RING)
                    if values
                    else (EPS_RING.convert(function), zero)
                )
            except ZeroDivisionError:
                raise _pole(name, self.function(part), self.squares, values) from None
            a, b = found.get(name, (zero, zero))
            found[name] = (a - imaginary, b + real) if side else (a + real, b + imaginary)
        return {name: value for name, value in found.items() if any(value)}

    def integral(self, name: str) -> Linear:
        return Linear({(name, 0): _ONE})

    def function(self, value: _Scalar) -> RationalFunction:
        return value if isinstance(value, RationalFunction) else self.ring.number(value)

    def number(self, value: fmpq) -> Linear:
        return Linear({("", 0): value})

    def symbol(self, name: str) -> Linear:
        if name in self.ring.names:
            return Linear({("", 0): self.ring.symbol(name)})
        real, imaginary = (fmpq(0), fmpq(1)) if name == UNIT else self.numbers[name]
        return Linear({("", 0): real, ("", 1): imaginary} if imaginary else {("", 0): real})

    def divide(self, left: Linear, right: Linear) -> Linear:
        real, imaginary = right.parts["", 0], right.parts.get(("", 1))
        if not imaginary:
            return left * Linear({("", 0): 1 / real})
        norm = real * real + imaginary * imaginary
        return left * Linear({("", 0): real * (1 / norm), ("", 1): -imaginary * (1 / norm)})

    def power(self, base: Linear, count: int) -> Linear:
        if count < 0:
            return self.divide(self.number(fmpq(1)), self.power(base, -count))
        powers = {key: self._real_power(value, count) for key, value in base.parts.items()}
        if len(powers) == 1:
            return Linear(powers)
        result = self.number(fmpq(1))
        for bit in f"{count:b}":
            result = result * result * base if bit == "1" else result * result
        return result

    def _real_power(self, base: _Scalar, count: int) -> _Scalar:
        """The ring refuses a power that is too large."""
        if isinstance(base, fmpq) and count * (base.height_bits() + 1) < _SMALL_BITS:
            return base**count
        return self.ring.power(self.function(base), self.ring.number(count))
