"""Exact linear algebra that FLINT does not offer as such."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

from flint import fmpq, fmpq_mat, nmod_mat

from ..errors import PoleError
from .rational import RationalFunction, Ring

Key = TypeVar("Key")

_Vector = TypeVar("_Vector", bound=Sequence[fmpq])


def independent_rows(matrix: fmpq_mat | nmod_mat) -> list[int]:
    """The rows that do not depend on those before them."""
    echelon, rank = matrix.transpose().rref()
    return [next(index for index, entry in enumerate(row) if entry) for row in echelon.tolist()[:rank]]


def left_kernel(matrix: fmpq_mat) -> list[list[fmpq]]:
    """A basis of the rows y with y . matrix = 0."""
    echelon, rank = matrix.transpose().rref()
    rows = echelon.tolist()[:rank]
    pivots = [next(index for index, entry in enumerate(row) if entry != 0) for row in rows]
    kernel = []
    for free in sorted(set(range(matrix.nrows())).difference(pivots)):
        entries = {pivot: -row[free] for pivot, row in zip(pivots, rows, strict=True)} | {free: fmpq(1)}
        kernel.append([entries.get(index, fmpq(0)) for index in range(matrix.nrows())])
    return kernel


def combine(weights: Sequence[fmpq], functions: Sequence[RationalFunction], ring: Ring) -> RationalFunction:
    return sum(
        (function * c for c, function in zip(weights, functions, strict=True) if c != 0), ring.number(0)
    )


def inverse(rows: Sequence[Sequence[RationalFunction]], ring: Ring) -> list[list[RationalFunction]]:
    """The inverse of a square matrix of functions. A singular one raises PoleError."""
    size = len(rows)
    work = [[*row, *(ring.number(int(i == j)) for j in range(size))] for i, row in enumerate(rows)]
    for column in range(size):
        usable = [index for index in range(column, size) if work[index][column]]
        if not usable:
            raise PoleError("the matrix is singular")
        best = min(usable, key=lambda index: sum(len(entry.numerator) for entry in work[index]))
        work[column], work[best] = work[best], work[column]
        pivot = work[column] = [entry / work[column][column] if entry else entry for entry in work[column]]
        for index, row in enumerate(work):
            if index != column and (factor := row[column]):
                work[index] = [a - factor * b if b else a for a, b in zip(row, pivot, strict=True)]
    return [row[size:] for row in work]


def add_to(
    total: dict[Key, RationalFunction],
    terms: Mapping[Key, RationalFunction],
    factor: RationalFunction | fmpq | int,
) -> None:
    """total += factor * terms, for sparse combinations."""
    for key, coefficient in terms.items():
        value = coefficient * factor + total[key] if key in total else coefficient * factor
        if value:
            total[key] = value
        else:
            total.pop(key, None)


def basis_among(vectors: Sequence[_Vector]) -> list[_Vector]:
    """The first of them that span all."""
    rows = list(map(list, vectors))
    return [vectors[k] for k in independent_rows(fmpq_mat(rows))] if any(map(any, rows)) else []
