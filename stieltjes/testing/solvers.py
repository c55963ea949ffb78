"""The suite for SDP solvers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy
from flint import arb_mat, fmpq, fmpq_mat

from stieltjes_core.algebra import precision
from stieltjes_core.framework import Context, SdpSolver
from stieltjes_core.sdp import Block, Sdp, SdpSolution
from stieltjes_core.testing.suite import ProviderSuite, run_settings

from ..problem import SystemProblem
from ..run import evaluate
from .box import assert_encloses_the_box, box

_BITS = 320


def _block(*matrices: Sequence[Sequence[int | fmpq]]) -> Block:
    with precision(_BITS):
        rows = [[entry for row in matrix for entry in row] for matrix in matrices]
        return Block(len(matrices[0]), arb_mat(rows))


def _program(blocks: Sequence[Block], *objectives: Sequence[int]) -> Sdp:
    return Sdp(tuple(blocks), tuple(tuple(map(fmpq, costs)) for costs in objectives))


def _mixed() -> Sdp:
    """No two entries of a triangle are alike, so any wrong order or scale of them shows."""
    third = fmpq(1, 3)
    blocks = [
        _block([[1, 0], [0, 1]], [[1, 0], [0, -1]], [[0, 1], [1, 0]]),
        _block([[third]], [[-1]], [[0]]),
        _block(
            [[2, third, 0], [third, 1, 0], [0, 0, 3]],
            [[0, 1, -2], [1, 0, 3], [-2, 3, 1]],
            [[1, -1, 4], [-1, 0, 2], [4, 2, -1]],
        ),
    ]
    return _program(blocks, (1, 0), (-1, 0), (2, -3))


def _matrices(block: Block, variables: int) -> list[fmpq_mat]:
    span = range(block.size)
    return [
        fmpq_mat([[block.entry(j, row, column) for column in span] for row in span])
        for j in range(variables + 1)
    ]


def _least_eigenvalue(matrix: fmpq_mat) -> float:
    return float(numpy.linalg.eigvalsh([[float(entry) for entry in row] for row in matrix.tolist()])[0])


def _assert_optimal(sdp: Sdp, solutions: Sequence[SdpSolution], tolerance: float) -> None:
    """A feasible y and feasible Z_b with no gap between them are optimal, by weak duality."""
    assert len(solutions) == len(sdp.objectives), "give one solution for each objective"
    for costs, solution in zip(sdp.objectives, solutions, strict=True):
        assert solution.status in ("optimal", "inaccurate"), solution.message
        assert len(solution.point) == sdp.variables
        shapes = [(dual.nrows(), dual.ncols()) for dual in solution.duals]
        assert shapes == [(block.size, block.size) for block in sdp.blocks], "give one dual for each block"
        products = [fmpq(0)] * (sdp.variables + 1)
        for block, dual in zip(sdp.blocks, solution.duals, strict=True):
            matrices = _matrices(block, sdp.variables)
            slack = sum((f * y for f, y in zip(matrices[1:], solution.point, strict=True)), matrices[0])
            assert _least_eigenvalue(slack) > -max(tolerance, 1e-12), "the point is not feasible"
            assert _least_eigenvalue(dual) > -max(tolerance, 1e-12), "a dual is not positive semidefinite"
            assert max(map(abs, map(float, (dual - dual.transpose()).entries()))) < tolerance
            for j, matrix in enumerate(matrices):
                products[j] += sum(f * z for f, z in zip(matrix.entries(), dual.entries(), strict=True))
        residual = max(abs(float(found - cost)) for found, cost in zip(products[1:], costs, strict=True))
        assert residual < tolerance, "sum_b <F_jb, Z_b> must be c_j: check the duals' sign, scale and order"
        gap = sum((cost * y for cost, y in zip(costs, solution.point, strict=True)), products[0])
        assert abs(float(gap)) < tolerance, "c.y must meet -sum_b <F_0b, Z_b>"


class SdpSolverSuite(ProviderSuite[SdpSolver]):
    """A solver's points and duals must be feasible and optimal.

    `tolerance` bounds the residuals and the gap on programs with data of order one.
    """

    kind = SdpSolver
    tolerance = 1e-5

    def exercise(self, provider: SdpSolver, context: Context) -> object:
        return list(provider.solve(_mixed(), context))

    def test_points_and_duals_are_optimal(self, provider: SdpSolver, context: Context) -> None:
        """A solver that claims arbitrary precision must also reach 40 digits."""
        _assert_optimal(_mixed(), provider.solve(_mixed(), context), self.tolerance)
        if provider.arbitrary_precision:
            fine = replace(_mixed(), precision=_BITS, digits=42)
            _assert_optimal(fine, provider.solve(fine, context), 1e-40)

    def test_variables_may_be_unused_or_dependent(self, provider: SdpSolver, context: Context) -> None:
        slope = [[0, 1], [1, 0]]
        sdp = _program([_block([[1, 0], [0, 1]], slope, [[0, 0], [0, 0]], slope)], (1, 0, 1))
        _assert_optimal(sdp, provider.solve(sdp, context), self.tolerance)

    def test_an_unbounded_objective_does_not_spoil_the_others(
        self, provider: SdpSolver, context: Context
    ) -> None:
        sdp = _program([_block([[1, 1], [1, 2]], [[1, 0], [0, 1]])], (-1,), (1,))
        unbounded, bounded = provider.solve(sdp, context)
        assert unbounded.status in ("unbounded", "failed")
        _assert_optimal(replace(sdp, objectives=sdp.objectives[1:]), [bounded], self.tolerance)

    def test_an_infeasible_program_is_not_called_solved(self, provider: SdpSolver, context: Context) -> None:
        (solution,) = provider.solve(_program([_block([[-1]], [[1]]), _block([[0]], [[-1]])], (1,)), context)
        assert solution.status in ("infeasible", "failed")

    def test_the_digits_of_the_box(self, provider: SdpSolver, context: Context) -> None:
        """Table 1 of Brochet et al. gives 5.35 digits for g1 at order 10."""
        problem = box(context.folder)
        assert isinstance(problem, SystemProblem)
        problem = replace(problem, targets={"g1": problem.targets["g1"]})
        result = evaluate(problem, **run_settings(context.updated(evaluator="sdp", order=10)))
        assert_encloses_the_box(result)
        assert round(result["g1"].digits or 0, 2) == 5.35
