"""Small helpers on matrices of balls."""

import copyreg
from collections.abc import Iterable, Sequence
from typing import cast

from flint import acb, acb_mat, acb_poly, arb, arb_mat, fmpq_poly, fmpz_poly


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


def moduli(matrix: arb_mat | acb_mat) -> arb_mat:
    """Exact upper bounds on the entries' absolute values."""
    return arb_mat(matrix.nrows(), matrix.ncols(), [entry.abs_upper() for entry in matrix.entries()])


def strain(matrix: arb_mat) -> arb:
    """Roughly the spectral radius of a matrix without negative entries. For planning only."""
    square = matrix * matrix
    return (square * square).trace().abs_upper().root(4)


def magnitude(ball: arb) -> int | None:
    """About log2 of the midpoint's size; None if it is zero or not finite. For planning only."""
    middle = ball.mid()
    if middle.is_zero() or not middle.is_finite():
        return None
    mantissa, exponent = middle.man_exp()
    return int(exponent) + mantissa.bit_length()


def complex_roots(polynomial: fmpq_poly) -> list[tuple[acb, int]]:
    """Each with its multiplicity."""
    return cast(list[tuple[acb, int]], polynomial.complex_roots())


def identity(size: int) -> arb_mat:
    return diagonal([arb(1)] * size)


Parts = tuple[tuple[int, int], ...]


def _packed_ball(ball: arb) -> Parts:
    """The mantissa and exponent of its centre and of its radius; nothing if it is not finite."""
    pairs = (ball.mid().man_exp(), ball.rad().man_exp()) if ball.is_finite() else ()
    return tuple((int(mantissa), int(exponent)) for mantissa, exponent in pairs)


def _unpacked_ball(*parts: tuple[int, int]) -> arb:
    return arb(*parts) if parts else arb(0, arb.pos_inf())


def _packed(matrix: arb_mat) -> tuple[int, int, dict[int, Parts]]:
    """The entries that are not zero."""
    parts = {place: _packed_ball(ball) for place, ball in enumerate(matrix.entries()) if not ball.is_zero()}
    return matrix.nrows(), matrix.ncols(), parts


def _unpacked(height: int, width: int, parts: dict[int, Parts]) -> arb_mat:
    matrix = arb_mat(height, width)
    for place, entry in parts.items():
        matrix[divmod(place, width)] = _unpacked_ball(*entry)
    return matrix


# Executors send these between our own processes.
copyreg.pickle(arb_mat, lambda matrix: (_unpacked, _packed(matrix)))
copyreg.pickle(arb, lambda ball: (_unpacked_ball, _packed_ball(ball)))
copyreg.pickle(acb, lambda ball: (acb, (ball.real, ball.imag)))
copyreg.pickle(acb_poly, lambda polynomial: (acb_poly, (polynomial.coeffs(),)))
copyreg.pickle(fmpz_poly, lambda polynomial: (fmpz_poly, (list(map(int, polynomial.coeffs())),)))
