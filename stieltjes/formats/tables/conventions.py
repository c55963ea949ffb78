"""How a table's integrals and symbols differ from those of the family that is reduced."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from flint import fmpq, fmpq_mpoly

from stieltjes_core.algebra import RationalFunction, Ring, parse
from stieltjes_core.algebra.rational import as_text
from stieltjes_core.errors import InputError, located
from stieltjes_core.family import Family, Indices
from stieltjes_core.family.linearise import linearise
from stieltjes_core.reduction import DIMENSION, ReductionRequest, coefficient_ring

from ..mathematica.forms import Forms

Signs = Literal["as written", "q^2-m^2", "m^2-q^2"]


@dataclass(frozen=True)
class Conventions:
    """`signs` is the form of the table's denominators, or each one's ratio to that of the family.

    `dimension` is the table's name for d. `unit` is a symbol that was set to one before the reduction.
    `symbols` gives names of the table as expressions in the user's symbols.
    """

    signs: Signs | Sequence[int | fmpq] = "as written"
    dimension: str = "d"
    unit: str | None = None
    symbols: Mapping[str, object] = field(default_factory=dict)

    def ratios(self, family: Family) -> tuple[fmpq, ...]:
        """Each denominator of the table, divided by that of the family."""
        if isinstance(self.signs, str):
            wanted = {"as written": 0, "q^2-m^2": -1, "m^2-q^2": 1}[self.signs]
            return tuple(
                fmpq(wanted * line.sign if wanted and line.momentum else 1) for line in family.propagators
            )
        if len(self.signs) != len(family.denominators):
            raise InputError(f"signs needs one entry for each of the {len(family.denominators)} denominators")
        return tuple(map(fmpq, self.signs))


def rescaling(ratios: Sequence[fmpq], left: Indices, right: Indices) -> fmpq:
    """The factor on the coefficient of `right` in the rule for `left`, from the table's to the family's."""
    factors = (ratio ** (a - b) for ratio, a, b in zip(ratios, left, right, strict=True) if a != b)
    return math.prod(factors, start=fmpq(1))


class Translation:
    """From coefficients in the user's symbols to functions of the symbols X of the request.

    Each X is c x^n + b for a symbol x of its own, once all other symbols are put to zero; since a coefficient
    depends on the X alone, that determines it. One X may be a number in the table. It comes back by
    dimensional analysis: masses and scalar products are linear in the X, so the coefficient of I(b) in I(a) is
    homogeneous in them, of degree sum(b) - sum(a).
    """

    def __init__(self, request: ReductionRequest, conventions: Conventions) -> None:
        family = request.family
        self._target, self._ratios = coefficient_ring(family), conventions.ratios(family)
        origin = request.origin or {name: family.ring.symbol(name) for name in family.ring.names}
        users = Ring(tuple(sorted({name for function in origin.values() for name in function.symbols})))
        with located("symbols"):
            renamed = {name: users.convert(value) for name, value in conventions.symbols.items()}
        unit = _unit(conventions.unit, renamed, users)
        self._back = linearise(family).origin if unit and not request.origin else {}
        origin = self._back or origin
        self._ring = Ring((*origin, DIMENSION))
        at_unit = {
            name: function.substitute(dict.fromkeys(unit, 1), users) for name, function in origin.items()
        }
        self._fixed = {
            name: function.as_number() for name, function in at_unit.items() if not function.symbols
        }
        if len(self._fixed) > 1 or 0 in self._fixed.values():
            raise InputError(
                f"with {conventions.unit} = 1 the table would be for one value of it, since the family has other "
                "numbers too; write its masses and invariants as symbols"
            )
        images = {name: self._ring.number(int(name in unit)) for name in users.names}
        self._powers = [1] * len(self._ring.names)
        self._inverse: dict[str, RationalFunction] = {}
        for name in at_unit.keys() - self._fixed.keys():
            symbol, power, factor, shift = _own_symbol(name, at_unit)
            images[symbol] = self._ring.symbol(name)
            self._powers[self._ring.names.index(name)] = power
            self._inverse[name] = (images[symbol] * next(iter(self._fixed.values()), 1) - shift) / factor
        self._inverse = {name: f for name, f in self._inverse.items() if f != self._ring.symbol(name)}
        plain = Forms(self._ring, images)
        images = {**images, **{name: plain.function(parse(as_text(f))) for name, f in renamed.items()}}
        if conventions.unit and not unit:
            images.setdefault(conventions.unit, self._ring.number(1))
        if conventions.dimension in images:
            raise InputError(
                f"{conventions.dimension} is both a symbol and the table's name for the dimension"
            )
        images[conventions.dimension] = self._ring.symbol(DIMENSION)
        hint = (
            f" in this family, whose symbols are {', '.join(images)}. If the table is not of another family, "
            "say what the name means with the option symbols or dimension"
        )
        self.forms = Forms(self._ring, images, hint)

    def coefficient(self, function: RationalFunction, left: Indices, right: Indices) -> RationalFunction:
        """The family's coefficient of `right` in `left`, from the table's as `forms` has read it."""
        if max(self._powers) > 1:
            function = RationalFunction(
                *map(self._root, (function.numerator, function.denominator)), reduced=True
            )
        if self._inverse:
            function = function.substitute(self._inverse, self._ring)
        for name, value in self._fixed.items():
            degree = sum(right) - sum(left)
            (above, over), (below, under) = (
                self._homogeneous(part, name) for part in (function.numerator, function.denominator)
            )
            function = RationalFunction(above, below, reduced=True) / value**degree
            function *= self._ring.symbol(name) ** (degree - over + under)
        back = {name: self._target.convert(value) for name, value in self._back.items()}
        function = function.substitute(back, self._target)
        factor = rescaling(self._ratios, left, right)
        return function if factor == 1 else -function if factor == -1 else function * factor

    def _root(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        """With x in the place of x^n."""
        terms = {}
        for powers, value in polynomial.terms():
            if any(power % step for power, step in zip(powers, self._powers, strict=True)):
                raise InputError(
                    "a coefficient has an odd power of a symbol that this family has only squared, so the table "
                    "is of another family or needs the option symbols"
                )
            terms[tuple(power // step for power, step in zip(powers, self._powers, strict=True))] = value
        return self._ring.context.from_dict(terms)

    def _homogeneous(self, polynomial: fmpq_mpoly, name: str) -> tuple[fmpq_mpoly, int]:
        """The polynomial with each term filled up to the highest degree by powers of `name`, and that degree."""
        axis, terms = self._ring.names.index(name), list(polynomial.terms())
        degree = max((int(sum(powers[:-1])) for powers, _ in terms), default=0)
        filled = {(*p[:axis], degree - sum(p[:-1]), *p[axis + 1 :]): value for p, value in terms}
        return self._ring.context.from_dict(filled), degree


def _unit(name: str | None, renamed: Mapping[str, RationalFunction], users: Ring) -> frozenset[str]:
    """The user's symbol that is one in the table, if there is such a symbol."""
    if name is None or name not in renamed:
        return frozenset(each for each in users.names if each == name)
    symbols = renamed[name].symbols
    if len(symbols) > 1 or (symbols and renamed[name].at(dict.fromkeys(symbols, fmpq(1))) != 1):
        raise InputError(f"{name} was set to one, so it must stand for a power of one symbol", key="symbols")
    return symbols


def _own_symbol(name: str, origin: Mapping[str, RationalFunction]) -> tuple[str, int, fmpq, fmpq]:
    """x, n, c and b, such that `origin[name]` is c x^n + b plus terms in other symbols, and x is nowhere else."""
    function = origin[name]
    others = {symbol for key, each in origin.items() if key != name for symbol in each.symbols}
    terms = list(function.numerator.terms())
    shift = next((value for powers, value in terms if not any(powers)), fmpq(0))
    for axis, symbol in enumerate(function.ring.names):
        holding = [(powers, value) for powers, value in terms if powers[axis]]
        if symbol not in others and len(holding) == 1 and function.denominator.is_one():
            powers, value = holding[0]
            if sum(powers) == powers[axis]:
                return symbol, int(powers[axis]), value, shift
    raise InputError(
        f"a table cannot be rewritten in the variable {function}; give the masses and invariants symbols of their own"
    )
