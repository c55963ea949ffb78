"""The linear identities that the integrals of a family obey, for any indices."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..algebra import RationalFunction
from ..algebra.matrices import add_to, combine, left_kernel
from ..family import Family, Indices
from ..family.products import constant_parts, in_denominators, product_matrix
from .contract import DIMENSION, Combination, coefficient_ring

Variation = dict[int | None, RationalFunction]
"""A combination of the denominators, by their numbers, and of 1, under None."""


@dataclass(frozen=True)
class Identity:
    """The sum of coefficient * a[line] * I(a + shift) over the terms (shift, line, coefficient) is zero.

    A term whose line is None has no factor a[line]. `label` names the identity in a Derivation.
    """

    terms: tuple[tuple[Indices, int | None, RationalFunction], ...]
    label: tuple[int, int] | None = None

    def at(self, seed: Indices) -> Combination:
        total: dict[Indices, RationalFunction] = {}
        for shift, line, coefficient in self.terms:
            indices = tuple(a + step for a, step in zip(seed, shift, strict=True))
            add_to(total, {indices: coefficient}, 1 if line is None else seed[line])
        return total


@functools.lru_cache(maxsize=32)
def ibp_identities(family: Family) -> tuple[Identity, ...]:
    """Partial fractions of dependent denominators, Lorentz invariance, and integration by parts."""
    found = (*_partial_fractions(family), *_lorentz(family), *_by_parts(family))
    return tuple(identity for identity in found if identity.terms)


def scalar_product(family: Family, a: int, b: int) -> Variation:
    """q_a.q_b, for two of the loop momenta and then the external ones."""
    ring, loops = coefficient_ring(family), family.loops
    if min(a, b) >= loops:
        return {None: ring.convert(family.gram[a - loops][b - loops])}
    lines, constant = in_denominators(family)[min(a, b), max(a, b)]
    return {None: ring.convert(constant), **{line: ring.number(c) for line, c in lines.items()}}


def _shift(family: Family, raised: int | None, lowered: int | None) -> Indices:
    return tuple((line == raised) - (line == lowered) for line in range(len(family.denominators)))


def _motion(family: Family, moves: Sequence[tuple[int, int, RationalFunction]]) -> Identity:
    """The change of the integrand if each q_a moves by factor * q_b, for the moves (a, b, factor)."""
    terms: list[tuple[Indices, int | None, RationalFunction]] = []
    for line, denominator in enumerate(family.denominators):
        variation: Variation = {}
        for a, b, factor in moves:
            for c, entry in enumerate(denominator.quadratic[a]):
                if entry != 0:
                    add_to(variation, scalar_product(family, b, c), factor * (-2 * entry))
        terms += [(_shift(family, line, other), line, value) for other, value in variation.items()]
        if line in family.shifted:
            shift = family.marks[line].shift(coefficient_ring(family).symbol(DIMENSION))
            terms += [(_shift(family, line, other), None, x * shift) for other, x in variation.items()]
    return Identity(tuple(terms))


def _by_parts(family: Family) -> Iterator[Identity]:
    ring = coefficient_ring(family)
    for loop in range(family.loops):
        for other in range(family.loops + len(family.external_momenta)):
            terms = _motion(family, [(loop, other, ring.number(1))]).terms
            divergence = (_shift(family, None, None), None, ring.symbol(DIMENSION))
            yield Identity((*terms, divergence) if other == loop else terms, (loop, other))


def _lorentz(family: Family) -> Iterator[Identity]:
    """A rotation in the plane of p_i and p_j moves p_n by (p_n.p_i) p_j - (p_n.p_j) p_i."""
    ring, loops, legs = coefficient_ring(family), family.loops, range(len(family.external_momenta))
    for i, j in itertools.combinations(legs, 2):
        moves = [
            (loops + n, loops + towards, ring.convert(family.gram[n][along]) * sign)
            for n in legs
            for along, towards, sign in ((i, j, 1), (j, i, -1))
        ]
        yield Identity(_motion(family, moves).terms, (loops + i, loops + j))


def _partial_fractions(family: Family) -> Iterator[Identity]:
    ring = coefficient_ring(family)
    for relation in left_kernel(product_matrix(family, family.denominators)):
        constant = ring.convert(combine(relation, constant_parts(family), family.ring))
        dependent = max(line for line, c in enumerate(relation) if c != 0)
        values: Variation = {None: -constant, **{line: ring.number(c) for line, c in enumerate(relation)}}
        yield Identity(
            tuple((_shift(family, None, line), None, c) for line, c in values.items() if c), (-1, dependent)
        )
