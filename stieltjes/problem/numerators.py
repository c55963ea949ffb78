"""A target with a numerator, as a sum of integrals of its family."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Collection
from dataclasses import dataclass, replace

from flint import fmpq

from stieltjes_core.algebra import RationalFunction, Ring, parse
from stieltjes_core.algebra.rational import as_text, symbols_in
from stieltjes_core.algebra.text import plain
from stieltjes_core.errors import InputError, LimitError
from stieltjes_core.family import Family, Indices
from stieltjes_core.family.products import in_denominators

from .coefficients import UNIT, meaning_of
from .kinematics import Kinematics
from .lorentz import INDEX, Structure, contracted, spelt, with_unit_vectors
from .notation import substituted, with_products
from .squares import in_square
from .targets import Target, checked_indices
from .tensors import decomposed

_OPERAND = r"(?:[A-Za-z]\w*+|\((?:[^()]|\([^()]*+\))*+\))"
_DOT = re.compile(rf"({_OPERAND})\s*\.\s*({_OPERAND})")
_SCALAR: Structure = frozenset()
# The index of a momentum that is written without one.
_UNNAMED = ""
_MOST_TERMS = 100_000


def results_of(
    label: str, target: Target, family: Family, kinematics: Kinematics | None, symbols: Collection[str]
) -> tuple[fmpq, dict[str, dict[Indices, RationalFunction]]]:
    """A dimension, and for each result of a target the coefficient of each integral in that dimension.

    An open tensor has a result for each structure, unless it vanishes.
    """
    tensor = {_SCALAR: {target.indices: family.ring.number(1)}}
    if target.numerator is not None:
        tensor = _tensor(target, family, kinematics, symbols)
    shift, structures = decomposed(family, tensor)
    momenta, results = (*family.loop_momenta, *family.external_momenta), {}
    for structure, terms in structures.items():
        if (
            kinematics
            and kinematics.is_euclidean
            and (count := sum(isinstance(a, int) for a, _ in structure))
        ):
            # A Euclidean momentum is i times ours.
            terms = {key: value * (-value.ring.symbol(UNIT)) ** count for key, value in terms.items()}
        if terms:
            name = f"{label}: {spelt(structure, momenta)}" if structure else label
            results[name] = {checked_indices(indices, family): value for indices, value in terms.items()}
    return target.dimension + shift, dict(sorted(results.items())) or {label: {}}


def expanded(
    target: Target, family: Family, kinematics: Kinematics | None, symbols: Collection[str]
) -> dict[Indices, RationalFunction]:
    """The coefficient of each integral, for a numerator without open indices."""
    return _tensor(target, family, kinematics, symbols)[_SCALAR]


def _tensor(
    target: Target, family: Family, kinematics: Kinematics | None, symbols: Collection[str]
) -> dict[Structure, dict[Indices, RationalFunction]]:
    """For each product of momenta and metrics with open indices, the coefficient of each integral.

    `symbols` keep their own meaning, even if they are called D or I.
    """
    momenta, squares = (
        (*family.loop_momenta, *family.external_momenta),
        kinematics.squares if kinematics else [],
    )

    def normal(text: str) -> str:
        # The dot binds first, so k.p^2 is a square.
        text = with_products(_DOT.sub(r"(\1*\2)", text))
        return kinematics.resolved(text) if kinematics else text

    def value_of(text: str) -> _Value:
        text = normal(text)
        vectors = {*momenta, *(name for name in parse(text).symbols if name.startswith(INDEX))}
        meanings = {
            name: meaning_of(name, {*symbols, *vectors}, [target.dimension]) for name in parse(text).symbols
        }
        text = substituted(text, {name: meaning for name, meaning in meanings.items() if meaning})
        names = symbols_in([text, *(image for _, image in squares)])
        ring = family.ring.extended(*(name for name in names if name not in vectors), UNIT, "eps")
        return parse(text).evaluate(_Products(family, ring, target.dimension))

    def is_vector(text: str) -> bool:
        return not parse(normal(text)).symbols.isdisjoint(momenta) and _UNNAMED in value_of(text).open

    value = value_of(with_unit_vectors(plain(as_text(target.numerator)), is_vector))
    if _UNNAMED in value.open:
        raise InputError(
            "it is a momentum, and not a scalar; write scalar products, as in (k.p)^2, or indices, as in k(mu)"
        )
    ring, found = value.domain.coefficients, {}
    for structure, function in value.terms.items():
        found[structure] = terms = _by_integral(function, target.indices, ring)
        for indices, (name, image) in itertools.product(terms, squares):
            terms[indices] = in_square(terms[indices], name).substitute({name: ring.convert(image)}, ring)
    return found


def _by_integral(function: RationalFunction, start: Indices, ring: Ring) -> dict[Indices, RationalFunction]:
    """The function's symbols are the denominators, and then those of `ring`."""
    if any(function.denominator.degrees()[: len(start)]):
        raise InputError("it has a loop momentum in a denominator; make that a propagator")
    groups: dict[Indices, dict[tuple[int, ...], fmpq]] = {}
    for powers, number in function.numerator.terms():
        indices = tuple(index - int(power) for index, power in zip(start, powers, strict=False))
        groups.setdefault(indices, {})[powers[len(start) :]] = number
    below = ring.convert(RationalFunction(function.denominator))
    return {
        indices: RationalFunction(ring.context.from_dict(terms)) / below for indices, terms in groups.items()
    }


