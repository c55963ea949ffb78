"""A guess at the exact first terms of the adjoint solution that picks a target's value at h = 0.

In each block, from the top down, w and y_0, ..., y_K solve

    adjoint(w) + unit y_0 = target,    adjoint(y_k) + unit y_(k+1) = 0,    adjoint(y_K) = 0,

order by order in the block's Fuchsian form. Each equation fixes what the next leaves free. Nearly always K = 0.
`limit` checks the result.
"""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass

from flint import fmpq_mpoly

from ..counting import counted
from ..errors import CertificateError
from .equations import Block, product
from .fuchsian import Constants, FuchsianForm, LaurentMatrix, echelon, order_of, times
from .polynomials import NEVER, NOTHING, ONE, ZERO, Laurent, common_divisor, least_multiple

_MOST_LOGARITHMS = 4


@dataclass(frozen=True)
class Head:
    """w, y_0, ..., y_K, each with one entry for each master, times `scale`, a polynomial in eps."""

    scale: fmpq_mpoly
    levels: list[list[Laurent]]


class _UnsolvedError(Exception):
    """A resonance needs one more logarithm."""


def orders_needed(forms: Sequence[FuchsianForm], least: Sequence[int], *, with_tail: bool) -> list[int]:
    """For each block, the order in its Fuchsian form from which on its terms do not matter.

    They leave adjoint(y)_j alone below `least[j]`, and each resonance below them too. `with_tail` says that they
    will be added in balls: then what they drive in lower blocks must not matter either.
    """
    ends, floors = [], dict[int, int]()
    for form in reversed(forms):
        block, change = form.block, order_of(form.change)
        resonance = 1 + (form.last_resonance if with_tail else max(form.resonances, default=-NEVER))
        below = [
            floors[j] - entry.order - min(row[place].order for row in form.change)
            for place, entries in enumerate(block.rows)
            for j, entry in entries.items()
            if j not in block.members
        ]
        own = max(least[i] for i in block.members) - change - min(order_of(block.own), 0) * with_tail
        ends.append(max(own, resonance, *below))
        chain = ends[-1] if with_tail else max(resonance, *below, -NEVER // 2)
        floors |= dict.fromkeys(block.members, chain - order_of(form.inverse))
    return ends[::-1]


def find_head(
    forms: Sequence[FuchsianForm], target: Sequence[Laurent], y_ends: Sequence[int], w_ends: Sequence[int]
) -> Head:
    """Each block's terms stop before its entries of `y_ends` and `w_ends`."""
    for logarithms in range(_MOST_LOGARITHMS + 1):
        ends = [[w_end, *[y_end] * (logarithms + 1)] for w_end, y_end in zip(w_ends, y_ends, strict=True)]
        with contextlib.suppress(_UnsolvedError):
            return _solve_blocks(forms, target, ends, logarithms + 2)
    raise CertificateError("the equations have too many logarithms at h = 0")


def _solve_blocks(
    forms: Sequence[FuchsianForm], target: Sequence[Laurent], all_ends: Sequence[Sequence[int]], levels: int
) -> Head:
    solved: list[tuple[FuchsianForm, Head]] = []
    driving: list[tuple[Block, Head]] = []
    limits = [0] * len(target)
    for form, ends in zip(forms, all_ends, strict=True):
        for j in form.block.members:
            limits[j] = max(ends) - order_of(form.inverse)
    for form, ends in counted(zip(forms, all_ends, strict=True), len(forms), "limit", "blocks"):
        members, shift = form.block.members, order_of(form.inverse)
        drivers = [
            (other, head) for other, head in driving if any(j in row for row in other.rows for j in members)
        ]
        scale = least_multiple(head.scale for _, head in drivers)
        sources = [
            [target[j] * -scale if level == 0 else NOTHING for j in members] for level in range(levels)
        ]
        for other, head in drivers:
            factor = scale / head.scale
            for source, vector, end in zip(sources, head.levels, ends, strict=True):
                for place, j in enumerate(members):
                    pairs = zip(vector, other.rows, strict=True)
                    terms = (product(entry, row[j], end - shift) for entry, row in pairs if j in row)
                    source[place] += sum(terms, NOTHING) * factor
        solved.append((form, head := _solve_block(form, sources, scale, ends)))
        if any(map(any, head.levels)):
            driving.append(
                (form.block, Head(head.scale, [form.block.weighted(y, limits) for y in head.levels]))
            )
    scale = least_multiple(head.scale for _, head in solved)
    whole = [[NOTHING] * len(target) for _ in range(levels)]
    for form, head in solved:
        factor = scale / head.scale
        for vector, own in zip(whole, head.levels, strict=True):
            for i, entry in zip(form.block.members, own, strict=True):
                vector[i] = entry * factor
    return Head(scale, whole)


def _solve_block(form: FuchsianForm, sources: LaurentMatrix, scale: fmpq_mpoly, ends: Sequence[int]) -> Head:
    """`left` holds what is left of each equation, and `found` its solution, both in the Fuchsian form."""
    columns = list(zip(*form.matrix, strict=True))
    left = [
        [entry.below(end) for entry in row]
        for row, end in zip(times(sources, form.inverse), ends, strict=True)
    ]
    found = [[NOTHING] * len(columns) for _ in ends]
    while (order := order_of(left)) != NEVER:
        skipped = int(order >= ends[0])
        new, factor = _next_terms(form, order, left[skipped:])
        new = [[NOTHING] * len(columns)] * skipped + new
        if not factor.is_one():
            left, found = ([[entry * factor for entry in row] for row in each] for each in (left, found))
            scale *= factor
        for level, (terms, end) in enumerate(zip(new, ends, strict=True)):
            for i, column in enumerate(columns) if order < end else ():
                found[level][i] += terms[i]
                changes = [product(*pair, end) for pair in zip(terms, column, strict=True)]
                changes += [product(form.unit, above[i], end) for above in new[level + 1 : level + 2]]
                left[level][i] += sum(changes, product(form.unit, terms[i], end).theta())
        if order_of(left) == order:
            raise _UnsolvedError
    found = times(found, form.change)
    common = common_divisor(scale, (entry.body for row in found for entry in row))
    return Head(scale / common, [[entry / common for entry in row] for row in found])


def _next_terms(form: FuchsianForm, order: int, left: LaurentMatrix) -> tuple[LaurentMatrix, fmpq_mpoly]:
    """The terms of this order on each level, and their denominator. Off resonance, one level follows the other."""
    right = [[entry.coefficient(order) / -form.norm for entry in row] for row in left]
    size, unit = len(form.matrix), form.unit.coefficient(0) / form.norm
    if order in form.resonances:
        solver, below = _solver(form, order, len(left))
        terms = _applied(solver, [entry for row in right for entry in row])
    else:
        (solver, step), below, terms = _solver(form, order, 1), ONE, []
        for row in reversed(right):
            driven = [
                entry * below - unit * above
                for entry, above in zip(row, terms or [ZERO] * size, strict=False)
            ]
            terms, below = _applied(solver, driven) + [term * step for term in terms], below * step
    common = common_divisor(below, terms)
    rows = [terms[start : start + size] for start in range(0, len(terms), size)]
    return [[Laurent.of(term / common, order) for term in row] for row in rows], below / common


class _Solvers(dict[tuple[int, int], tuple[dict[int, list[fmpq_mpoly]], fmpq_mpoly]]):
    """Those of one form serve all targets."""


def _solver(form: FuchsianForm, order: int, levels: int) -> tuple[dict[int, list[fmpq_mpoly]], fmpq_mpoly]:
    """For the terms of this order on so many levels at once."""
    if (order, levels) not in (known := form.kept(_Solvers)):
        unit = form.unit.coefficient(0) / form.norm
        chained = [
            [
                entry if j == k else unit * int(j == k - 1 and a == b)
                for j in range(levels)
                for b, entry in enumerate(row)
            ]
            for k in range(levels)
            for a, row in enumerate(form.leading(order))
        ]
        known[order, levels] = left_solver(chained)
    return known[order, levels]


def _applied(solver: dict[int, list[fmpq_mpoly]], right: Sequence[fmpq_mpoly]) -> list[fmpq_mpoly]:
    return [sum((right[j] * row[i] for j, row in solver.items()), ZERO) for i in range(len(right))]


def left_solver(matrix: Constants) -> tuple[dict[int, list[fmpq_mpoly]], fmpq_mpoly]:
    """Rows g_j and a denominator: if x . matrix = s has a solution, then sum_j s_j g_j / denominator is one."""
    width, height = len(matrix[0]), len(matrix)
    rows, scale = echelon(
        [[*row, *(ONE * int(i == j) for j in range(height))] for i, row in enumerate(matrix)]
    )
    return {pivot: row[width:] for pivot, row in rows.items() if pivot < width}, scale
