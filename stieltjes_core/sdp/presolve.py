"""Removes what interior-point codes without regularisation cannot take: variables that move no block."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace

from flint import arb, arb_mat, fmpq, fmpq_mat

from ..algebra import precision
from .problem import Block, Sdp, SdpSolution


def solve_independent(sdp: Sdp, solve: Callable[[Sdp], Iterable[SdpSolution]]) -> list[SdpSolution]:
    """`solve` on the same program in variables whose F_j are linearly independent.

    The other variables are set to zero. An objective that changes along a direction in which no block
    does is unbounded, and is not handed on.
    """
    with precision(2 * sdp.precision):
        kept, flat = _dependence(sdp)
        bounded = [not any(_changes(costs, way, sdp.precision) for way in flat) for costs in sdp.objectives]
    if not flat:
        return list(solve(sdp))
    rows = [0, *(j + 1 for j in kept)]
    tables = [(block.size, block.coefficients.tolist()) for block in sdp.blocks]
    smaller = replace(
        sdp,
        blocks=tuple(Block(size, arb_mat([table[row] for row in rows])) for size, table in tables),
        objectives=tuple(
            tuple(costs[j] for j in kept) for costs, ok in zip(sdp.objectives, bounded, strict=True) if ok
        ),
    )
    if kept and smaller.objectives:
        found = iter(solve(smaller))
    else:
        zero = SdpSolution("optimal", (), tuple(fmpq_mat(block.size, block.size) for block in sdp.blocks))
        found = iter([zero] * len(smaller.objectives))
    return [_widened(next(found), kept, sdp.variables) if ok else SdpSolution("unbounded") for ok in bounded]


def _dependence(sdp: Sdp) -> tuple[list[int], list[list[arb]]]:
    """Independent variables, and for each other one a flat direction, by elimination on the Gram matrix."""
    size = sdp.variables
    gram = arb_mat(size + 1, size + 1)
    for block in sdp.blocks:
        gram += block.coefficients.mid() * block.coefficients.mid().transpose()
    kept: list[int] = []
    flat = []
    pivots: list[arb_mat] = []
    for j, products in enumerate(gram.mid().tolist()[1:]):
        row = arb_mat([[*products[1:], *(int(i == j) for i in range(size))]])
        for i, pivot in zip(kept, pivots, strict=True):
            row = (row - pivot * (row[0, i] / pivot[0, i])).mid()
        if row[0, j] > products[j + 1] * arb(2) ** -sdp.precision:
            kept.append(j)
            pivots.append(row)
        else:
            flat.append(row.entries()[size:])
    return kept, flat


def _changes(costs: tuple[fmpq, ...], direction: list[arb], bits: int) -> bool:
    change = sum((step * cost for step, cost in zip(direction, costs, strict=True)), arb(0))
    largest = max(abs(step).mid() for step in direction) * max(map(abs, costs))
    return bool(abs(change) > largest * arb(2) ** (-bits // 2))


def _widened(solution: SdpSolution, kept: list[int], variables: int) -> SdpSolution:
    if len(solution.point) != len(kept):
        return solution
    values = dict(zip(kept, solution.point, strict=True))
    return replace(solution, point=tuple(values.get(j, fmpq(0)) for j in range(variables)))