@dataclass(frozen=True)
class _Value:
    """The coefficient of each structure. All have the indices `open`, and some had those in `summed` twice."""

    domain: _Products
    terms: dict[Structure, RationalFunction]
    open: frozenset[str] = frozenset()
    summed: frozenset[str] = frozenset()

    def __add__(self, other: _Value) -> _Value:
        if _UNNAMED in self.open ^ other.open:
            raise InputError(
                f"it adds a momentum to a scalar; the momenta are {', '.join(self.domain.momenta)}"
            )
        if odd := self.open ^ other.open:
            raise InputError(f"the Lorentz index {min(odd)} is open in one term of a sum, and not in another")
        shared = {key: self.terms[key] + other.terms[key] for key in self.terms if key in other.terms}
        return _Value(self.domain, self.terms | other.terms | shared, self.open, self.summed | other.summed)

    def __neg__(self) -> _Value:
        return replace(self, terms={key: -value for key, value in self.terms.items()})

    def __sub__(self, other: _Value) -> _Value:
        return self + -other

    def __mul__(self, other: _Value) -> _Value:
        if again := self.summed & (other.open | other.summed) | other.summed & self.open:
            raise InputError(
                f"the Lorentz index {min(again)} occurs more than twice in a product; give each pair its own"
            )
        if len(self.terms) * len(other.terms) > _MOST_TERMS:
            raise LimitError(f"a product of tensors is past the limit of {_MOST_TERMS} terms")
        domain, shared, terms = self.domain, self.open & other.open, dict[Structure, RationalFunction]()
        for (left, a), (right, b) in itertools.product(self.terms.items(), other.terms.items()):
            structure, products, traces = contracted(left, right, shared)
            factors = [*itertools.starmap(domain.product, products), *[domain.dimension] * traces]
            terms[structure] = math.prod(factors, start=a * b) + terms.get(structure, 0)
        return _Value(domain, terms, self.open ^ other.open, self.summed | other.summed | shared - {_UNNAMED})


class _Products:
    """The domain in which two momenta give their scalar product. Its ring has the denominators, and `coefficients`."""

    def __init__(self, family: Family, coefficients: Ring, dimension: fmpq) -> None:
        lines = (f"_line{number}" for number in range(len(family.denominators)))
        self._family, self.coefficients, self.ring = family, coefficients, Ring((*lines, *coefficients.names))
        self.momenta = (*family.loop_momenta, *family.external_momenta)
        self.dimension = self.ring.symbol("eps") * -2 + dimension

    def product(self, first: int, second: int) -> RationalFunction:
        family, ring, (a, b) = self._family, self.ring, sorted((first, second))
        if a >= family.loops:
            return ring.convert(family.gram[a - family.loops][b - family.loops])
        weights, constant = in_denominators(family)[a, b]
        return sum((ring.symbol(ring.names[line]) * c for line, c in weights.items()), ring.convert(constant))

    def number(self, value: fmpq) -> _Value:
        return _Value(self, {_SCALAR: self.ring.number(value)})

    def symbol(self, name: str) -> _Value:
        one = self.ring.number(1)
        if name in self.momenta:
            return _Value(
                self, {frozenset({(self.momenta.index(name), _UNNAMED)}): one}, frozenset({_UNNAMED})
            )
        if name.startswith(INDEX) and (index := name.removeprefix(INDEX)):
            return _Value(self, {frozenset({(_UNNAMED, index)}): one}, frozenset({_UNNAMED, index}))
        return _Value(self, {_SCALAR: self.ring.symbol(name)})

    def divide(self, left: _Value, right: _Value) -> _Value:
        return left * _Value(self, {_SCALAR: self.ring.divide(self.ring.number(1), _scalar(right))})

    def power(self, base: _Value, exponent: _Value) -> _Value:
        count = _scalar(exponent)
        if named := base.open - {_UNNAMED}:
            if count != 2:
                raise InputError(f"a factor with the Lorentz index {min(named)} can only be squared")
            return base * base
        if base.open:
            if count.symbols or (count.as_number() / 2).q != 1:
                raise InputError(
                    "a momentum has a power that is not even; write scalar products, as in (k.p)^3"
                )
            base, count = replace(base, summed=frozenset()) * base, count / 2
        return replace(base, terms={_SCALAR: self.ring.power(_scalar(base), count)})

    def call(self, name: str, arguments: list[_Value]) -> _Value:
        raise InputError(f"{name}(...) is not a polynomial in scalar products")


def _scalar(value: _Value) -> RationalFunction:
    if value.open:
        raise InputError("it has a momentum in a denominator or an exponent")
    return value.terms[_SCALAR]
