"""Linear combinations of the masters, with rational functions as coefficients."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from flint import fmpq

from stieltjes_core.algebra import RationalFunction, Ring, Row, parse
from stieltjes_core.algebra.rational import as_text
from stieltjes_core.algebra.text import plain
from stieltjes_core.errors import InputError
from stieltjes_core.framework.settings import did_you_mean

from .toml import named

_FREE = ""  # the key of the term without a master


def read_row(value: object, masters: tuple[str, ...], ring: Ring) -> Row:
    """The coefficients of a master's name, of an expression, or of a table of master = coefficient."""
    if isinstance(value, Mapping):
        terms = {require_master(name, masters): ring.convert(entry) for name, entry in named(value).items()}
    elif (text := plain(as_text(value)).strip()) in masters:
        terms = {text: ring.number(1)}
    else:
        terms = parse(text).evaluate(_Forms(masters, ring)).terms
    if terms.get(_FREE):
        raise InputError("each term needs a master; for a constant, add a known master with derivative 0")
    if not any(terms.values()):
        raise InputError("the combination is zero")
    zero = ring.number(0)
    return tuple(terms.get(master, zero) for master in masters)


def require_master(name: str, masters: tuple[str, ...]) -> str:
    if name not in masters:
        raise InputError(f"{name!r} is not a master; {did_you_mean(name, list(masters))}")
    return name


@dataclass(frozen=True)
class _Form:
    terms: dict[str, RationalFunction]

    @property
    def scalar(self) -> RationalFunction:
        if self.terms.keys() != {_FREE}:
            raise InputError("the combination must be linear in the masters")
        return self.terms[_FREE]

    def __add__(self, other: _Form) -> _Form:
        shared = {name: self.terms[name] + other.terms[name] for name in self.terms.keys() & other.terms}
        return _Form(self.terms | other.terms | shared)

    def __neg__(self) -> _Form:
        return _Form({name: -value for name, value in self.terms.items()})

    def __sub__(self, other: _Form) -> _Form:
        return self + -other

    def __mul__(self, other: _Form) -> _Form:
        form, factor = (other, self.scalar) if self.terms.keys() == {_FREE} else (self, other.scalar)
        return _Form({name: value * factor for name, value in form.terms.items()})


@dataclass(frozen=True)
class _Forms:
    masters: tuple[str, ...]
    ring: Ring

    def number(self, value: fmpq) -> _Form:
        return _Form({_FREE: self.ring.number(value)})

    def symbol(self, name: str) -> _Form:
        if name in self.masters:
            return _Form({name: self.ring.number(1)})
        if name not in self.ring.names:
            hint = did_you_mean(name, [*self.masters, *self.ring.names])
            raise InputError(f"{name!r} is neither a master nor a symbol with a value; {hint}")
        return _Form({_FREE: self.ring.symbol(name)})

    def divide(self, left: _Form, right: _Form) -> _Form:
        return left * _Form({_FREE: self.ring.divide(self.ring.number(1), right.scalar)})

    def power(self, base: _Form, exponent: _Form) -> _Form:
        return _Form({_FREE: self.ring.power(base.scalar, exponent.scalar)})

    def call(self, name: str, arguments: list[_Form]) -> _Form:
        return _Form({_FREE: self.ring.call(name, [])})
