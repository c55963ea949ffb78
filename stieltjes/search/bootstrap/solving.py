"""Calls the chosen SDP solver: on all cores, again with more bits, and with no trust in its answer."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from stieltjes_core.errors import BackendError
from stieltjes_core.framework import Context, SdpSolver
from stieltjes_core.sdp import Sdp, SdpSolution

_RETRIES = 2


def solve(sdp: Sdp, context: Context) -> list[SdpSolution]:
    """One solution for each objective. Raises BackendError if the solver fails on all of them.

    The first attempt has at least the bits of the solver's option `precision`, and each retry doubles them.
    """
    solver = context.provider(SdpSolver)
    least_bits = getattr(context.options(solver.name, solver.options), "precision", None)
    if isinstance(least_bits, int):
        sdp = replace(sdp, precision=max(sdp.precision, least_bits))
    solutions = _solve_all(sdp, context)
    for _ in range(_RETRIES if solver.arbitrary_precision else 0):
        poor = [
            index for index, found in enumerate(solutions) if found.status not in ("optimal", "unbounded")
        ]
        if poor:
            sdp = replace(sdp, precision=2 * sdp.precision)
            again = _solve_all(
                replace(sdp, objectives=tuple(sdp.objectives[index] for index in poor)), context
            )
            for index, found in zip(poor, again, strict=True):
                if found.duals or not solutions[index].duals:
                    solutions[index] = found
    if all(solution.status == "failed" for solution in solutions):
        raise BackendError(
            f"the solver {solver.name!r} failed: {solutions[0].message or 'it gave no reason'}"
        )
    return solutions


def _solve_all(sdp: Sdp, context: Context) -> list[SdpSolution]:
    work = len(sdp.objectives) * sum(block.size**4 + sdp.variables**2 * block.size**2 for block in sdp.blocks)
    seconds = work * (1e-5 if context.provider(SdpSolver).arbitrary_precision else 1e-7)
    share = -(-len(sdp.objectives) // (context.workers if seconds > 2 else 1))
    parts = [
        replace(sdp, objectives=sdp.objectives[i : i + share]) for i in range(0, len(sdp.objectives), share)
    ]
    return [
        solution for part in context.map(partial(_solve_part, context), parts, seconds) for solution in part
    ]


def _solve_part(context: Context, sdp: Sdp) -> list[SdpSolution]:
    solutions = context.provider(SdpSolver).solve(sdp, context)
    sizes = [(block.size, block.size) for block in sdp.blocks]
    return [
        replace(
            found,
            point=found.point if len(found.point) == sdp.variables else (),
            duals=found.duals if [(dual.nrows(), dual.ncols()) for dual in found.duals] == sizes else (),
        )
        for found in solutions
    ]
