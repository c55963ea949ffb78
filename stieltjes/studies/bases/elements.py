"""Amplitudes as functions of the variables: a common factor, times integrals whose coefficients may have roots.

The factor is a product of powers such as m2^eps, and of closed forms without a variable. So its logarithmic
derivatives are rational, and they are all that the equations need of it.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from flint import fmpq

from stieltjes_core.algebra import Expression, RationalFunction, Ring, Row, parse
from stieltjes_core.algebra.matrices import add_to
from stieltjes_core.errors import InputError, LimitError, PoleError, located
from stieltjes_core.limits import MAX_INDEX

from ...problem.coefficients import UNIT
from ...problem.notation import with_products
from ...problem.scalar_products import ScalarProducts, by_monomials
from ...problem.types import Sum, SumProblem, Term
from ...problem.values import CONSTANTS
from .radicals import NO_ROOTS, ZERO, Radical

_COMMON = (
    "a power with eps, or a closed form other than a square root, must be a common factor of the whole basis"
)


@dataclass(frozen=True)
class _Base:
    """Something that is raised to a power, with its logarithmic derivative by each variable."""

    text: str
    slopes: Row


@dataclass(frozen=True)
class Element:
    """`terms` has the coefficient of each integral, and under None the rest. `factor` has exponents."""

    reader: _Reader
    terms: Mapping[Term | None, Radical]
    factor: Mapping[_Base, RationalFunction] = field(default_factory=dict)

    @property
    def has_integrals(self) -> bool:
        return any(self.terms)

    @property
    def symbols(self) -> frozenset[str]:
        """Those of the coefficients and their roots."""
        parts = (each for value in self.terms.values() for each in (*value.terms.values(), *value.radicands))
        return frozenset[str]().union(*(each.symbols for each in parts))

    @property
    def slopes(self) -> Row:
        """The logarithmic derivatives of the factor."""
        return tuple(
            sum(
                (base.slopes[place] * power for base, power in self.factor.items()),
                self.reader.ring.number(0),
            )
            for place in range(len(self.reader.variables))
        )

    @property
    def is_constant(self) -> bool:
        return not (self.has_integrals or self.symbols - {"eps"} or any(self.slopes))

    @property
    def rational(self) -> RationalFunction | None:
        value = self.terms.get(None, ZERO)
        if self.has_integrals or self.factor or value.radicands:
            return None
        return value.terms.get(NO_ROOTS, self.reader.ring.number(0))

    def __add__(self, other: Element) -> Element:
        if not (self.terms and other.terms):
            return self if self.terms else other
        if self.factor != other.factor:
            if self.is_constant and other.is_constant:
                return self.reader.constant(" + ".join(sorted(map(str, (self, other)))))
            raise InputError(f"its terms have different factors; {_COMMON}")
        sums = {
            key: self.terms.get(key, ZERO) + other.terms.get(key, ZERO)
            for key in {**self.terms, **other.terms}
        }
        return replace(self, terms={key: value for key, value in sums.items() if value})

    def __neg__(self) -> Element:
        return replace(self, terms={key: -value for key, value in self.terms.items()})

    def __sub__(self, other: Element) -> Element:
        return self + -other

    def __mul__(self, other: Element) -> Element:
        if self.has_integrals and other.has_integrals:
            raise InputError(
                "a basis is linear in its integrals; write a product as one integral with more loops"
            )
        pairs, factor = itertools.product(self.terms.items(), other.terms.items()), dict(self.factor)
        add_to(factor, other.factor, 1)
        return Element(self.reader, {i or j: value for (i, a), (j, b) in pairs if (value := a * b)}, factor)

    def __str__(self) -> str:
        """Without its integrals. It serves to tell closed forms apart."""
        powers = sorted(f"({base.text})^({power})" for base, power in self.factor.items())
        return "*".join([f"({self.terms.get(None, ZERO)})", *powers])


def elements_of(problem: SumProblem, variables: Ring, fixed: Mapping[str, fmpq]) -> dict[str, Element]:
    """The amplitudes that hold integrals. They share their factor. `fixed` has the family's other symbols."""
    reader = _Reader(problem, variables.names, fixed)
    found = {
        name: each
        for name in problem.amplitudes
        if (each := reader.result(name)).has_integrals or not each.terms
    }
    if not found:
        raise InputError("no amplitude holds an integral, so there is no basis", key="amplitudes")
    first, *_ = found
    for name, element in found.items():
        with located(problem.amplitudes[name].key):
            if not element.terms:
                raise InputError("it vanishes")
            if None in element.terms:
                raise InputError("each term of a basis needs an integral")
            if element.factor != found[first].factor:
                raise InputError(f"its factor is not that of {first}; {_COMMON}")
    return found


