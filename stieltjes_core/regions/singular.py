"""Encloses a Laurent series that solves  u theta Z = M Z + s  near a regular singular point, for |t| <= 1.

Its coefficients below an order n come from the recurrence, in balls. The rest obeys the same equations, with the terms
of the residual from order n on as their source. `rests` bounds it.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import acb, acb_poly, fmpq_mpoly

from ..algebra import precision
from ..auxiliary.fuchsian import Constants, LaurentMatrix
from ..auxiliary.polynomials import ONE, ZERO, H, Laurent, common_divisor
from ..errors import CertificateError
from .jets import inverse_series
from .local import Local, Model, norm
from .rests import Rests, ShortSeriesError


@dataclass(frozen=True)
class Operator:
    """unit theta - matrix, on columns. Neither has a pole in t or in x."""

    unit: Laurent
    matrix: LaurentMatrix

    def leading(self, order: int | fmpq_mpoly) -> Constants:
        """What it does to the coefficient of t^order, at that order."""
        first = self.unit.coefficient(0) * order
        return [
            [first * int(a == b) - entry.coefficient(0) for b, entry in enumerate(row)]
            for a, row in enumerate(self.matrix)
        ]

    @cached_property
    def inverse(self) -> tuple[Constants, fmpq_mpoly]:
        """That of leading(h), and its denominator. By the recurrence of Faddeev and LeVerrier."""
        scale, size = self.unit.coefficient(0).leading_coefficient(), len(self.matrix)
        residue, point = (
            [[-entry / scale for entry in row] for row in self.leading(0)],
            self.unit.coefficient(0) / scale * H,
        )
        step = total = [[ONE * int(a == b) for b in range(size)] for a in range(size)]
        below = ONE
        for k in range(1, size + 1):
            columns = list(zip(*step, strict=True))
            step = [
                [sum((a * b for a, b in zip(row, each, strict=True) if a), ZERO) for each in columns]
                for row in residue
            ]
            trace = sum((row[a] for a, row in enumerate(step)), ZERO) / -k
            below = below * point + trace
            if k < size:
                step = [
                    [entry + trace * int(a == b) for b, entry in enumerate(row)] for a, row in enumerate(step)
                ]
                total = [
                    [a * point + b for a, b in zip(*rows, strict=True)]
                    for rows in zip(total, step, strict=True)
                ]
        common = common_divisor(below, (entry for row in total for entry in row))
        return [[entry / common for entry in row] for row in total], below * scale / common

    def shifted(self, exponent: fmpq_mpoly) -> Operator:
        """For Z, if t^-exponent Z solves this one."""
        rows = [
            [entry + self.unit * (exponent * int(a == b)) for b, entry in enumerate(row)]
            for a, row in enumerate(self.matrix)
        ]
        other, (above, below) = Operator(self.unit, rows), self.inverse
        images = H - exponent, *H.context().gens()[1:]
        vars(other)["inverse"] = (
            [[entry.compose(*images) for entry in row] for row in above],
            below.compose(*images),
        )
        return other


class Singular:
    """One block."""

    def __init__(self, operator: Operator, local: Local) -> None:
        self._local, self._size, self._stride = local, len(operator.matrix), 2 * local.length - 1
        unit, matrix = local.model(operator.unit), [list(map(local.model, row)) for row in operator.matrix]
        self._rests, (_, *units) = Rests(unit, matrix, local), unit.terms.values()
        # What a term of Z_j adds at the next orders, in each equation.
        self._units = self._packed(each for term in units for each in (term, *[()] * (self._size - 1)))
        self._columns = []
        for entries in zip(*matrix, strict=True):
            terms = [entry.terms for entry in entries]
            depth = max((m for each in terms for m in each), default=0)
            self._columns.append(self._packed(each.get(m, ()) for m in range(1, depth + 1) for each in terms))
        above, below = operator.inverse
        self._above, self._below = (
            [self._by_power(each) for each in zip(*above, strict=True)],
            self._by_power([below]),
        )
        self._inverses: dict[int, tuple[list[acb_poly], acb_poly]] = {}

    def _packed(self, elements: Iterable[Sequence[acb]]) -> acb_poly:
        """Series in s side by side, with room between for a product."""
        return acb_poly(
            [value for each in elements for value in (*each, *[acb(0)] * (self._stride - len(each)))]
        )

    def _by_power(self, entries: Sequence[fmpq_mpoly]) -> list[acb_poly]:
        """A column of polynomials in the order, from the highest power down."""
        local, degree = self._local, max(entry.degrees()[0] for entry in entries)
        parts = (
            [Laurent.of(entry).coefficient(power) for entry in entries] for power in range(degree, -1, -1)
        )
        return [self._packed(local.element(each).coeffs() for each in part) for part in parts]

    def _inverse(self, order: int) -> tuple[list[acb_poly], acb_poly]:
        if order not in self._inverses:
            *columns, below = (_horner(each, order) for each in (*self._above, self._below))
            if 0 in below[0]:
                raise CertificateError("a series at an end of the path meets a resonance")
            self._inverses[order] = columns, inverse_series(below, self._local.length)
        return self._inverses[order]

    def solve(
        self, sources: Sequence[Model], first: int, head: Sequence[Sequence[acb_poly]], end: int
    ) -> list[Model]:
        """The solution that starts at the order `first`, with the vectors in `head`. It is summed up to `end`.

        The terms of the sources below the order that follows the head are not read.
        """
        local, end = self._local, min(end, *(each.valid for each in sources))
        length, places = local.length, range(0, self._size * self._stride, self._stride)
        if end < max(first + len(head), 1):
            raise ShortSeriesError("a series at an end of the path has too few terms")
        given = [each.terms for each in sources]
        found, pending = list[Sequence[acb_poly]](), acb_poly()
        for n in range(first, end):
            if len(found) < len(head):
                term = head[len(found)]
            else:
                (columns, scale), total = self._inverse(n), acb_poly()
                now = pending.truncate(places.stop)
                for place, source, entries in zip(places, given, columns, strict=True):
                    right = now.right_shift(place).truncate(length) + acb_poly(list(source.get(n, ())))
                    total += entries * (right * scale).truncate(length)
                term = [total.right_shift(place).truncate(length) for place in places]
            found.append(term)
            pending, units = pending.right_shift(places.stop), self._units * n
            for place, value, entries in zip(places, term, self._columns, strict=True):
                pending += (entries - units.left_shift(place)) * value
        flat = pending.coeffs()
        left = [flat[start : start + length] for start in range(0, len(flat), self._stride)]
        with precision(64):
            offsets = [
                sum(
                    map(norm, [*left[i :: self._size], *(term for n, term in source.items() if n >= end)]),
                    model.rest,
                )
                for i, (source, model) in enumerate(zip(given, sources, strict=True))
            ]
        rests = self._rests.bound(end, offsets)
        return [
            Model.of(first, [acb_poly([term[i][k] for term in found]) for k in range(length)], end, rest)
            for i, rest in enumerate(rests)
        ]


def _horner(coefficients: Sequence[acb_poly], point: int) -> acb_poly:
    total = acb_poly()
    for each in coefficients:
        total = total * point + each
    return total
