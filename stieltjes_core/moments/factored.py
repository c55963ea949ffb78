"""An integral's Taylor matrix as a product that is not multiplied out.

For h = sum_j N_j I_j / q, row k of the matrix is the coefficient of u^k in sum_j N_j Y_j / q, where Y_j is a row of
the fundamental matrix. A few combinations of those rows cost less by themselves: with V(u) = sum_k w_k u^(n - k),

    sum_k w_k [u^k] (N_j Y_j / q) = [u^n] (V N_j / q) Y_j,

and V N_j / q is the same for all entries of Y_j.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

from flint import arb, arb_mat, arb_poly

from ..algebra.balls import from_rows
from ..system.line import Line, PolynomialRow
from .recurrence import Series, as_matrix, balls, evaluate_row, over, solve


class Fundamental:
    """The fundamental matrix of a line up to `order`, at the working precision."""

    def __init__(self, line: Line, order: int) -> None:
        self.length, self.size = order + 1, len(line.equations)
        self.rows = solve(line, self.length)
        self._applied: tuple[arb_mat, dict[int, Series]] | None = None

    @cached_property
    def backwards(self) -> Mapping[int, arb_mat]:
        """Each row's coefficients, from the highest order down."""
        return {
            j: from_rows(as_matrix(row, self.length, self.size).tolist()[::-1], self.size)
            for j, row in self.rows.items()
        }

    def applied(self, values: arb_mat) -> Mapping[int, Series]:
        """The solution that starts at this column."""
        if self._applied is None or self._applied[0] is not values:
            solution = {
                j: {0: sum((series * values[index, 0] for index, series in row.items()), arb_poly([]))}
                for j, row in self.rows.items()
            }
            self._applied = values, solution
        return self._applied[1]


class FactoredTaylor:
    """The Taylor matrix of `row`."""

    def __init__(self, row: PolynomialRow, fundamental: Fundamental) -> None:
        self._row, self._fundamental = row, fundamental
        self.support = frozenset().union(*(fundamental.rows[j] for j in row.numerators))

    def pays(self, combinations: int) -> bool:
        """Whether so many are cheaper than the whole matrix, which needs one product for each entry of each Y_j."""
        entries = sum(len(self._fundamental.rows[j]) for j in self._row.numerators)
        return entries > 2 * combinations * len(self._row.numerators)

    def whole(self) -> arb_mat:
        rows, length = self._fundamental.rows, self._fundamental.length
        return as_matrix(evaluate_row(self._row, rows, length), length, self._fundamental.size)

    def first_row(self) -> list[arb]:
        values = self._row.at_base()
        return [arb(values.get(j, 0)) for j in range(self._fundamental.size)]

    def times(self, values: arb_mat) -> arb_mat:
        length = self._fundamental.length
        return as_matrix(evaluate_row(self._row, self._fundamental.applied(values), length), length, 1)

    def combined(self, weights: arb_mat) -> arb_mat:
        """weights times the matrix."""
        length, total = self._fundamental.length, arb_mat(weights.nrows(), self._fundamental.size)
        divided = over([arb_poly(row[::-1]) for row in weights.tolist()], self._row.denominator, length)
        padding = [arb(0)] * length
        for j, numerator in self._row.numerators.items():
            factor = balls(numerator, length)
            rows = [((each * factor).coeffs() + padding)[:length] for each in divided]
            total += from_rows(rows, length) * self._fundamental.backwards[j]
        return total
