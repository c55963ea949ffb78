"""Expressions that are linear in unknowns, such as integrals, with rational functions as coefficients."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz_mpoly, fmpz_mpoly_ctx

from stieltjes_core.algebra import Expression, RationalFunction, Ring
from stieltjes_core.algebra.expression import NAME, Compound
from stieltjes_core.algebra.matrices import add_to
from stieltjes_core.errors import InputError, LimitError
from stieltjes_core.limits import MAX_DEGREE

Terms = dict[Any, RationalFunction]
"""The coefficient of each unknown. The part that has none stands under None."""

_IRRATIONAL = {"I": "the imaginary unit", "Pi": "pi", "pi": "pi", "E": "Euler's number"}
# In Mathematica's syntax, another language's call f(x) is the product of f and x.
_FUNCTIONS = {"log", "ln", "exp", "sin", "cos", "tan", "atan", "arctan", "abs", "pow", "polylog", "li2"}


class _Form:
    """A value that is more than a polynomial. It is used once, so sums may change it in place."""

    __slots__ = ("ring", "terms")

    def __init__(self, ring: Ring, terms: Terms) -> None:
        self.ring, self.terms = ring, terms

    @staticmethod
    def of(value: Value, ring: Ring) -> _Form:
        if isinstance(value, _Form):
            return value
        function = ring.number(value) if isinstance(value, fmpq) else RationalFunction(value)
        return _Form(ring, {None: function} if function else {})

    def scalar(self) -> RationalFunction:
        if any(key is not None for key in self.terms):
            raise InputError("the expression is not linear in the integrals")
        return self.terms.get(None) or self.ring.number(0)

    def __add__(self, other: Value) -> _Form:
        for key, value in _Form.of(other, self.ring).terms.items():
            if key in self.terms:
                add_to(self.terms, {key: value}, 1)
            else:
                self.terms[key] = value
        return self

    def __neg__(self) -> _Form:
        return _Form(self.ring, {key: -value for key, value in self.terms.items()})

    def __sub__(self, other: Value) -> _Form:
        return self + -other

    def __rsub__(self, other: Value) -> _Form:
        return -self + other

    def __mul__(self, other: Value) -> _Form:
        other = _Form.of(other, self.ring)
        form, factor = (other, self.scalar()) if self.terms.keys() <= {None} else (self, other.scalar())
        products = {key: factor if value == 1 else value * factor for key, value in form.terms.items()}
        return _Form(self.ring, products if factor else {})

    __radd__ = __add__
    __rmul__ = __mul__


Value = fmpq | fmpq_mpoly | _Form


def _not_rational(head: str, text: str) -> InputError:
    advice = ": it is a square root, which a change of variables may remove" * (head.lower() == "sqrt")
    return InputError(f"{text} is not a rational function{advice}")


class Forms:
    """The domain of such expressions. Numbers and polynomials stay FLINT's own until they are divided.

    `images` gives each name that may occur as a function in `ring`; `hint` follows the refusal of another.
    `unknown` says which unknown a node is, or returns None for one that has no place in the expression.
    """

    def __init__(
        self,
        ring: Ring,
        images: Mapping[str, RationalFunction],
        hint: str = "",
        unknown: Callable[[Compound], Hashable | None] = lambda node: None,
    ) -> None:
        self.ring, self._images, self._hint, self._unknown = ring, images, hint, unknown
        self._polynomials = {name: f.numerator for name, f in images.items() if f.denominator.is_one()}
        self._generators = {
            id(image): image for image in self._polynomials.values() if image in ring.context.gens()
        }

    def with_unknowns(self, unknown: Callable[[Compound], Hashable | None]) -> Forms:
        return Forms(self.ring, self._images, self._hint, unknown)

    def terms(self, expression: Expression) -> Terms:
        return _Form.of(expression.evaluate(self, self._special), self.ring).terms

    def function(self, expression: Expression) -> RationalFunction:
        return _Form.of(expression.evaluate(self, self._special), self.ring).scalar()

    def number(self, value: fmpq) -> Value:
        return value

    def symbol(self, name: str) -> Value:
        if name in self._polynomials:
            return self._polynomials[name]
        if name in self._images:
            return _Form(self.ring, {None: self._images[name]})
        if name in _IRRATIONAL:
            raise InputError(f"{name}, {_IRRATIONAL[name]}, is not rational")
        if name.lower() in ("sqrt", *_FUNCTIONS):
            raise _not_rational(name, f"{name}(...)")
        raise InputError(f"the symbol {name!r} has no value{self._hint}")

    def divide(self, left: Value, right: Value) -> Value:
        if isinstance(right, _Form):
            inverse = self.ring.divide(self.ring.number(1), right.scalar())
            return _Form(self.ring, {None: inverse}) * left
        if right == 0:
            raise InputError("division by zero")
        if isinstance(right, fmpq):
            return left * (1 / right)
        if isinstance(left, fmpq_mpoly) and not left.is_zero():
            return _Form(self.ring, {None: RationalFunction(left, right)})
        return self.divide(left, _Form.of(right, self.ring))

    def power(self, base: Value, exponent: Value) -> Value:
        is_small = isinstance(exponent, fmpq) and exponent.q == 1 and 0 <= exponent <= MAX_DEGREE
        if is_small and isinstance(exponent, fmpq) and id(base) in self._generators:
            return self._generators[id(base)] ** int(exponent.p)
        power = self.ring.power(_Form.of(base, self.ring).scalar(), _Form.of(exponent, self.ring).scalar())
        return _Form(self.ring, {None: power} if power else {})

    def call(self, name: str, arguments: list[Value]) -> Value:
        raise _not_rational(name, f"{name}(...)")

    def _special(self, operand: Compound | str) -> Value:
        if isinstance(operand, str):
            return self._polynomial("".join(operand.split()))
        if (key := self._unknown(operand)) is not None:
            return _Form(self.ring, {key: self.ring.number(1)})
        if operand.head == "Real":
            raise InputError(f"{operand.text[:60]} is a rounded number; write it as an exact fraction")
        raise _not_rational(operand.head if isinstance(operand.head, str) else "", operand.text[:60])

    def _polynomial(self, text: str) -> Value:
        """The parser has seen that the text is a sum of products of integers and small powers of names."""
        names = tuple(sorted(set(NAME.findall(text))))
        if not names or not self._polynomials.keys() >= set(names):
            return Expression((("polynomial", text),)).evaluate(self)
        polynomial = fmpz_mpoly(text, fmpz_mpoly_ctx.get(names, "lex"))
        if polynomial.total_degree() > MAX_DEGREE:
            raise LimitError(f"a polynomial is past the limit of degree {MAX_DEGREE}")
        images = [self._polynomials[name] for name in names]
        return fmpq_mpoly(polynomial, fmpq_mpoly_ctx.get(names, "lex")).compose(
            *images, ctx=self.ring.context
        )
