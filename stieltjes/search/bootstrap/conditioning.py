"""Hankel blocks in coordinates in which a solver in doubles is enough.

Each block gets the basis of polynomials that makes it the identity at a centre, and the unknowns are
whitened with the Gram matrix of all blocks. The solver then sees 1 + sum_j z_j G_j >= 0, and its digits
are digits of the width. Everything here is a search, on midpoints; the checker relies on none of it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from flint import arb, arb_mat, arb_poly, ctx, fmpz_poly

from stieltjes_core.algebra.balls import column, diagonal, from_rows, identity, magnitude
from stieltjes_core.moments import Measure, Moments, chebyshev
from stieltjes_core.sdp import Block


@dataclass(frozen=True)
class BlockShape:
    """The matrix of the integrals of x^(left + i + j) (1 - x)^right, for i, j < size, which is PSD."""

    sequence: int
    measure: Measure
    left: int
    right: int
    size: int


@dataclass(frozen=True)
class HankelBlock:
    """Row k of `forms` integrates x^k against the block's weight. Rows of `basis` are polynomials."""

    shape: BlockShape
    forms: arb_mat
    basis: arb_mat
    unknowns: frozenset[int]

    @classmethod
    def of(cls, moments: Moments, shape: BlockShape, unknowns: Sequence[int]) -> HankelBlock:
        weight = fmpz_poly([1, -1]) ** shape.right
        powers = [weight.left_shift(shape.left + k) for k in range(2 * shape.size - 1)]
        sequence = moments.sequences[shape.sequence]
        forms = sequence.integrate(powers, shape.measure).mid()
        if shape.measure == "stieltjes":
            basis = arb_mat([[chebyshev(i)[k] for k in range(shape.size)] for i in range(shape.size)])
        else:
            basis = diagonal([arb(math.factorial(2 * k)).rsqrt().mid() for k in range(shape.size)])
        present = frozenset(j for j in unknowns if any(not row[j].is_zero() for row in forms.tolist()))
        return cls(shape, forms, basis, present)

    @property
    def size(self) -> int:
        return self.basis.nrows()

    @cached_property
    def slopes(self) -> arb_mat:
        """One row for each of the block's unknowns, in rising order: the matrix that multiplies it."""
        units = identity(self.forms.ncols()).tolist()
        return arb_mat([self.at(column(units[j])).entries() for j in sorted(self.unknowns)])

    def at(self, masters: arb_mat) -> arb_mat:
        values, length = (self.forms * masters).entries(), self.shape.size
        hankel = arb_mat([[values[i + j] for j in range(length)] for i in range(length)])
        return (self.basis * hankel * self.basis.transpose()).mid()

    def centred(self, centre: arb_mat, error: arb) -> HankelBlock:
        """The block in the basis in which its value at the centre, plus some slack, is the identity.

        The slack starts at the centre's error and grows until the sum is positive definite. A dual of the
        relaxed block is still a dual of the block.
        """
        value, unit = self.at(centre), identity(self.size)
        largest = max(magnitude(entry) or -ctx.prec for entry in value.entries())
        slack = (error * self.size + arb(2) ** (largest - ctx.prec // 2)).mid()
        while cholesky(value + unit * slack) is None:
            slack *= 16
        factor = cholesky(value + unit * (2 * slack))
        assert factor is not None
        return replace(self, basis=factor.solve(self.basis, algorithm="approx").mid())

    def violation(self, centre: arb_mat) -> arb_poly | None:
        """For a centred block: its weight times a square, whose integral at the centre is negative."""
        import numpy

        values, vectors = numpy.linalg.eigh(
            [[float(entry) for entry in row] for row in self.at(centre).tolist()]
        )
        if values[0] >= 0:
            return None
        root = arb_poly((arb_mat([vectors[:, 0].tolist()]) * self.basis).mid().entries())
        return (root**2 * arb_poly([1, -1]) ** self.shape.right).left_shift(self.shape.left)

    def along(self, axes: arb_mat) -> list[list[arb]]:
        """One row for each column of `axes`: the block's slope in that direction of the masters."""
        rows = axes.tolist()
        return (arb_mat([rows[j] for j in sorted(self.unknowns)]).transpose() * self.slopes).mid().tolist()


def cholesky(matrix: arb_mat) -> arb_mat | None:
    """About the lower triangular L with L L^T = matrix; None if the matrix is not positive definite."""
    size = matrix.nrows()
    rows = [[arb(0)] * size for _ in range(size)]
    for i in range(size):
        for j in range(i + 1):
            rest = (
                matrix[i, j] - sum((a * b for a, b in zip(rows[i][:j], rows[j], strict=False)), arb(0))
            ).mid()
            if i == j and not rest > 0:
                return None
            rows[i][j] = (rest.sqrt() if i == j else rest / rows[j][j]).mid()
    return from_rows(rows, size)


def reduce_to_scalars(blocks: Sequence[HankelBlock], masters: int) -> list[HankelBlock]:
    """Replace the centred blocks in one unknown by the tightest scalar bound on each side of it.

    1 + t G is PSD exactly if 1 + t g >= 0 for the least and the greatest eigenvalue g of G.
    """
    import numpy

    tightest: dict[tuple[int, int], tuple[arb, HankelBlock]] = {}
    for block in blocks:
        if len(block.unknowns) == 1:
            (unknown,) = block.unknowns
            slope = block.at(arb_mat(masters, 1, [int(j == unknown) for j in range(masters)]))
            unit = arb(2) ** max(magnitude(entry) or -(10**7) for entry in slope.entries())
            values, vectors = numpy.linalg.eigh(
                [[float(entry / unit) for entry in row] for row in slope.tolist()]
            )
            for side, place in ((-1, 0), (1, -1)):
                steepness = (unit * float(side * values[place])).mid()
                if side * values[place] > 1e-12 and steepness > tightest.get((unknown, side), (arb(0),))[0]:
                    polynomial = (arb_mat([vectors[:, place].tolist()]) * block.basis).mid()
                    tightest[unknown, side] = steepness, replace(block, basis=polynomial)
    return [block for block in blocks if len(block.unknowns) > 1] + [block for _, block in tightest.values()]


def whitening(blocks: Sequence[HankelBlock], unknowns: Sequence[int], masters: int) -> arb_mat:
    """Axes W, one column for each unknown, such that the G_j of y = centre + W z are orthonormal."""
    size = len(unknowns)
    gram = arb_mat(size, size)
    for block in blocks:
        places = [unknowns.index(j) for j in sorted(block.unknowns)]
        for i, row in zip(places, (block.slopes * block.slopes.transpose()).mid().tolist(), strict=True):
            for j, entry in zip(places, row, strict=True):
                gram[i, j] += entry
    ridge = diagonal([gram[j, j].mid() for j in range(size)]) * arb(2) ** (16 - ctx.prec)
    # Factoring in reverse order makes W lower triangular, so blocks of early masters stay sparse.
    while (factor := cholesky(_reversed(gram + ridge))) is None:
        ridge *= 2**16
    axes = _reversed(factor.solve(identity(size), algorithm="approx").transpose()).mid()
    rows = dict(zip(unknowns, axes.tolist(), strict=True))
    return from_rows([rows.get(j, [arb(0)] * size) for j in range(masters)], size)


def _reversed(matrix: arb_mat) -> arb_mat:
    return arb_mat(matrix.nrows(), matrix.ncols(), matrix.entries()[::-1])


def conditioned(block: HankelBlock, axes: arb_mat) -> Block:
    """1 + sum_j z_j G_j."""
    return Block(block.size, arb_mat([identity(block.size).entries(), *block.along(axes)]))
