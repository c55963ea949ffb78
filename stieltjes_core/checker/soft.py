"""The power series of the masters at a point of a line where the equations may be singular.

The masters are analytic there by hypothesis, so their coefficients Y_k obey q Y' = P Y + S order by order.
For each block and each k, an exact combination of a few of those equations gives Y_k from earlier
coefficients. Components of Y_0 that no combination fixes are the boundary values. Equations that are left
unused cost no rigour: they could only make some boundary values redundant.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from flint import arb, arb_mat, fmpq, fmpq_mat, fmpq_poly, fmpz_mat, nmod_mat

from ..algebra.balls import from_rows
from ..algebra.matrices import independent_rows
from ..errors import InputError
from ..moments.recurrence import over_one_denominator
from ..system import Line, PolynomialRow

_PRIME = 2**61 - 1


@dataclass
class _Block:
    """`own[m]` and `source[m]` are the coefficients of t^m in P, for the block and for the masters in `needs`."""

    masters: Sequence[int]
    needs: Sequence[int]
    denominator: fmpq_poly
    own: list[fmpq_mat]
    source: list[arb_mat]
    terms: list[arb_mat] = field(default_factory=list)
    sources: dict[int, arb_mat] = field(default_factory=dict)

    def coefficient(self, equation: int, k: int) -> fmpq_mat:
        """The matrix that multiplies Y_k in the coefficient of t^equation of q Y' - P Y."""
        size, m = len(self.masters), equation - k
        matrix = -self.own[m] if 0 <= m < len(self.own) else fmpq_mat(size, size)
        for index in range(size) if m >= -1 else ():
            matrix[index, index] += self.denominator[m + 1] * k
        return matrix

    @cached_property
    def lag(self) -> int:
        """Y_k first appears in the equation k + lag."""
        own = next((m for m, matrix in enumerate(self.own) if any(matrix.entries())), len(self.own) + 10**6)
        return min(own, _valuation(self.denominator) - 1)


class SoftExpansion:
    """Taylor coefficients in t = u - offset, as forms in the masters' values there, at the working precision."""

    def __init__(self, line: Line, offset: fmpq, names: Sequence[str]) -> None:
        self._shift, self._names = fmpq_poly([offset, 1]), names
        self._homes: dict[int, _Block] = {}
        self._rows: dict[tuple[int, int], list[arb]] = {}
        self.free: set[int] = set()
        for masters in line.blocks:
            denominator, rows = over_one_denominator(
                [self._moved(line.equations[index]) for index in masters]
            )
            needs = sorted({index for row in rows for index in row}.difference(masters))
            own, source = _coefficients(rows, masters), [arb_mat(part) for part in _coefficients(rows, needs)]
            block = _Block(masters, needs, denominator, own, source)
            self._homes.update(dict.fromkeys(masters, block))

    def of(self, row: PolynomialRow, order: int) -> arb_mat:
        """Coefficients 0..order of a combination of the masters that is analytic at the point."""
        moved = self._moved(row)
        pole, masters = _valuation(moved.denominator), sorted(moved.numerators)
        factors = [arb_mat(part) for part in _coefficients([moved.numerators], masters)]
        divisor = [arb(value) for value in moved.denominator.coeffs()[pole:]]
        terms: list[arb_mat] = []
        for k in range(order + 1):
            total = self._product(factors, masters, k + pole, 1)
            for factor, term in zip(divisor[1:], reversed(terms), strict=False):
                total -= term * factor
            terms.append(total / divisor[0])
        return from_rows([term.entries() for term in terms], len(self._names))

    def free_masters(self) -> list[int]:
        """The masters whose values at the point the equations do not fix."""
        for master in self._homes:
            self._row(master, 0)
        return sorted(self.free)

    def _moved(self, row: PolynomialRow) -> PolynomialRow:
        numerators = {index: part(self._shift) for index, part in row.numerators.items()}
        return PolynomialRow(numerators, row.denominator(self._shift))

    def _product(
        self, factors: Sequence[arb_mat], masters: Sequence[int], power: int, height: int
    ) -> arb_mat:
        """The coefficient of t^power in (sum_m factors[m] t^m) times those masters."""
        total = arb_mat(height, len(self._names))
        for m, factor in enumerate(factors[: power + 1]):
            used = [
                any(not factor[i, place].is_zero() for i in range(height)) for place in range(len(masters))
            ]
            zero = [arb(0)] * len(self._names)
            rows = [
                self._row(master, power - m) if use else zero
                for master, use in zip(masters, used, strict=True)
            ]
            total += factor * from_rows(rows, len(self._names))
        return total

    def _row(self, master: int, k: int) -> list[arb]:
        block = self._homes[master]
        while len(block.terms) <= k:
            block.terms.append(self._next_term(block))
            for index, row in zip(block.masters, block.terms[-1].tolist(), strict=True):
                self._rows[index, len(block.terms) - 1] = row
        return self._rows[master, k]

    def _next_term(self, block: _Block) -> arb_mat:
        size, k = len(block.masters), len(block.terms)
        window = _least_window(block, k)
        equations, solved = _equations(block, k, window), _solve_window(block, k, window)
        free = [place for place in range(size) if place not in solved]
        if free and k:
            raise InputError(
                f"the equations leave the coefficient of order {k} of {self._names[block.masters[free[0]]]} free at "
                "the point of expansion, so boundary values do not fix the series"
            )
        self.free.update(block.masters[place] for place in free)
        term = arb_mat(size, len(self._names))
        for place in free:
            term[place, block.masters[place]] = 1
        if not solved:
            return term
        known = [row for equation in equations for row in self._right_side(block, equation).tolist()]
        nothing = [fmpq(0)] * (size + len(known))
        weights = arb_mat([solved.get(place, nothing) for place in range(size)])
        return term + weights * from_rows(term.tolist() + known, len(self._names))

    def _right_side(self, block: _Block, equation: int) -> arb_mat:
        """The source, less the terms in the block's coefficients that are known already."""
        if equation not in block.sources:
            block.sources[equation] = self._product(block.source, block.needs, equation, len(block.masters))
        total = block.sources[equation]
        depth = max(len(block.own), block.denominator.length())
        for k in range(max(0, equation - depth), len(block.terms)):
            total = total - arb_mat(block.coefficient(equation, k)) * block.terms[k]
        return total


