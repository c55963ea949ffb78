"""Closed forms and intervals that can be enclosed at any precision."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from flint import arb, fmpq

from ..errors import InputError, LimitError
from ..limits import MAX_NUMBER_BITS
from ..quoting import shown
from .expression import parse
from .numbers import precision
from .stored import Rational

NAMED: dict[str, Callable[[], arb]] = {
    "pi": arb.pi,
    "EulerGamma": arb.const_euler,
    "Catalan": arb.const_catalan,
    "E": arb.const_e,
}
_FUNCTIONS: dict[str, tuple[int, Callable[..., arb]]] = {
    "gamma": (1, arb.gamma),
    "log": (1, arb.log),
    "exp": (1, arb.exp),
    "sqrt": (1, arb.sqrt),
    "zeta": (1, arb.zeta),
    "hull": (2, arb.union),
}


@dataclass(frozen=True)
class Constant:
    """A real number given by an expression and the values of its symbols.

    It may use pi, E, EulerGamma, Catalan, gamma, log, exp, sqrt and zeta.
    `hull(a, b)` stands for some number between a and b.
    """

    text: str
    values: Mapping[str, Rational] = field(default_factory=dict)

    @classmethod
    def at(cls, text: str, point: Mapping[str, fmpq]) -> Constant:
        """The expression at a point. Refuses one that is not a finite real number there."""
        constant = cls(text, {name: point[name] for name in sorted(parse(text).symbols) if name in point})
        for bits in (128, 4096):
            with precision(bits):
                ball = constant.ball()
                if ball.is_finite():
                    refuse_huge(ball)
                    return constant
        raise InputError(f"{text} is not a finite real number at this point")

    def __str__(self) -> str:
        """With the values of its symbols. Text that has words side by side is no formula, and stands in quotes."""
        is_formula = self.text.isascii() and not re.search(r"[A-Za-z][^\w()*/^+-]+[A-Za-z]", self.text)
        values = ", ".join(f"{shown(name)} = {value}" for name, value in self.values.items())
        return (self.text if is_formula else repr(self.text)) + f" with {values}" * bool(values)

    def ball(self) -> arb:
        """A ball around the number, at the working precision."""
        return parse(self.text).evaluate(Balls(self.values))


def refuse_huge(ball: arb) -> arb:
    for part in (ball.mid(), ball.rad()) if ball.is_finite() else ():
        if abs(part.man_exp()[1]) > MAX_NUMBER_BITS:
            raise LimitError(f"a number is past the limit of {MAX_NUMBER_BITS} bits")
    return ball


@dataclass(frozen=True)
class Balls:
    """The domain in which a constant is evaluated."""

    values: Mapping[str, fmpq]

    def number(self, value: fmpq) -> arb:
        return arb(value)

    def symbol(self, name: str) -> arb:
        if name in self.values:
            return arb(self.values[name])
        if name not in NAMED:
            raise InputError(f"the symbol {name!r} has no value")
        return NAMED[name]()

    def divide(self, left: arb, right: arb) -> arb:
        return left / right

    def power(self, base: arb, exponent: arb) -> arb:
        return refuse_huge(base**exponent)

    def call(self, name: str, arguments: list[arb]) -> arb:
        if name not in _FUNCTIONS:
            raise InputError(f"unknown function {name!r}; choose from {', '.join(_FUNCTIONS)}")
        count, function = _FUNCTIONS[name]
        if len(arguments) != count:
            raise InputError(f"{name} takes {count} argument{'s' * (count > 1)}")
        return refuse_huge(function(*arguments))
