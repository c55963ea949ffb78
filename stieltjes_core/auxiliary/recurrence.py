"""Guesses at one block's part of an adjoint solution. Whatever comes from here, `flow` bounds its residual.

The coefficient of t^k in adjoint(y) + source = 0 reads  sum_m y_(k-m) (k unit_m + matrix_m) + source_k = 0.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from flint import acb, acb_mat, acb_poly, arb, ctx

from ..errors import PoleError
from .fuchsian import FuchsianForm, order_of, times
from .heads import left_solver
from .polynomials import ONE, Laurent
from .series import EMPTY, Series

# Terms are tested for being negligible this often.
_STRIDE = 4


@dataclass(frozen=True)
class Recurrence:
    """`matrix` has no pole."""

    unit: Series
    matrix: Sequence[Sequence[Series]]

    def solve(
        self,
        sources: Sequence[Series],
        start: Sequence[acb] | None,
        is_last: Callable[[int, list[acb]], bool],
    ) -> list[Series]:
        """From y_0 = `start` at a regular point, or else from the sources' lowest order on."""
        size = len(self.matrix)
        first = 0 if start else min(source.order for source in sources)
        if first == EMPTY.order:
            return [EMPTY] * size
        entries = [entry for row in self.matrix for entry in row if entry]
        depth = max(1, *(entry.order + entry.body.degree() for entry in (self.unit, *entries)))
        zero, lead = acb(0), self.unit[0].mid()
        steps = acb_mat(
            [
                [entry[m] for entry in row] + [self.unit[m] if i == j else zero for j in range(size)]
                for m in range(depth, 0, -1)
                for i, row in enumerate(self.matrix)
            ]
        )
        steps, scale = (steps / -lead).mid(), (-1 / lead).mid()
        residue = (acb_mat([[entry[0] for entry in row] for row in self.matrix]) / lead).mid().transpose()
        identity = acb_mat(size, size, [int(i == j) for i in range(size) for j in range(size)])
        drives = [Series(source.order, source.body * scale) for source in sources]
        span = depth * size
        terms, k = [zero] * span + [each.mid() for each in start or ()], first + bool(start)
        while k == first or not is_last(k, terms[-size:]):
            sums = (acb_mat(1, span, terms[-span:]) * steps).entries()
            right = [sums[i] + sums[size + i] * k + drive[k] for i, drive in enumerate(drives)]
            if start:
                terms += [(entry / k).mid() for entry in right]
            else:
                matrix = residue + identity * k
                terms += matrix.solve(acb_mat(size, 1, right), algorithm="approx").mid().entries()
            k += 1
        return [Series(first, acb_poly(terms[span + i :: size])) for i in range(size)]

    def converged(
        self, sources: Sequence[Series], sizes: Sequence[arb], tolerance: arb
    ) -> Callable[[int, list[acb]], bool]:
        """The test that further terms change the form by less than the tolerance, for masters of these sizes."""
        unit = self.unit.size()
        weights = [
            unit * own
            + sum((entry.size() * size for entry, size in zip(row, sizes, strict=True)), arb(0)) / 32
            for row, own in zip(self.matrix, sizes, strict=True)
        ]
        limits = [(tolerance / weight).mid() for weight in weights]
        driven = max(
            _last_above(source, (tolerance / size).mid()) for source, size in zip(sources, sizes, strict=True)
        )
        most, quiet = max(driven, 0) + 4 * ctx.prec, [0]

        def is_last(k: int, terms: list[acb]) -> bool:
            if k <= driven or (k % _STRIDE and not quiet[0]):
                return False
            is_small = all(term.abs_upper() < limit for term, limit in zip(terms, limits, strict=True))
            quiet[0] = (quiet[0] + 1) * is_small
            return quiet[0] > 1 or k > most

        return is_last


def _last_above(source: Series, limit: arb) -> int:
    orders = range(source.order + source.body.degree(), source.order - 1, -1)
    return next((k for k in orders if source[k].mid().abs_upper() > limit), -EMPTY.order)


class SingularBlock:
    """A block at a singular point, in its Fuchsian form. `local` takes a function of h to one of t."""

    def __init__(self, form: FuchsianForm, local: Callable[[Laurent], Series]) -> None:
        self._form, self._local = form, local
        self._change, self._inverse, matrix = (
            [list(map(local, row)) for row in each] for each in (form.change, form.inverse, form.matrix)
        )
        self._recurrence = Recurrence(local(form.unit), matrix)

    def tail(
        self, sources: Sequence[Series], first: int, sizes: Sequence[arb], tolerance: arb
    ) -> list[Series]:
        """Cancels the sources up to the tolerance. In the Fuchsian form they vanish below the order `first`."""
        moved = [each.from_order(first) for each in _times(sources, self._inverse)]
        weights = [
            sum((a.size() * b for a, b in zip(row, sizes, strict=True)), arb(0)) for row in self._change
        ]
        is_last = self._recurrence.converged(moved, weights, tolerance)
        return _times(self._recurrence.solve(moved, None, is_last), self._change)

    def principal_part(self, sources: Sequence[Series]) -> list[Series]:
        """Cancels the sources' negative powers. Raises PoleError if an exponent is in the way.

        The recurrence does it in the Fuchsian form. The first terms from order 0 on then do it for the masters.
        """
        form, moved = self._form, _times(sources, self._inverse)
        if any(order < 0 for order in form.resonances):
            raise PoleError("a solution vanishes at infinity")
        is_driven = min(source.order for source in moved) < 0
        found = (
            self._recurrence.solve(moved, None, lambda k, _: k == 0) if is_driven else [EMPTY] * len(moved)
        )
        if (depth := -order_of(form.change)) > 0:
            images = _times(found, self._recurrence.matrix)
            left = [
                a + b + (self._recurrence.unit * y).theta()
                for a, b, y in zip(moved, images, found, strict=True)
            ]
            found = [
                a + b for a, b in zip(found, self._correction(_times(left, self._change), depth), strict=True)
            ]
        return _times(found, self._change)

    def _correction(self, left: Sequence[Series], depth: int) -> list[Series]:
        form, size = self._form, len(left)
        orders, rows = range(-depth, 0), []
        for k in range(depth):
            images = [
                [
                    (entry + form.unit.shifted(k).theta().shifted(-k) * int(i == j)).shifted(k)
                    for j, entry in enumerate(row)
                ]
                for i, row in enumerate(form.matrix)
            ]
            rows += [
                [entry.coefficient(n) for n in orders for entry in row] for row in times(images, form.change)
            ]
        solver, _ = left_solver(rows)
        powers = {n: self._local(Laurent(n, ONE))[n] for n in range(-depth, depth)}
        right = [-entry[n] / powers[n] for n in orders for entry in left]
        terms = [
            sum((right[j] * row[i][0, 0, 0] for j, row in solver.items()), acb(0)) for i in range(len(rows))
        ]
        return [
            Series(0, acb_poly([(terms[k * size + i] * powers[k]).mid() for k in range(depth)]))
            for i in range(size)
        ]


def _times(row: Sequence[Series], matrix: Sequence[Sequence[Series]]) -> list[Series]:
    return [
        sum((a * b for a, b in zip(row, column, strict=True)), EMPTY) for column in zip(*matrix, strict=True)
    ]
