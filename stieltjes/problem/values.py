"""The entries of `[point]`: exact numbers, real or complex, closed forms, and formulas in each other."""

from __future__ import annotations

import graphlib
import numbers
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from flint import fmpq

from stieltjes_core.algebra import RationalFunction, Ring, exact, parse
from stieltjes_core.algebra.gaussian import complex_parts
from stieltjes_core.algebra.rational import as_text
from stieltjes_core.errors import InputError, LimitError, located
from stieltjes_core.limits import MAX_EPS, MAX_POINT_BITS, MIN_EPS
from stieltjes_core.proof.formulas import FUNCTIONS

from .notation import symbol_and_power, with_products
from .toml import named

Complex = tuple[fmpq, fmpq]

CONSTANTS = {"Pi": "pi", "pi": "pi", "pi_": "pi", "EulerGamma": "EulerGamma", "Catalan": "Catalan"}

_RING = Ring(("I",))
_UNITS = frozenset("ijI")
_GLUED_UNIT = re.compile(r"(?<![\w.])([\d.]+(?:[eE][-+]?\d+)?)\s*[ijI]\b")
_UNIT_IN_POWER = re.compile(r"(\^|\*\*)\s*[\d.]+\s*[ijI]\b")


@dataclass(frozen=True)
class Values:
    """The symbols whose `numbers` are known, and those of which only the `squares` are.

    `formulas` has the entries that are more than a number, as text. They hold again when the point moves.
    The `closed` symbols have nothing but that text, and each has the reason why.
    """

    numbers: Mapping[str, Complex] = field(default_factory=dict)
    squares: Mapping[str, Complex] = field(default_factory=dict)
    formulas: Mapping[str, str] = field(default_factory=dict)
    closed: Mapping[str, str] = field(default_factory=dict)

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.numbers, *self.squares, *self.closed)


class _ClosedFormError(InputError):
    """The value is neither rational nor the root of a rational."""


def symbol_of(key: str) -> str:
    """The symbol that a key such as "m" or "m^2" is about."""
    return symbol_and_power(key)[0]


def symbols_in_entry(text: str) -> frozenset[str]:
    return parse(with_products(text)).symbols - _UNITS


def read_entries(table: object) -> dict[str, str]:
    """Each key, a symbol or its square, with its value as text."""
    with located("point"):
        given = named(table)
    entries: dict[str, str] = {}
    for key, value in given.items():
        with located(f"point.{key}"):
            name, power = symbol_and_power(key)
            if not (name.isascii() and name.isidentifier()) or name.startswith("_"):
                raise InputError('a symbol is a letter followed by letters, digits and _, as in m2 or "m^2"')
            if name in entries or f"{name}^2" in entries:
                raise InputError(f"give {name} or its square, not both")
            entries[name + "^2" * (power == 2)] = value_text(value)
    return entries


def value_text(value: Any) -> str:
    """A float of Python, numpy or mpmath counts as the shortest decimal that gives it back."""
    if isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real):
        return f"{value_text(value.real)} + ({value_text(value.imag)})*I"
    if hasattr(value, "_mpf_") and not hasattr(value, "free_symbols"):
        return _mpmath_text(value)
    if isinstance(value, numbers.Real) and hasattr(value, "dtype"):
        value = float(str(value)) if str(value).lstrip("-") in ("inf", "nan") else str(value)
    return as_text(value)


def _mpmath_text(value: Any) -> str:
    from mpmath import libmp

    if not value.context.isfinite(value) or not isinstance(value, value.context.mpf):
        raise InputError(f"{value!r} is not an exact, finite number")
    bits = max(value.context.prec, value._mpf_[3])
    texts = (libmp.to_str(value._mpf_, libmp.prec_to_dps(bits) + more) for more in range(10))
    return str(next(text for text in texts if libmp.from_str(text, bits, "n") == value._mpf_))


def merged(old: Mapping[str, str], new: Mapping[str, str]) -> dict[str, str]:
    """A new entry for m or for m^2 takes the place of an old one for either."""
    return dict({symbol_of(key): (key, text) for key, text in [*old.items(), *new.items()]}.values())


