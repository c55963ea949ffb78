"""A target with a numerator, as a sum of integrals of its family."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass

from flint import fmpq

from stieltjes_core.algebra import RationalFunction, Ring, parse
from stieltjes_core.algebra.rational import as_text, symbols_in
from stieltjes_core.algebra.text import plain
from stieltjes_core.errors import InputError
from stieltjes_core.family import Family, Indices
from stieltjes_core.family.products import in_denominators

from .coefficients import UNIT, meaning_of
from .kinematics import Kinematics
from .notation import substituted, with_products
from .squares import in_square
from .targets import Target

_OPERAND = r"(?:[A-Za-z]\w*+|\((?:[^()]|\([^()]*+\))*+\))"
_DOT = re.compile(rf"({_OPERAND})\s*\.\s*({_OPERAND})")


def expanded(
    target: Target, family: Family, kinematics: Kinematics | None, symbols: Collection[str]
) -> dict[Indices, RationalFunction]:
    """The coefficient of each integral. `symbols` keep their own meaning, even if they are called D or I."""
    # The dot binds first, so k.p^2 is a square.
    text = with_products(_DOT.sub(r"(\1*\2)", plain(as_text(target.numerator))))
    text, squares = (kinematics.resolved(text), kinematics.squares) if kinematics else (text, [])
    momenta = (*family.loop_momenta, *family.external_momenta)
    meanings = {
        name: meaning_of(name, {*symbols, *momenta}, [target.dimension]) for name in parse(text).symbols
    }
    text = substituted(text, {name: meaning for name, meaning in meanings.items() if meaning})
    names = symbols_in([text, *(image for _, image in squares)])
    ring = family.ring.extended(*(name for name in names if name not in momenta), UNIT)
    lines = tuple(f"_line{number}" for number in range(len(family.denominators)))
    value = parse(text).evaluate(_Products(family, Ring((*lines, *ring.names))))
    if value.is_vector:
        raise InputError("it is a momentum, and not a scalar; write scalar products, as in (k.p)^2")
    (function,) = value.parts
    if any(function.denominator.degrees()[: len(lines)]):
        raise InputError("it has a loop momentum in a denominator; make that a propagator")
    groups: dict[Indices, dict[tuple[int, ...], fmpq]] = {}
    for powers, number in function.numerator.terms():
        indices = tuple(index - int(power) for index, power in zip(target.indices, powers, strict=False))
        groups.setdefault(indices, {})[powers[len(lines) :]] = number
    below, found = ring.convert(RationalFunction(function.denominator)), {}
    for indices, terms in groups.items():
        coefficient = RationalFunction(ring.context.from_dict(terms)) / below
        for name, image in squares:
            coefficient = in_square(coefficient, name).substitute({name: ring.convert(image)}, ring)
        found[indices] = coefficient
    return found


@dataclass(frozen=True)
class _Value:
    """A scalar as its one part, or a vector as the coefficient of each momentum."""

    domain: _Products
    parts: tuple[RationalFunction, ...]
    is_vector: bool = False

    def __add__(self, other: _Value) -> _Value:
        if self.is_vector != other.is_vector:
            raise InputError(
                f"it adds a momentum to a scalar; the momenta are {', '.join(self.domain.momenta)}"
            )
        parts = tuple(a + b for a, b in zip(self.parts, other.parts, strict=True))
        return _Value(self.domain, parts, self.is_vector)

    def __neg__(self) -> _Value:
        return _Value(self.domain, tuple(-part for part in self.parts), self.is_vector)

    def __sub__(self, other: _Value) -> _Value:
        return self + -other

    def __mul__(self, other: _Value) -> _Value:
        if not (self.is_vector and other.is_vector):
            parts = tuple(a * b for a in self.parts for b in other.parts)
            return _Value(self.domain, parts, self.is_vector or other.is_vector)
        terms = (
            a * b * self.domain.product(i, j)
            for i, a in enumerate(self.parts)
            for j, b in enumerate(other.parts)
            if a and b
        )
        return _Value(self.domain, (sum(terms, self.domain.ring.number(0)),))


class _Products:
    """The domain in which two momenta give their scalar product. The ring starts with the denominators."""

    def __init__(self, family: Family, ring: Ring) -> None:
        self._family, self.ring = family, ring
        self.momenta = (*family.loop_momenta, *family.external_momenta)

    def product(self, first: int, second: int) -> RationalFunction:
        family, ring, (a, b) = self._family, self.ring, sorted((first, second))
        if a >= family.loops:
            return ring.convert(family.gram[a - family.loops][b - family.loops])
        weights, constant = in_denominators(family)[a, b]
        return sum((ring.symbol(ring.names[line]) * c for line, c in weights.items()), ring.convert(constant))

    def number(self, value: fmpq) -> _Value:
        return _Value(self, (self.ring.number(value),))

    def symbol(self, name: str) -> _Value:
        if name in self.momenta:
            return _Value(self, tuple(self.ring.number(int(each == name)) for each in self.momenta), True)
        return _Value(self, (self.ring.symbol(name),))

    def divide(self, left: _Value, right: _Value) -> _Value:
        return left * _Value(self, (self.ring.divide(self.ring.number(1), _scalar(right)),))

    def power(self, base: _Value, exponent: _Value) -> _Value:
        count = _scalar(exponent)
        if base.is_vector:
            if count.symbols or (count.as_number() / 2).q != 1:
                raise InputError(
                    "a momentum has a power that is not even; write scalar products, as in (k.p)^3"
                )
            base, count = base * base, count / 2
        return _Value(self, (self.ring.power(_scalar(base), count),))

    def call(self, name: str, arguments: list[_Value]) -> _Value:
        raise InputError(f"{name}(...) is not a polynomial in scalar products")


def _scalar(value: _Value) -> RationalFunction:
    if value.is_vector:
        raise InputError("it has a momentum in a denominator or an exponent")
    return value.parts[0]
