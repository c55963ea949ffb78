"""The results of a problem at its point, as formulas in sums with rational coefficients.

A value is kept as sum_f f * L_f. Each f is a product of closed forms, as text, and L_f is linear in the integrals.
So terms with the same closed forms make one sum, which is reduced as a whole. Where two values with integrals are
multiplied, their sums get names, and the product is text too.
"""

from __future__ import annotations

import graphlib
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from flint import fmpq

from stieltjes_core.algebra import RationalFunction, Ring, parse
from stieltjes_core.algebra.expression import NAME, Expression
from stieltjes_core.algebra.stored import EPS_RING
from stieltjes_core.errors import InputError, LimitError, located
from stieltjes_core.limits import MAX_INDEX, MAX_TERMS
from stieltjes_core.proof.sums import Coefficient

from .coefficients import UNIT, Linear, Sums
from .notation import with_products
from .scalar_products import ScalarProducts, by_monomials
from .squares import OddPowerError, odd_power
from .targets import spelt_powers
from .types import Sum, SumProblem, Term
from .values import CONSTANTS

Terms = dict[Term | None, Coefficient]
"""The coefficient of each integral, and under None the rest."""
_Factors = tuple[str, ...]
_Names = dict[frozenset[tuple[Term | None, Coefficient]], str]

# A product with more terms than this is not multiplied out.
_MOST_TERMS = 64


def sums_and_formulas(problem: SumProblem) -> tuple[dict[str, Terms], dict[str, str]]:
    """If every result is a sum with rational coefficients, these have the results' names, and there is no formula."""
    names, products = _Names(), ScalarProducts(problem.families)
    found: dict[str, dict[_Factors, Terms]] = {}
    for name, written in problem.targets.items():
        with located(written.key, written.file):
            found[name] = _at_the_point(name, problem, names, products)
    if not any(factors for each in found.values() for factors in each):
        return {name: each.get((), {}) for name, each in found.items()}, {}
    formulas = {name: _spelt(each, names) for name, each in found.items()}
    used = {name for text in formulas.values() for name in NAME.findall(text)}
    return {name: dict(terms) for terms, name in names.items() if name in used}, formulas


def _at_the_point(
    name: str, problem: SumProblem, names: _Names, products: ScalarProducts
) -> dict[_Factors, Terms]:
    """A symbol whose square is rational stays, and becomes a root only if an odd power of it is left.

    A pole of one term may cancel in the sum, which shows only if all symbols stay.
    """
    results, squares, keeps_all = _with_premises(name, problem.targets), set(problem.squares), False
    while True:
        try:
            return _Formulas(problem, results, squares, keeps_all, names, products).result(name)
        except OddPowerError as error:
            if error.name not in squares or error.name not in problem.formulas:
                raise
            squares.remove(error.name)
        except ZeroDivisionError:
            if keeps_all:
                raise InputError("division by zero") from None
            keeps_all = True


def _with_premises(name: str, results: Mapping[str, Sum]) -> dict[str, Sum]:
    """That result, after all that it uses."""
    needs, waiting = dict[str, tuple[str, ...]](), [name]
    while waiting:
        if (each := waiting.pop()) not in needs:
            needs[each] = results[each].results
            waiting += needs[each]
    return {each: results[each] for each in graphlib.TopologicalSorter(needs).static_order()}


def _spelt(value: Mapping[_Factors, Terms], names: _Names) -> str:
    """Gives a name to each sum in it."""
    texts = []
    for factors, terms in sorted(value.items(), key=lambda pair: pair[0]):
        if any(terms):
            last = names.setdefault(frozenset(terms.items()), f"S{len(names) + 1}")
        else:
            real, imaginary = map(str, terms[None])
            parts = [real] * (real != "0") + ["I" if imaginary == "1" else f"{_atom(imaginary)}*I"] * (
                imaginary != "0"
            )
            last = " + ".join(parts)
            last = _atom(last) if factors else last
        powers = (f"{_atom(each)}^{count}" if count > 1 else each for each, count in Counter(factors).items())
        texts.append("*".join([*powers, *[last] * (last != "1" or not factors)]))
    if sum(map(len, texts)) > MAX_TERMS:
        raise LimitError(f"a formula is past the limit of {MAX_TERMS} characters")
    return " + ".join(texts) or "0"


def _atom(text: str) -> str:
    """In brackets, unless it is a name, a whole number or one call."""
    head, _, rest = text.partition("(")
    depth = 1
    for letter in rest[:-1]:
        if not (depth := depth + (letter == "(") - (letter == ")")):
            break
    return text if (head.isalnum() or not head) and depth else f"({text})"


