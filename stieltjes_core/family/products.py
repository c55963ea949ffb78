"""Scalar products with a loop momentum, and how they and the denominators express each other."""

from __future__ import annotations

import functools
from collections.abc import Sequence

from flint import fmpq, fmpq_mat

from ..algebra import RationalFunction
from ..algebra.linear import combine, independent_rows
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


def constant_parts(family: Family) -> list[RationalFunction]:
    """Each denominator at vanishing loop momenta."""
    products = [entry for row in family.gram for entry in row]
    return [
        each.constant
        + combine(
            [c for row in each.quadratic[family.loops :] for c in row[family.loops :]], products, family.ring
        )
        for each in family.denominators
    ]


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
