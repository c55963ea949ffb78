"""Small helpers on matrices of balls."""

from collections.abc import Iterable, Sequence

from flint import arb, arb_mat


def from_rows(rows: Sequence[Sequence[arb]], columns: int) -> arb_mat:
    return arb_mat(len(rows), columns, [entry for row in rows for entry in row])


def column(entries: Iterable[arb]) -> arb_mat:
    entries = list(entries)
    return arb_mat(len(entries), 1, entries)


def diagonal(entries: Sequence[arb]) -> arb_mat:
    matrix = arb_mat(len(entries), len(entries))
    for index, entry in enumerate(entries):
        matrix[index, index] = entry
    return matrix


def take_columns(matrix: arb_mat, columns: Sequence[int]) -> arb_mat:
    return from_rows([[row[index] for index in columns] for row in matrix.tolist()], len(columns))


def moduli(matrix: arb_mat) -> arb_mat:
    """Exact upper bounds on the entries' absolute values."""
    return arb_mat(matrix.nrows(), matrix.ncols(), [entry.abs_upper() for entry in matrix.entries()])


def magnitude(ball: arb) -> int | None:
    """About log2 of the midpoint's size; None if it is zero or not finite. For planning only."""
    middle = ball.mid()
    if middle.is_zero() or not middle.is_finite():
        return None
    mantissa, exponent = middle.man_exp()
    return int(exponent) + mantissa.bit_length()


def identity(size: int) -> arb_mat:
    return diagonal([arb(1)] * size)