def _equations(block: _Block, k: int, window: int) -> range:
    return range(max(k + block.lag, 0), k + block.lag + window)


def _window_rows(block: _Block, k: int, window: int) -> list[list[fmpq]]:
    """The equations in Y_(k + window - 1), ..., Y_k."""
    rows = []
    for equation in _equations(block, k, window):
        parts = [block.coefficient(equation, later).tolist() for later in reversed(range(k, k + window))]
        rows += [[entry for part in parts for entry in part[place]] for place in range(len(block.masters))]
    return rows


def _least_window(block: _Block, k: int) -> int:
    """The fewest equations that fix as much of Y_k as any do. A guess, from ranks modulo a prime."""
    size, counts = len(block.masters), list[int]()
    while size not in counts and len(counts) < 2 * size + 2:
        rows = [[entry.p for entry in row] for row in _window_rows(block, k, len(counts) + 1)]
        pivots = independent_rows(nmod_mat(fmpz_mat(rows), _PRIME).transpose()) if rows else []
        counts.append(sum(pivot >= size * len(counts) for pivot in pivots))
    return counts.index(max(counts)) + 1


def _solve_window(block: _Block, k: int, window: int) -> dict[int, list[fmpq]]:
    """For each component of Y_k that the equations fix: its weights on the free ones and on their right sides."""
    size, plain = len(block.masters), _window_rows(block, k, window)
    rows = [[*row, *(fmpq(int(i == j)) for j in range(len(plain)))] for i, row in enumerate(plain)]
    first, solved = size * (window - 1), {}
    for row in fmpq_mat(rows).rref()[0].tolist() if rows else ():
        pivot = next(index for index, entry in enumerate(row) if entry != 0) - first
        if 0 <= pivot < size:
            others = [
                fmpq(0) if place == pivot else -entry for place, entry in enumerate(row[first : first + size])
            ]
            solved[pivot] = others + row[first + size :]
    return solved


def _coefficients(rows: Sequence[Mapping[int, fmpq_poly]], columns: Sequence[int]) -> list[fmpq_mat]:
    parts = [row.get(index, fmpq_poly()) for row in rows for index in columns]
    length = max((part.length() for part in parts), default=0)
    return [fmpq_mat(len(rows), len(columns), [part[m] for part in parts]) for m in range(length)]


def _valuation(polynomial: fmpq_poly) -> int:
    return next(power for power, value in enumerate(polynomial.coeffs()) if value != 0)