class _Reader:
    """The domain of the amplitudes. A scalar product with a loop momentum is a symbol until it has its integral."""

    def __init__(self, problem: SumProblem, variables: tuple[str, ...], fixed: Mapping[str, fmpq]) -> None:
        self._problem, self.variables, self._fixed = problem, variables, fixed
        self._products = ScalarProducts(problem.families)
        texts = sorted({text for each in problem.targets.values() for text in each.products.values()})
        self._waiting = {
            f"_{n}": text for n, text in enumerate(texts) if self._products.has_loop_momentum(text)
        }
        self.ring = Ring((*variables, "eps", *self._waiting))
        self._results: dict[str, Element] = {}
        self._written: Sum | None = None

    def result(self, name: str) -> Element:
        if name not in self._results:
            self._results[name] = self._sum(self._problem.targets[name])
        return self._results[name]

    def _sum(self, written: Sum) -> Element:
        with located(written.key, written.file):
            return self._integrated(self._read(written.expression, written))

    def _read(self, expression: Expression, written: Sum | None = None) -> Element:
        before, self._written = self._written, written
        value = expression.evaluate(self)
        self._written = before
        return value

    def _integrated(self, value: Element) -> Element:
        if value.symbols.isdisjoint(self._waiting):
            return value
        total = self.number(fmpq(0))
        for term, coefficient in value.terms.items():
            for roots, function in coefficient.terms.items():
                for monomial, weight in by_monomials(function, self._waiting).items():
                    if monomial and not term:
                        raise InputError(
                            f"{monomial[0][0]} holds a loop momentum, so it must multiply one integral"
                        )
                    plain = [(term, self.ring.number(1))]
                    for shifted, number in (
                        self._products.applied(monomial, term) if term and monomial else plain
                    ):
                        own = Element(self, {shifted: Radical.of(weight, roots)})
                        total += own * self._read(parse(str(number)))
        return replace(total, factor=value.factor)

    def _scalar(self, value: Radical) -> Element:
        return Element(self, {None: value} if value else {})

    def _power(self, base: _Base, exponent: RationalFunction) -> Element:
        return replace(self.number(fmpq(1)), factor={base: exponent} if exponent else {})

    def constant(self, text: str) -> Element:
        return self._power(_Base(text, (self.ring.number(0),) * len(self.variables)), self.ring.number(1))

    def number(self, value: fmpq) -> Element:
        return self._scalar(Radical.of(self.ring.number(value)))

    def symbol(self, name: str) -> Element:
        if written := self._written:
            if term := written.integrals.get(name):
                value = Element(self, {term: Radical.of(self.ring.number(1))})
                prefactor = self._problem.families[term.family].prefactor
                return value * self._sum(prefactor) if prefactor else value
            if name in written.results:
                return self.result(name)
            if text := written.products.get(name):
                waiting = [symbol for symbol, each in self._waiting.items() if each == text]
                return self._read(parse(waiting[0] if waiting else str(self._products.external(text))))
        return self._value(name)

    def _value(self, name: str) -> Element:
        """A symbol of the coefficients alone follows its formula in the point, which may hold variables."""
        problem = self._problem
        if name in self.ring.names:
            return self._scalar(Radical.of(self.ring.symbol(name)))
        if name in self._fixed:
            return self.number(self._fixed[name])
        square = problem.squares.get(name, "")
        if square in (*self.variables, *self._fixed):
            if (
                name in problem.formulas
                and parse(with_products(problem.formulas[name])).program[-1][0] != "call"
            ):
                raise InputError(
                    f'the sign of {name} must be plain; give it as one root, as in {name} = "sqrt(12)"'
                )
            return self.call("sqrt", [self._value(square)])
        if name in problem.formulas:
            return self._read(parse(with_products(problem.formulas[name])))
        if f"{name}^2" in problem.formulas:
            return self.call("sqrt", [self._read(parse(with_products(problem.formulas[f"{name}^2"])))])
        unit = self._scalar(Radical.root(self.ring.number(-1)))
        if name in problem.point:
            return self.number(problem.point[name]) + unit * self.number(problem.imaginary.get(name, fmpq(0)))
        if name == UNIT or (not self._written and name in ("i", "j", "I")):
            return unit
        if name.startswith("_") or name in CONSTANTS:
            return self.constant(CONSTANTS.get(name, name.removeprefix("_")))
        raise InputError(
            f"the symbol {name!r} is in no line or scalar product, so it needs a value in [point]"
        )

    def divide(self, left: Element, right: Element) -> Element:
        if right.has_integrals:
            raise InputError("an integral is in a denominator; a basis is linear in its integrals")
        try:
            inverse = right.terms.get(None, ZERO).reciprocal()
        except PoleError:
            raise InputError("a denominator is zero, at least for one sign of its square roots") from None
        return left * Element(self, {None: inverse}, {base: -power for base, power in right.factor.items()})

    def power(self, base: Element, exponent: Element) -> Element:
        count, function = exponent.rational, base.rational
        if count is not None and not count.symbols and count.as_number().q == 1:
            return self._whole_power(base, int(count.as_number().p))
        if base.has_integrals or not exponent.is_constant or not base.symbols.isdisjoint(self._waiting):
            raise InputError("a power that is no integer may hold no integral, and its exponent no variable")
        if count is not None and function is not None and "eps" not in function.symbols:
            whole = _half_integer_part(count)
            root = self._scalar(Radical.root(function))
            found = self._whole_power(root, whole) if whole % 2 else self._whole_power(base, whole // 2)
            return found * self._transcendental(base, count - fmpq(whole, 2))
        if count is not None:
            return self._transcendental(base, count)
        if not base.is_constant:
            raise InputError("the exponent of a variable must be rational in eps")
        return self.constant(f"{base}^({exponent})")

    def _transcendental(self, base: Element, exponent: RationalFunction) -> Element:
        if not (value := base.terms.get(None)):
            raise InputError("zero is raised to a power that is no integer")
        if len(value.terms) > 1 and not base.is_constant:
            raise InputError(
                "a sum of square roots is raised to a power that is no integer; that is not served"
            )
        slopes = (
            (value.derivative(name) * value.reciprocal()).terms.get(NO_ROOTS, slope * 0) + slope
            for name, slope in zip(self.variables, base.slopes, strict=True)
        )
        return self._power(_Base(str(base), tuple(slopes)), exponent)

    def _whole_power(self, base: Element, count: int) -> Element:
        if (function := base.rational) is not None:
            return self._scalar(Radical.of(self.ring.power(function, self.ring.number(count))))
        if abs(count) > MAX_INDEX:
            raise LimitError(f"the power of a root or a closed form is past the limit of {MAX_INDEX}")
        found = self.number(fmpq(1))
        for _ in range(abs(count)):
            found = found * base if count > 0 else self.divide(found, base)
        return found

    def call(self, name: str, arguments: list[Element]) -> Element:
        if name == "sqrt":
            return self.power(arguments[0], self.number(fmpq(1, 2)))
        if not all(each.is_constant for each in arguments):
            raise InputError(
                f"{name}(...) holds a variable or an integral, so the equations would not be algebraic"
            )
        return self.constant(f"{name}({', '.join(map(str, arguments))})")


def _half_integer_part(exponent: RationalFunction) -> int:
    """Twice the exponent at eps = 0 if that is an integer, and else 0."""
    try:
        twice = 2 * exponent.at({"eps": fmpq(0)})
    except PoleError:
        return 0
    return int(twice.p) if twice.q == 1 else 0