@dataclass(slots=True)
class _Value:
    """`integral` names one that it holds, and `product` a scalar product that waits for one. It is used once."""

    domain: _Formulas
    parts: dict[_Factors, Linear]
    integral: str = ""
    product: str = ""

    def copy(self) -> _Value:
        return _Value(
            self.domain, {key: each.copy() for key, each in self.parts.items()}, self.integral, self.product
        )

    def add(self, factors: _Factors, part: Linear) -> None:
        self.parts[factors] = self.parts[factors] + part if factors in self.parts else part

    def __add__(self, other: _Value) -> _Value:
        for factors, part in other.parts.items():
            self.add(factors, part)
        self.integral, self.product = self.integral or other.integral, self.product or other.product
        return self

    def __neg__(self) -> _Value:
        return _Value(
            self.domain, {key: -each for key, each in self.parts.items()}, self.integral, self.product
        )

    def __sub__(self, other: _Value) -> _Value:
        return self + -other

    def __mul__(self, other: _Value) -> _Value:
        found = _Value(self.domain, {}, self.integral or other.integral, self.product or other.product)
        left, right, sizes = self, other, (len(self.parts), len(other.parts))
        if left.integral and right.integral:
            if found.product:
                raise InputError(
                    f"{found.product} stands beside both {left.integral} and {right.integral}; "
                    "make its own factor an amplitude, and multiply by that"
                )
            left, right = self.domain.closed(left), self.domain.closed(right)
        elif min(sizes) > 1 and sizes[0] * sizes[1] > _MOST_TERMS and not found.product:
            left, right = (each if each.integral else self.domain.closed(each) for each in (left, right))
        elif sizes[0] * sizes[1] > MAX_TERMS // 100:
            raise LimitError(f"a product is past the limit of {MAX_TERMS // 100} closed forms")
        for first, a in left.parts.items():
            for second, b in right.parts.items():
                found.add(tuple(sorted(first + second)) if second else first, a * b)
        return found


