"""The evaluator `cm`: the complete-monotonicity bootstrap.

The derivatives d_k = (-1)^k h^(k) of a completely monotone function are the moments of a positive measure on
[0, infinity). So the Hankel matrices K_0 = (d_(i+j)) and K_1 = (d_(i+j+1)) are positive semidefinite.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from stieltjes_core.framework import Context, Evaluator, Options, hookimpl

if TYPE_CHECKING:
    from stieltjes_core.checker import Witness
    from stieltjes_core.system import Goal, System

__all__: list[str] = []


class CmOptions(Options):
    """`hankel = false` keeps only the sign conditions d_k >= 0."""

    hankel: bool = True


def propose(system: System, goal: Goal, context: Context) -> Witness:
    from stieltjes.bootstrap import BlockShape, bound_by_blocks

    order = goal.order
    if context.options("cm", CmOptions).hankel:
        blocks = [(0, order // 2 + 1), (1, (order + 1) // 2)]
    else:
        blocks = [(k, 1) for k in range(order + 1)]
    sequences = range(sum(len(line.integrals) for line in system.lines))
    shapes = [BlockShape(index, "laplace", first, 0, size) for index in sequences for first, size in blocks]
    return bound_by_blocks(shapes, goal, context, duals_only=True)


@hookimpl
def stieltjes_evaluators() -> Iterator[Evaluator]:
    yield Evaluator(
        name="cm",
        summary="complete monotonicity: two Hankel blocks of derivatives, or their signs alone",
        propose=propose,
        options=CmOptions,
        uses_solver=True,
        max_order=100,
    )