def solve(entries: Mapping[str, str]) -> Values:
    keys, expressions, needs = {symbol_of(key): key for key in entries}, {}, {}
    for name, key in keys.items():
        with located(f"point.{key}"):
            if _UNIT_IN_POWER.search(text := entries[key]):
                raise InputError(f"{text} is ambiguous; write the product with I, as in 2^3*I")
            expressions[name] = parse(with_products(text))
            bare = parse(with_products(_GLUED_UNIT.sub(r"\1", text))).symbols
            if both := sorted(bare & _UNITS & keys.keys() - {"I"}):
                raise InputError(f"{both[0]} may be the symbol or the imaginary unit; rename the symbol")
            needs[name] = expressions[name].symbols - _UNITS
            needs[name] -= CONSTANTS.keys() - keys.keys()
            if unknown := sorted(needs[name] - keys.keys()):
                raise InputError(
                    f'{unknown[0]!r} is not a number, nor a symbol of the point; write, say, "1/3" or "3+2*I"'
                )
    try:
        order = list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError as error:
        circle = error.args[1]
        message = f"the value depends on itself, by {' -> '.join(circle)}; give one of them a number"
        raise InputError(message, key=f"point.{keys[circle[0]]}") from None
    domain, parts, closed = _Numbers({}), {}, {}
    for name in order:
        with located(f"point.{keys[name]}"):
            try:
                number = expressions[name].evaluate(domain)
            except _ClosedFormError as error:
                if keys[name] != name or name == "eps":
                    raise InputError(f"{keys[name]} must be rational, and {error.message}") from None
                closed[name] = error.message
                continue
            if keys[name] != name:
                number = _Number(number.rational, True)
            parts[name] = real, imaginary = _parts(number.value)
            refuse_long(parts[name])
            if name == "eps" and (imaginary != 0 or number.is_root):
                raise InputError("eps must be real and rational")
            if name == "eps" and not MIN_EPS <= real <= MAX_EPS:
                raise LimitError(f"eps is past its limits of {MIN_EPS} and {MAX_EPS}")
            domain.known[name] = _Number(_RING.symbol("I") * imaginary + real, number.is_root)
    roots = {name for name, number in domain.known.items() if number.is_root}
    return Values(
        {name: parts[name] for name in keys if name not in roots and name in parts},
        {name: parts[name] for name in keys if name in roots},
        {key: entries[key] for name, key in keys.items() if needs[name] or name in {*roots, *closed}},
        closed,
    )


def refuse_long(values: Iterable[fmpq]) -> None:
    """For those that become part of a family's equations."""
    if any(each.height_bits() > MAX_POINT_BITS for each in values):
        raise LimitError(
            f"a numerator or a denominator is past the limit of {MAX_POINT_BITS * 3 // 10} digits"
        )


def _parts(function: RationalFunction) -> Complex:
    try:
        real, imaginary = complex_parts(function, {"I": (fmpq(0), fmpq(1))}, Ring(()))
    except ZeroDivisionError:
        raise InputError("division by zero") from None
    return real.as_number(), imaginary.as_number()


@dataclass(frozen=True)
class _Number:
    """`value`, a function of I; or with `is_root` a square root of it, whose sign is not kept."""

    value: RationalFunction
    is_root: bool = False

    @property
    def rational(self) -> RationalFunction:
        if self.is_root:
            raise _ClosedFormError(
                'a square root may only be multiplied or squared, as in "2*sqrt(3)" or "4*m^2"'
            )
        return self.value

    @property
    def square(self) -> RationalFunction:
        return self.value if self.is_root else self.value**2

    def __add__(self, other: _Number) -> _Number:
        return _Number(self.rational + other.rational)

    def __sub__(self, other: _Number) -> _Number:
        return _Number(self.rational - other.rational)

    def __neg__(self) -> _Number:
        return self if self.is_root else _Number(-self.value)

    def __mul__(self, other: _Number) -> _Number:
        is_root = self.is_root or other.is_root
        return _Number(self.square * other.square if is_root else self.value * other.value, is_root)


@dataclass(frozen=True)
class _Numbers:
    """The domain in which an entry is evaluated."""

    known: dict[str, _Number]

    def number(self, value: fmpq) -> _Number:
        return _Number(_RING.number(value))

    def symbol(self, name: str) -> _Number:
        if name not in self.known and name not in _UNITS:
            raise _ClosedFormError(f"{name} is a closed form")
        return _Number(_RING.symbol("I")) if name in _UNITS else self.known[name]

    def divide(self, left: _Number, right: _Number) -> _Number:
        return left * _Number(_RING.divide(_RING.number(1), right.value), right.is_root)

    def power(self, base: _Number, exponent: _Number) -> _Number:
        count = exponent.rational
        if not count.symbols and count.as_number().q == 2:
            base, count = self.call("sqrt", [base]), count * 2
        if count.symbols or count.as_number().q != 1:
            raise _ClosedFormError(f"the power {count} is not an integer")
        if base.is_root and not count.symbols and (count.as_number() / 2).q == 1:
            return _Number(_RING.power(base.value, count / 2))
        return _Number(_RING.power(base.value, count), base.is_root)

    def call(self, name: str, arguments: list[_Number]) -> _Number:
        if name not in FUNCTIONS or len(arguments) != 1:
            raise InputError(
                f"{name}(...) is not read; the functions are {', '.join(FUNCTIONS)}, of one argument"
            )
        if name != "sqrt":
            raise _ClosedFormError(f"{name}(...) is a closed form")
        real, imaginary = _parts(arguments[0].rational)
        if imaginary == 0 and real >= 0 and (real.p * real.q).is_square():
            return self.number(exact((real.p * real.q).isqrt()) / real.q)
        return _Number(arguments[0].value, True)
