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
from .types import Sum, Term
from .values import Complex

UNIT = "_i"

_CONSTANTS = frozenset({"Pi", "pi", "pi_", "E", "EulerGamma", "Catalan"})
_ONE, _SMALL_BITS = fmpq(1), 10_000

_Scalar = fmpq | RationalFunction


def meaning_of(name: str, symbols: Collection[str], dimensions: Collection[fmpq]) -> str | None:
    """What a name in a coefficient stands for, or None if it is a symbol that needs a value."""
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
    if name in _CONSTANTS:
        raise InputError(
            f"{name} is not rational; leave such a factor out, or make its terms a sum of their own"
        )
    if name.startswith("_") or not name.isidentifier():
        raise InputError(f"{name} is not a name for a symbol")
    return None


def coefficients_at(
    written: Sum, numbers: Mapping[str, Complex], squares: Mapping[str, Complex]
) -> dict[Term | None, Coefficient]:
    """Of each integral, and under None the rest. Of the symbols in `squares` only the square is known."""
    for name, place in written.symbols.items():
        if name not in numbers and name not in squares:
            message = f"the symbol {name!r} has no value; give it one in [point]"
            raise InputError(f"{place}: {message}" if place else message)
    # A pole of one term may cancel in the sum, which shows only if the symbols stay.
    for kept in (sorted(written.symbols.keys() & squares.keys()), sorted(written.symbols)):
        domain = _Sums(Ring((*kept, "eps")), numbers, written.integrals)
        try:
            parts = written.expression.evaluate(domain).parts
            break
        except ZeroDivisionError:
            continue
    else:
        raise InputError("division by zero")
    values = {name: squares.get(name) or numbers[name] for name in kept}
    found: dict[Term | None, Coefficient] = {}
    zero = EPS_RING.number(0)
    for (name, side), part in parts.items():
        function = domain.function(part)
        for symbol in squares:
            function = in_square(function, symbol)
        try:
            real, imaginary = complex_parts(function, values, EPS_RING) if kept else (function, zero)
        except ZeroDivisionError:
            raise _pole(name, domain.function(part), squares, values) from None
        term = written.integrals.get(name)
        a, b = found.get(term, (zero, zero))
        found[term] = (a - imaginary, b + real) if side else (a + real, b + imaginary)
    return found


def _pole(
    name: str, function: RationalFunction, squares: Collection[str], values: Mapping[str, Complex]
) -> InputError:
    factors = [RationalFunction(factor) for factor, _ in function.denominator.factor()[1]]
    plain = [each for each in factors if each.symbols.isdisjoint(squares)]
    zeros = [each for each in plain if not any(complex_parts(each, values, EPS_RING))]
    subject = f"the coefficient of {name}" if name else "the term without an integral"
    where = f", where {str(zeros[0])[:80]} = 0" if zeros else ""
    return InputError(f"{subject} has a pole at this point{where}; move the point")


@dataclass(slots=True)
class _Linear:
    """By an integral's name, or "" for none, and by the power of i. It is used once, so sums change it in place."""

    parts: dict[tuple[str, int], _Scalar]

    def __add__(self, other: _Linear) -> _Linear:
        parts = self.parts
        for key, value in other.parts.items():
            parts[key] = parts[key] + value if key in parts else value
        return self

    def __neg__(self) -> _Linear:
        return _Linear({key: -value for key, value in self.parts.items()})

    def __sub__(self, other: _Linear) -> _Linear:
        return self + -other

    def __mul__(self, other: _Linear) -> _Linear:
        parts: dict[tuple[str, int], _Scalar] = {}
        for (first, i), a in self.parts.items():
            for (second, j), b in other.parts.items():
                key, value = (first or second, i ^ j), a if b is _ONE else -a * b if i & j else a * b
                parts[key] = parts[key] + value if key in parts else value
        return _Linear(parts)


@dataclass(frozen=True)
class _Sums:
    """The domain in which a sum is evaluated. The symbols of `ring` stay, and the others take their `numbers`."""

    ring: Ring
    numbers: Mapping[str, Complex]
    integrals: Collection[str]

    def function(self, value: _Scalar) -> RationalFunction:
        return value if isinstance(value, RationalFunction) else self.ring.number(value)

    def number(self, value: fmpq) -> _Linear:
        return _Linear({("", 0): value})

    def symbol(self, name: str) -> _Linear:
        if name in self.integrals:
            return _Linear({(name, 0): _ONE})
        if name in self.ring.names:
            return _Linear({("", 0): self.ring.symbol(name)})
        real, imaginary = (fmpq(0), fmpq(1)) if name == UNIT else self.numbers[name]
        return _Linear({("", 0): real, ("", 1): imaginary} if imaginary else {("", 0): real})

    def divide(self, left: _Linear, right: _Linear) -> _Linear:
        real, imaginary = right.parts["", 0], right.parts.get(("", 1))
        if not imaginary:
            return left * _Linear({("", 0): 1 / real})
        norm = real * real + imaginary * imaginary
        return left * _Linear({("", 0): real * (1 / norm), ("", 1): -imaginary * (1 / norm)})

    def power(self, base: _Linear, exponent: _Linear) -> _Linear:
        number = exponent.parts["", 0]
        count = int((number if isinstance(number, fmpq) else number.as_number()).p)
        if count < 0:
            return self.divide(self.number(fmpq(1)), self.power(base, -exponent))
        powers = {key: self._real_power(value, count) for key, value in base.parts.items()}
        if len(powers) == 1:
            return _Linear(powers)
        result = self.number(fmpq(1))
        for bit in f"{count:b}":
            result = result * result * base if bit == "1" else result * result
        return result

    def _real_power(self, base: _Scalar, count: int) -> _Scalar:
        """The ring refuses a power that is too large."""
        if isinstance(base, fmpq) and count * (base.height_bits() + 1) < _SMALL_BITS:
            return base**count
        return self.ring.power(self.function(base), self.ring.number(count))

    def call(self, name: str, arguments: list[_Linear]) -> _Linear:
        raise InputError(f"{name}(...) is not a rational function")
