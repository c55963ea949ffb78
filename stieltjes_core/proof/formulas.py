"""Formulas in sums of integrals and in closed forms, and their Laurent series in x = eps - centre.

A formula is built from rationals, eps, I, pi, E, EulerGamma, Catalan and the sums S1, S2, ..., by + - * / ^ and
exp, log, sqrt, gamma and zeta. A power that is no integer is exp(b log a), and the logarithm is the principal one.

Each part has a series x^n (c_0 + c_1 x + ...) + O(x^m), with the c_k in balls. Sums and products keep only the
terms that both operands fix. An inverse needs c_0 to exclude zero. A function f needs its argument a to have no
pole, and then f(a) is the Taylor series of f at a(0), composed with a - a(0). For log, a(0) must be off the cut
(-inf, 0]. gamma is 1 / (1/Gamma), which is entire, so it has its pole where a(0) is exactly 0, -1, ...
A term is dropped only if its ball is exactly zero. Rational parts stay exact until they meet another.
"""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from flint import acb, acb_poly, acb_series, ctx, fmpq

from ..algebra import RationalFunction, parse
from ..algebra.constant import NAMED, refuse_huge
from ..algebra.laurent import laurent_terms, order_at
from ..algebra.stored import EPS_RING
from ..errors import CertificateError, InputError, LimitError
from ..limits import MAX_EXPONENT
from ..regions.jets import Jet
from .sums import SumStatement

SUM_NAME = re.compile(r"S\d+", re.ASCII)
FUNCTIONS = ("exp", "log", "sqrt", "gamma", "zeta")

_SHOWN = 2000


@dataclass(frozen=True)
class FormulaStatement(SumStatement):
    """The results are not the sums, but these `formulas` in them."""

    formulas: Mapping[str, str]

    @property
    def results(self) -> list[str]:
        return list(self.formulas)

    def sums(self, last_power: int | None) -> SumStatement:
        return SumStatement(self.constants, self.families, self.eps, last_power)

    def check(self) -> None:
        super().check()
        if not all(map(SUM_NAME.fullmatch, self.constants)):
            raise CertificateError("the sums in a formula are called S1, S2 and so on")

    def difference(self, asked: SumStatement) -> str | None:
        if isinstance(asked, FormulaStatement) and self.formulas != asked.formulas:
            return "the results or their formulas differ"
        return super().difference(asked)

    def sentences(self) -> list[str]:
        lines = [
            *super().sentences(),
            "The results are formulas, with I^2 = -1 and principal roots and logarithms:",
        ]
        for name, text in self.formulas.items():
            more = " ... and more, which --problem compares" * (len(text) > _SHOWN)
            lines.append(f"The result {name!r} is {' '.join(text[:_SHOWN].split())}{more}.")
        return lines


def expansion(formula: str, sums: Mapping[str, Jet], centre: fmpq, length: int) -> Jet:
    """At the working precision, with `length` terms of each exact part. Raises InputError where it has no series."""
    cap, ctx.cap = ctx.cap, length
    try:
        jet = parse(formula).evaluate(_Expansions(sums, centre, length)).jet
    finally:
        ctx.cap = cap
    return _checked(jet)


def _checked(jet: Jet) -> Jet:
    """Without its leading exact zeros."""
    terms = jet.body.coeffs()
    for term in terms:
        refuse_huge(term.real), refuse_huge(term.imag)
    return jet.from_order(next((k for k, term in enumerate(terms, jet.order) if not term.is_zero()), jet.end))


@dataclass(frozen=True)
class _Part:
    domain: _Expansions
    value: RationalFunction | Jet

    @property
    def jet(self) -> Jet:
        value, centre, length = self.value, self.domain.centre, self.domain.length
        if isinstance(value, Jet):
            return _checked(value)
        order = order_at(value, centre) if value else 0
        terms = laurent_terms(value, centre, order + length - 1).values()
        return _checked(Jet(order, order + length, acb_poly(list(map(acb, terms)))))

    def _with(self, operation: Callable[..., RationalFunction | Jet], other: _Part) -> _Part:
        is_exact = not (isinstance(self.value, Jet) or isinstance(other.value, Jet))
        return _Part(
            self.domain, operation(self.value, other.value) if is_exact else operation(self.jet, other.jet)
        )

    def __add__(self, other: _Part) -> _Part:
        return self._with(operator.add, other)

    def __mul__(self, other: _Part) -> _Part:
        return self._with(operator.mul, other)

    def __neg__(self) -> _Part:
        return self * self.domain.number(fmpq(-1))

    def __sub__(self, other: _Part) -> _Part:
        return self + -other


