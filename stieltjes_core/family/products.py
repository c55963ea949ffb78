"""Scalar products with a loop momentum, and how they and the denominators express each other."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence
from dataclasses import replace

from flint import fmpq, fmpq_mat

from ..algebra import RationalFunction
from ..algebra.matrices import combine, independent_rows
from .definition import Denominator, Family


def loop_products(family: Family) -> list[tuple[int, int]]:
    """The pairs of momenta whose scalar product holds a loop momentum."""
    size = family.loops + len(family.external_momenta)
    return [(a, b) for a in range(family.loops) for b in range(a, size)]


def product_matrix(family: Family, denominators: Sequence[Denominator]) -> fmpq_mat:
    """Each denominator's coefficients of those scalar products."""
    pairs = loop_products(family)
    entries = [each.quadratic[a][b] * (1 if a == b else 2) for each in denominators for a, b in pairs]
    return fmpq_mat(len(denominators), len(pairs), entries)


def completed(family: Family) -> Family:
    """With further denominators -q^2, so that all of them span those scalar products."""
    size, loops = family.loops + len(family.external_momenta), range(family.loops)
    momenta = [
        *({a: 1} for a in loops),
        *({a: 1, b: -1} for a, b in itertools.combinations(loops, 2)),
        *({a: 1, b: 1} for a in loops for b in range(family.loops, size)),
    ]

    def denominator(q: dict[int, int]) -> Denominator:
        rows = [
            [fmpq(-q.get(a, 0) * q.get(b, 0) * (min(a, b) < family.loops)) for b in range(size)]
            for a in range(size)
        ]
        leg = max(q) - family.loops
        return Denominator(
            tuple(map(tuple, rows)), -family.gram[leg][leg] if leg >= 0 else family.ring.number(0)
        )

    pool = [*family.denominators, *map(denominator, momenta)]
    added = [pool[index] for index in independent_rows(product_matrix(family, pool)) if index >= family.lines]
    return replace(family, denominators=(*family.denominators, *added))


@functools.lru_cache(maxsize=64)
def constant_parts(family: Family) -> tuple[RationalFunction, ...]:
    """Each denominator at vanishing loop momenta."""
    products = [entry for row in family.gram for entry in row]
    return tuple(
        each.constant
        + combine(
            [c for row in each.quadratic[family.loops :] for c in row[family.loops :]], products, family.ring
        )
        for each in family.denominators
    )


@functools.lru_cache(maxsize=32)
def in_denominators(family: Family) -> dict[tuple[int, int], tuple[dict[int, fmpq], RationalFunction]]:
    """Each of those products as sum_e c_e D_e plus a constant, from the first independent denominators."""
    chosen = independent_rows(product_matrix(family, family.denominators))
    rows = product_matrix(family, [family.denominators[line] for line in chosen]).inv().tolist()
    constants = [part for line, part in enumerate(constant_parts(family)) if line in chosen]
    return {
        pair: (
            {line: c for line, c in zip(chosen, row, strict=True) if c != 0},
            -combine(row, constants, family.ring),
        )
        for pair, row in zip(loop_products(family), rows, strict=True)
    }
