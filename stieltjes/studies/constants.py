"""The constants that Feynman integrals usually hold, as bases of products by weight."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from flint import acb, arb

from stieltjes_core.algebra import parse
from stieltjes_core.algebra.constant import Balls, refuse_huge
from stieltjes_core.errors import InputError
from stieltjes_core.limits import MAX_INDEX

_ROOT = "sqrt(3)"
_ZETAS = {"pi^2": 2, "zeta(3)": 3, "zeta(5)": 5, "zeta(7)": 7}
_AT_ONE_HALF = {"log(2)": 1, **{f"polylog({n},1/2)": n for n in (4, 5, 6)}}
_FOURTH_ROOTS = {"pi": 1, "log(2)": 1, "Catalan": 2, "zeta(3)": 3, "clausen(4,pi/2)": 4}
_SIXTH_ROOTS = {f"{_ROOT}*pi": 1, "log(3)": 1, f"{_ROOT}*clausen(2,pi/3)": 2, "zeta(3)": 3}
# The generators with their weights, the highest weight, and a factor that all products may have, with its weight.
_ALGEBRAS: tuple[tuple[dict[str, int], int, dict[str, int]], ...] = (
    (_ZETAS, 8, {"pi": 1}),
    (_ZETAS | _AT_ONE_HALF, 6, {"pi": 1}),
    (_ZETAS | {"EulerGamma": 1}, 4, {"pi": 1}),
    (_FOURTH_ROOTS, 4, {}),
    (_SIXTH_ROOTS | {f"{_ROOT}*clausen(4,pi/3)": 4}, 4, {_ROOT: 0}),
)


@dataclass(frozen=True)
class Basis:
    """Closed forms as text, of at most this weight."""

    constants: tuple[str, ...]
    weight: int


@functools.cache
def usual_bases() -> list[Basis]:
    """The products of one weight, and those up to it, from the smallest basis on."""
    found: dict[tuple[str, ...], int] = {}
    for generators, highest, factors in _ALGEBRAS:
        for factor, more in {"": 0, **factors}.items():
            below: tuple[str, ...] = ()
            for weight in range(highest + 1 - more):
                pure = tuple(_spelt([factor, *each]) for each in _products(generators, weight))
                below += pure
                found = {pure: weight + more, below: weight + more} | found
    bases = (Basis(constants, weight) for constants, weight in found.items() if constants)
    return sorted(bases, key=lambda each: (len(each.constants), each.weight, each.constants))


def _products(generators: Mapping[str, int], weight: int) -> Iterator[list[str]]:
    if weight == 0:
        yield []
    rest = dict(generators)
    for name, own in generators.items():
        if own <= weight:
            yield from ([name, *each] for each in _products(rest, weight - own))
        del rest[name]


def _spelt(factors: list[str]) -> str:
    """Up to a rational factor."""
    counts = {_ROOT: 0, "pi": 0}
    for factor in filter(None, "*".join(factors).split("*")):
        name, _, power = factor.partition("^")
        counts[name] = counts.get(name, 0) + int(power or 1)
    counts[_ROOT] %= 2
    return "*".join(name + f"^{count}" * (count > 1) for name, count in counts.items() if count) or "1"


def ball_of(text: str) -> arb:
    """At the working precision."""
    ball = refuse_huge(parse(text).evaluate(_WithPolylogarithms({})))
    if not ball.is_finite() or ball.contains(0):
        raise InputError(f"{text} is not a finite real number other than zero")
    return ball


class _WithPolylogarithms(Balls):
    def call(self, name: str, arguments: list[arb]) -> arb:
        if name not in ("polylog", "clausen"):
            return super().call(name, arguments)
        if len(arguments) != 2 or not (arguments[0].is_integer() and 0 < arguments[0] <= MAX_INDEX):
            raise InputError(f"write {name}(n, x) with a whole n from 1 to {MAX_INDEX}")
        order, x = arguments
        if name == "polylog":
            return acb(x).polylog(order).real if x <= 1 else arb.nan()
        value = acb(0, x).exp().polylog(order)
        return value.imag if (order / 2).is_integer() else value.real
