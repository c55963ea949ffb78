"""Reconstructed rows as arrays of machine words, which are cheap to hold and to cache, and as polynomials."""

from __future__ import annotations

import itertools
import json
from collections.abc import Sequence
from dataclasses import dataclass

import numpy
from flint import fmpq_mpoly, fmpz

from stieltjes_core.algebra import Ring
from stieltjes_core.reduction import CommonRow

from .modular import Array, integers

_VERSION = 2

Monomial = tuple[int, ...]


@dataclass(frozen=True)
class ExactRow:
    """Polynomials with integer coefficients: the denominator, and then the numerator of each entry.

    Row k of `words` is a coefficient. `support[k]` is the place of its polynomial, times the number of monomials,
    plus the place of its monomial; it grows with k.
    """

    support: numpy.ndarray
    words: Array


@dataclass(frozen=True)
class ExactRows:
    """`columns` has, for each row, the master to which each numerator belongs."""

    monomials: Sequence[Monomial]
    columns: Sequence[Sequence[int]]
    rows: Sequence[ExactRow]

    def in_ring(self, ring: Ring) -> list[CommonRow]:
        found = []
        for columns, row in zip(self.columns, self.rows, strict=True):
            owners, places = numpy.divmod(row.support, len(self.monomials))
            terms = zip(map(self.monomials.__getitem__, places.tolist()), integers(row.words), strict=True)
            counts = numpy.bincount(owners, minlength=len(columns) + 1).tolist()
            found.append(_common_row(columns, [dict(itertools.islice(terms, each)) for each in counts], ring))
        return found

    def to_bytes(self) -> bytes:
        """A line of JSON, and then each row's arrays, as little-endian words."""
        shapes = [row.words.shape for row in self.rows]
        head = {"version": _VERSION, "monomials": self.monomials, "columns": self.columns, "shapes": shapes}
        arrays = (part.astype("<u8").tobytes() for row in self.rows for part in (row.support, row.words))
        return b"".join([json.dumps(head).encode(), b"\n", *arrays])


def read_rows(data: bytes, ring: Ring) -> list[CommonRow]:
    """From `to_bytes`, or from version 1: a JSON list of each row's columns and the terms of its polynomials."""
    line, _, rest = data.partition(b"\n")
    head = json.loads(line)
    if isinstance(head, list):
        return [
            _common_row(
                columns, [{tuple(powers): fmpz(value) for powers, value in part} for part in row], ring
            )
            for columns, row in head
        ]
    words, rows = numpy.frombuffer(rest, "<u8"), []
    for count, width in head["shapes"]:
        support, own, words = numpy.split(words, [count, count * (1 + width)])
        rows.append(ExactRow(support.astype(int), own.reshape(count, width)))
    return ExactRows(list(map(tuple, head["monomials"])), head["columns"], rows).in_ring(ring)


def _common_row(
    columns: Sequence[int], polynomials: Sequence[dict[Monomial, int] | dict[Monomial, fmpz]], ring: Ring
) -> CommonRow:
    context = ring.context
    parts: list[fmpq_mpoly] = [
        context.from_dict(terms) if ring.names else context.constant(terms.get((), 0))
        for terms in polynomials
    ]
    return parts[0], {
        column: part for column, part in zip(columns, parts[1:], strict=True) if not part.is_zero()
    }