class _Formulas:
    """The domain in which the `results` are evaluated, one after another. The symbols in `squares` stay."""

    def __init__(
        self,
        problem: SumProblem,
        results: Mapping[str, Sum],
        squares: Collection[str],
        keeps_all: bool,
        names: _Names,
        products: ScalarProducts,
    ) -> None:
        self._problem, self._results, self._names, self._products = problem, results, names, products
        numbers = {name: (real, problem.imaginary.get(name, fmpq(0))) for name, real in problem.point.items()}
        texts = sorted({text for each in results.values() for text in each.products.values()})
        self._waiting = {f"_{n}": text for n, text in enumerate(texts) if products.has_loop_momentum(text)}
        ring = Ring((*sorted({*squares, *(numbers if keeps_all else ())} - {"eps"}), *self._waiting, "eps"))
        self._sums = Sums(ring, numbers, {name: numbers[problem.squares[name]] for name in squares})
        self._terms: dict[str, Term] = {}
        self._known: dict[str, _Value] = {}
        self._prefactors: dict[str, _Value] = {}
        self._entries: dict[str, _Value] = {}
        self._written: Sum | None = None
        self._in_point = False

    def result(self, name: str) -> dict[_Factors, Terms]:
        for each, written in self._results.items():
            for family in sorted({term.family for term in written.integrals.values()} - {*self._prefactors}):
                if prefactor := self._problem.families[family].prefactor:
                    self._prefactors[family] = self._read(prefactor, '; or write prefactor = "msbar"')
            self._known[each] = self._read(written)
        return self._at_point(self._known[name])

    def _read(self, written: Sum, advice: str = "") -> _Value:
        with located(written.key, written.file):
            for name, place in written.symbols.items():
                if not self._has_value(name):
                    message = f"the symbol {name!r} has no value; give it one in [point]{advice}"
                    raise InputError(f"{place}: {message}" if place else message)
            self._written = written
            return self._integrated(written.expression.evaluate(self))

    def _has_value(self, name: str) -> bool:
        return name in self._sums.numbers or name in self._problem.squares or name in self._problem.formulas

    def _plain(self, expression: Expression, *, in_point: bool = False) -> _Value:
        """Of symbols and constants alone."""
        before, self._written, self._in_point = (self._written, self._in_point), None, in_point
        value = expression.evaluate(self)
        self._written, self._in_point = before
        return value

    def _rational(self, value: Linear) -> _Value:
        return _Value(self, {(): value})

    def _text(self, text: str, integral: str = "") -> _Value:
        return _Value(self, {(text,): self._sums.number(fmpq(1))}, integral)

    def _at_point(self, value: _Value) -> dict[_Factors, Terms]:
        found: dict[_Factors, Terms] = {}
        for factors, part in value.parts.items():
            if terms := self._sums.coefficients(part):
                found[factors] = {self._terms.get(name): each for name, each in terms.items()}
        return found

    def _spelt(self, value: _Value) -> str:
        if value.product:
            raise InputError(f"{value.product} is in a function, a denominator or a power that is not served")
        return _spelt(self._at_point(value), self._names)

    def closed(self, value: _Value) -> _Value:
        """As one closed form."""
        return self._text(_atom(self._spelt(value)), value.integral)

    def _number(self, value: _Value) -> fmpq | None:
        """If it is a rational number at the point."""
        if value.integral or value.product or any(value.parts):
            return None
        parts = value.parts[()].parts
        if len(parts) == 1 and isinstance(number := parts.get(("", 0)), fmpq):
            return number
        real, imaginary = self._sums.coefficients(value.parts[()]).get("", (EPS_RING.number(0),) * 2)
        return None if imaginary or real.symbols else real.as_number()

    def _integral(self, term: Term) -> Linear:
        name = f"{term.family}[{spelt_powers(term.indices, term.offsets)}]"
        name += f" (D0={term.dimension})" * (term.dimension != self._problem.families[term.family].dimension)
        self._terms[name] = term
        return self._sums.integral(name)

    def _integrated(self, value: _Value) -> _Value:
        """With the scalar products that wait put into their integrals."""
        if not value.product:
            return value
        found = _Value(self, {(): self._sums.number(fmpq(0))}, value.integral)
        for factors, linear in value.parts.items():
            for (name, side), part in linear.parts.items():
                for monomial, weight in by_monomials(self._sums.function(part), self._waiting).items():
                    if not monomial:
                        found.add(factors, Linear({(name, side): weight}))
                        continue
                    if not name:
                        raise InputError(
                            f"{monomial[0][0]} holds a loop momentum, so it must multiply one integral"
                        )
                    for term, number in self._products.applied(monomial, self._terms[name]):
                        own = _Value(self, {factors: Linear({("", side): weight}) * self._integral(term)})
                        found += own * self._function(number)
        return found

    def _function(self, function: RationalFunction) -> _Value:
        return self._plain(parse(str(function)))

    def number(self, value: fmpq) -> _Value:
        return self._rational(self._sums.number(value))

    def symbol(self, name: str) -> _Value:
        if written := self._written:
            if term := written.integrals.get(name):
                value = _Value(self, {(): self._integral(term)}, name)
                return value * self._prefactors[term.family] if term.family in self._prefactors else value
            if name in written.results:
                return self._known[name].copy()
            if text := written.products.get(name):
                return self._scalar_product(text)
        if name == UNIT or (self._in_point and name in ("i", "j", "I")):
            return self._rational(self._sums.symbol(UNIT))
        if name in self._sums.ring.names or name in self._sums.numbers:
            return self._rational(self._sums.symbol(name))
        if name in self._problem.formulas:
            if name not in self._entries:
                with located(f"point.{name}"):
                    self._entries[name] = self._plain(
                        parse(with_products(self._problem.formulas[name])), in_point=True
                    )
            return self._entries[name].copy()
        if f"{name}^2" in self._problem.formulas:
            raise odd_power(name, "a closed form")
        if name.startswith("_") or (self._in_point and name in CONSTANTS):
            return self._text(CONSTANTS.get(name, name.removeprefix("_")))
        raise InputError(f"the symbol {name!r} has no value; give it one in [point]")

    def _scalar_product(self, text: str) -> _Value:
        for symbol in (symbol for symbol, each in self._waiting.items() if each == text):
            return _Value(self, {(): self._sums.symbol(symbol)}, product=text)
        return self._function(self._products.external(text))

    def divide(self, left: _Value, right: _Value) -> _Value:
        _refuse_integral(right, "a denominator")
        if any(right.parts):
            return left * self._text(f"{_atom(self._spelt(right))}^(-1)")
        inverse = self._sums.divide(self._sums.number(fmpq(1)), right.parts[()])
        return left * _Value(self, {(): inverse}, product=right.product)

    def power(self, base: _Value, exponent: _Value) -> _Value:
        _refuse_integral(exponent, "an exponent")
        number = self._number(exponent)
        if number is None or number.q != 1:
            _refuse_integral(base, "a root, or a power that is no integer")
            if number is not None and (root := self._root(base, number)) is not None:
                return self.power(self.number(root), self.number(fmpq(number.p)))
            if number == fmpq(1, 2):
                return self._text(f"sqrt({self._spelt(base)})")
            return self._text(f"{_atom(self._spelt(base))}^{_atom(self._spelt(exponent))}")
        if not (base.integral or any(base.parts)):
            return _Value(self, {(): self._sums.power(base.parts[()], int(number.p))}, product=base.product)
        if number < 0:
            return self.divide(self.number(fmpq(1)), self.power(base, self.number(-number)))
        if number > MAX_INDEX or (number > 1 and not base.product):
            return self._text(f"{_atom(self._spelt(base))}^{number}", base.integral)
        found = self.number(fmpq(1))
        for _ in range(int(number.p)):
            found *= base
        return found

    def _root(self, base: _Value, exponent: fmpq) -> fmpq | None:
        """The root whose degree is the exponent's denominator, if that is rational."""
        if (number := self._number(base)) is None or number < 0 or exponent.q > MAX_INDEX:
            return None
        root = fmpq(number.p.root(int(exponent.q)), number.q.root(int(exponent.q)))
        return root if root ** int(exponent.q) == number else None

    def call(self, name: str, arguments: list[_Value]) -> _Value:
        if name == "sqrt" and len(arguments) == 1:
            return self.power(arguments[0], self.number(fmpq(1, 2)))
        for each in arguments:
            _refuse_integral(each, "a function")
        return self._text(f"{name}({', '.join(map(self._spelt, arguments))})")


def _refuse_integral(value: _Value, place: str) -> None:
    if value.integral:
        raise InputError(f"{value.integral} is in {place}; an amplitude is a polynomial in its integrals")