@dataclass(frozen=True)
class _Expansions:
    """The domain in which a formula is evaluated."""

    sums: Mapping[str, Jet]
    centre: fmpq
    length: int

    def number(self, value: fmpq) -> _Part:
        return _Part(self, EPS_RING.number(value))

    def symbol(self, name: str) -> _Part:
        if name == "I" or name in NAMED:
            return _Part(self, Jet(0, self.length, acb_poly([acb(0, 1) if name == "I" else NAMED[name]()])))
        return _Part(self, self.sums[name] if name in self.sums else EPS_RING.symbol(name))

    def divide(self, left: _Part, right: _Part) -> _Part:
        if not isinstance(right.value, Jet):
            return left * _Part(self, EPS_RING.divide(EPS_RING.number(1), right.value))
        return left * self._inverse(right.jet, "a divisor cannot be told from zero")

    def _inverse(self, jet: Jet, fault: str) -> _Part:
        if jet.order == jet.end or jet[jet.order].contains(0):
            raise InputError(f"{fault} at eps = {self.centre}")
        return _Part(self, jet.inverse())

    def power(self, base: _Part, exponent: _Part) -> _Part:
        count = exponent.value
        if isinstance(count, Jet) or count.symbols or count.as_number().q != 1:
            return self.call("exp", [exponent * self.call("log", [base])])
        if not isinstance(base.value, Jet):
            return _Part(self, EPS_RING.power(base.value, count))
        if abs(whole := int(count.as_number().p)) > MAX_EXPONENT:
            raise LimitError(f"an exponent is past the limit of {MAX_EXPONENT}")
        power = one = self.number(fmpq(1))
        for bit in f"{abs(whole):b}":
            power = power * power * base if bit == "1" else power * power
        return power if whole >= 0 else self.divide(one, power)

    def call(self, name: str, arguments: list[_Part]) -> _Part:
        if name not in FUNCTIONS or len(arguments) != 1:
            raise InputError(f"the functions are {', '.join(FUNCTIONS)}, each of one argument")
        if name == "sqrt":
            return self.power(arguments[0], self.number(fmpq(1, 2)))
        jet = arguments[0].jet
        if jet.order < 0 or jet.end < 1:
            raise InputError(
                f"an exponent or the argument of a function may have a pole at eps = {self.centre}"
            )
        if name == "log" and not (jet[0].real > 0 or jet[0].imag > 0 or jet[0].imag < 0):
            raise InputError(_on_the_cut(jet[0], self.centre))
        length = min(jet.end, self.length)
        series = getattr(
            acb_series([jet[k] for k in range(length)], length), name.replace("gamma", "rgamma")
        )()
        if series.prec < length or not all(term.is_finite() for term in series.coeffs()):
            raise InputError(f"{name} has no finite value at {jet[0].str(6, radius=False)}")
        found = _checked(Jet(0, length, acb_poly(series.coeffs())))
        return self._inverse(found, "gamma is at a pole") if name == "gamma" else _Part(self, found)


def _on_the_cut(value: acb, centre: fmpq) -> str:
    subject = "the argument of a root, a logarithm or a power"
    if value.contains(0):
        return f"{subject} may be zero at eps = {centre}, where that has no Laurent series"
    return (
        f"{subject} is {value.real.str(6, radius=False)}, on the cut; say which side you mean: for -x - i0 with x > 0, "
        "write -I*sqrt(x), log(x) - I*pi or x^a*exp(-I*pi*a), and for -x + i0 turn the sign of I"
    )
