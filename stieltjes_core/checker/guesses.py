"""Approximate linear algebra. The checker verifies whatever comes from here."""

from collections.abc import Sequence

from flint import arb, arb_mat, ctx

from ..algebra import precision
from ..algebra.balls import column, from_rows, magnitude


def least_squares(matrix: arb_mat, scales: Sequence[int], right: arb_mat | None) -> arb_mat | None:
    """The x that minimises |W (matrix x - right)|, for W = diag(2^-scales); None if there is none.

    Without `right`, the matrix that takes any right side to its x.
    """
    if matrix.nrows() < matrix.ncols():
        return None
    rows = matrix.mid().tolist()
    weights = [arb(2) ** (-2 * scale) for scale in scales]
    weighted = [[entry * weight for entry in row] for row, weight in zip(rows, weights, strict=True)]
    adjoint = from_rows(weighted, matrix.ncols()).mid().transpose()
    # The normal equations square the condition number.
    with precision(2 * ctx.prec):
        try:
            gram = (adjoint * matrix.mid()).mid()
            if right is not None:
                solution = gram.solve((adjoint * right.mid()).mid(), algorithm="approx")
            else:
                size = matrix.ncols()
                identity = arb_mat(size, size, [int(i == j) for i in range(size) for j in range(size)])
                solution = gram.solve(identity, algorithm="approx") * adjoint
        except ZeroDivisionError:
            return None
    solution = (solution * 1).mid()
    return solution if all(entry.is_finite() for entry in solution.entries()) else None


def left_inverse(matrix: arb_mat, scales: Sequence[int]) -> arb_mat | None:
    return least_squares(matrix, scales, None)


def supersolution(offsets: arb_mat, coupling: arb_mat) -> arb_mat | None:
    """A guess at a column v slightly above the solution of v = offsets + coupling v."""
    size = offsets.nrows()
    largest = max((magnitude(entry) or -(10**9) for entry in offsets.entries()), default=0)
    floor = column([arb(2) ** (max(largest, -(10**5)) - 2000)] * size)
    start = (offsets + coupling * (offsets + floor) * arb(2) ** -40 + floor).mid()
    # Usually the coupling is tiny, and a few rounds settle.
    sizes = start
    for _ in range(6):
        sizes = (start + coupling * sizes).mid()
    margin = 1 + arb(2) ** -32
    if not all(
        a < b for a, b in zip((start + coupling * sizes).entries(), (sizes * margin).entries(), strict=True)
    ):
        units = sizes.entries()
        rows = [
            [int(i == j) - entry * units[j] / units[i] for j, entry in enumerate(row)]
            for i, row in enumerate(coupling.tolist())
        ]
        right = column(entry / unit for entry, unit in zip(start.entries(), units, strict=True))
        try:
            factors = from_rows(rows, size).mid().solve(right.mid(), algorithm="approx")
        except ZeroDivisionError:
            return None
        sizes = column(factor * unit for factor, unit in zip(factors.entries(), units, strict=True))
    return (sizes * margin * margin).mid()
