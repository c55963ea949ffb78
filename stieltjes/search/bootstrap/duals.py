"""From a solver's dual matrices to sums of squares that meet the objective far beyond doubles."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy
from flint import arb, arb_mat, fmpz

from stieltjes_core.algebra import precision
from stieltjes_core.algebra.balls import column, magnitude
from stieltjes_core.checker import Squares
from stieltjes_core.checker.witness import Inequality
from stieltjes_core.sdp import Block

from .conditioning import HankelBlock

_MOST_STEPS = 40


class DualPolisher:
    """Writes Z_b = L_b L_b^T, which is PSD whatever L_b is, and solves sum_b <G_jb, Z_b> = c_j for the L_b.

    The steps are Gauss-Newton steps L -> (1 + sum_j a_j G_j) L, found in doubles from residuals in balls.
    They stop when the residual is below 2^-bits.
    """

    def __init__(self, blocks: Sequence[HankelBlock], problem: Sequence[Block], bits: int) -> None:
        self._blocks, self._bits = blocks, bits
        with precision(bits + 32):
            self._coefficients = [(block.coefficients * 1).mid() for block in problem]
        self._slopes = [block.floats()[1:] for block in problem]

    def inequality(self, duals: Sequence[Any], objective: Sequence[arb], norm: arb) -> Inequality | None:
        """The sum of squares for `norm` times the objective; None if the duals are of no use."""
        with precision(self._bits + 32), numpy.errstate(all="ignore"):
            try:
                factors = self._polish([_factor(dual) for dual in duals], objective)
            except (numpy.linalg.LinAlgError, ValueError):
                return None
        root = norm.sqrt().mid()
        return tuple(
            self._squares(block, factor, root) for block, factor in zip(self._blocks, factors, strict=True)
        )

    def _polish(self, start: list[Any], objective: Sequence[arb]) -> list[arb_mat]:
        factors = [_balls(factor) for factor in start]
        best, least = factors, numpy.inf
        for _ in range(_MOST_STEPS):
            residual = column([arb(0), *objective])
            for coefficients, factor in zip(self._coefficients, factors, strict=True):
                residual -= coefficients * column((factor * factor.transpose()).entries())
            error = numpy.array([float(entry) for entry in residual.entries()[1:]])
            size = numpy.abs(error).max()
            if size < least:
                best, least = factors, size
            if not size > 2.0 ** -min(self._bits, 1000) or size > 1e6 * least:
                break
            factors = self._step(factors, error)
        return best

    def _step(self, factors: list[arb_mat], error: Any) -> list[arb_mat]:
        rounded = [
            numpy.array([[float(entry) for entry in row] for row in factor.tolist()]) for factor in factors
        ]
        jacobians = [
            (slopes @ factor).reshape(len(error), -1)
            for slopes, factor in zip(self._slopes, rounded, strict=True)
        ]
        normal = sum(jacobian @ jacobian.T for jacobian in jacobians)
        step = numpy.linalg.lstsq(2 * normal, error, rcond=1e-15)[0]
        changes = [numpy.tensordot(step, slopes, 1) for slopes in self._slopes]
        damping = max(1.0, 2 * max(numpy.abs(change).sum(axis=1).max() for change in changes))
        return [
            (factor + _balls(change @ near / damping)).mid()
            for factor, near, change in zip(factors, rounded, changes, strict=True)
        ]

    def _squares(self, block: HankelBlock, factor: arb_mat, root: arb) -> Squares:
        polynomials = (factor.transpose() * block.basis * root).mid()
        # x^k has about the norm of the first basis polynomial's inverse; round far below that.
        unit = min(
            magnitude(max(row, key=lambda entry: abs(entry.mid()))) or 0 for row in block.basis.tolist()
        )
        if block.size < block.shape.size or block.shape.measure == "laplace":
            unit -= block.shape.size * (12 + block.shape.size.bit_length())
        last = unit + (magnitude(root) or 0) - self._bits - 24
        rows = [tuple(_scaled_integer(entry, last) for entry in row) for row in polynomials.tolist()]
        shape = block.shape
        return Squares(shape.sequence, shape.measure, shape.left, shape.right, 2 * last, tuple(rows))


def _factor(dual: Any) -> Any:
    """L with L L^T near the dual, and of full rank."""
    values, vectors = numpy.linalg.eigh((dual + dual.T) / 2)
    return vectors * numpy.sqrt(numpy.maximum(values, 1e-13))


def _balls(array: Any) -> arb_mat:
    if not numpy.isfinite(array).all():
        raise ValueError("not finite")
    return arb_mat(array.tolist())


def _scaled_integer(ball: arb, last: int) -> fmpz:
    mantissa, exponent = ball.mid().man_exp()
    shift = int(exponent) - last
    return mantissa << shift if shift >= 0 else mantissa >> -shift
