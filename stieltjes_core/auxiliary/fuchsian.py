"""A basis in which one block has a regular singular point at h = 0 in plain sight, and its exponents there."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import fmpq, fmpq_mat, fmpq_mpoly

from ..algebra import RationalFunction
from ..errors import CertificateError
from ..keeping import Keeper
from .equations import UNITY, Block
from .polynomials import (
    NEVER,
    NOTHING,
    ONE,
    RING,
    ZERO,
    H,
    Laurent,
    common_divisor,
    dot,
    least_multiple,
    order_in_eps,
)

LaurentMatrix = list[list[Laurent]]
Constants = list[list[fmpq_mpoly]]


@dataclass(frozen=True)
class FuchsianForm(Keeper):
    """Z = change . Y obeys  weight * unit * theta Z = matrix . Z, up to other blocks, and `matrix` has no pole.

    inverse . change = weight, a polynomial in eps.
    """

    block: Block
    change: LaurentMatrix
    inverse: LaurentMatrix
    weight: fmpq_mpoly
    matrix: LaurentMatrix

    @classmethod
    def of(cls, block: Block, *, regular: bool = False, shear: Sequence[int] = ()) -> FuchsianForm:
        """By saturation: while there is a pole, the rows of its leading coefficient, over h, join the basis.

        Each step is an exact change of basis, and the result spans the least such lattice around the masters. With
        `regular`, it has no pole at eps = 0 unless the block has one, and mostly none at the other end but for a shear.
        The masters may have a `shear` there already.
        """
        size = len(block.members)
        same = [[UNITY if i == j else NOTHING for j in range(size)] for i in range(size)]
        form = cls(block, same, same, ONE, block.own)
        for _ in range(1 + size * size * (1 + max(0, -order_of(form.matrix)))):
            if (pole := order_of(form.matrix)) >= 0:
                return form
            ranks = [
                -top_of([entry.shifted(-k) for entry, k in zip(row, shear or [0] * size, strict=True)])
                for row in form.change * regular
            ]
            form = form.divided(
                *echelon([[entry.coefficient(pole) for entry in row] for row in form.matrix], ranks)
            )
        raise CertificateError("the equations have an irregular singular point")

    def divided(self, rows: dict[int, list[fmpq_mpoly]], scale: fmpq_mpoly) -> FuchsianForm:
        """The rows of an `echelon` form, over h, take the places of their pivots."""
        forward, backward = (_step(rows, len(self.matrix), scale, sign) for sign in (1, -1))
        weight, inverse = self.weight * scale**2, times(self.inverse, backward)
        matrix = times(times(forward, self.matrix), backward)
        for pivot in rows:
            matrix[pivot][pivot] += self.block.unit * -weight
        common = common_divisor(weight, (entry.body for row in (*inverse, *matrix) for entry in row))
        inverse, matrix = ([[entry / common for entry in row] for row in each] for each in (inverse, matrix))
        return FuchsianForm(self.block, times(forward, self.change), inverse, weight / common, matrix)

    @cached_property
    def unit(self) -> Laurent:
        return self.block.unit * self.weight

    @cached_property
    def norm(self) -> fmpq:
        """A long number that the entries share. Its powers would fill any elimination."""
        return self.unit.coefficient(0).leading_coefficient()

    @cached_property
    def _residue(self) -> Constants:
        return [[entry.coefficient(0) / self.norm for entry in row] for row in self.matrix]

    def leading(self, order: int | fmpq_mpoly) -> Constants:
        """The matrix by which the adjoint multiplies the coefficient of h^order, over `norm`."""
        diagonal = self.unit.coefficient(0) / self.norm * order
        return [
            [entry + diagonal if i == j else entry for j, entry in enumerate(row)]
            for i, row in enumerate(self._residue)
        ]

    @cached_property
    def indicial(self) -> list[fmpq_mpoly]:
        """The factors of det leading(k), with the symbol h for k. A solution has the exponent -k at each root."""
        return [factor for factor, _ in self.indicial_powers]

    @cached_property
    def indicial_powers(self) -> list[tuple[fmpq_mpoly, int]]:
        """The same, each with its multiplicity."""
        return [pair for pair in _determinant(self.leading(H)).factor()[1] if pair[0].degrees()[0] > 0]

    @cached_property
    def resonances(self) -> list[int]:
        """The integers k that are roots for all eps."""
        return [
            root for factor in self.indicial if factor.degrees()[1] == 0 for root in _integer_roots(factor)
        ]

    @cached_property
    def last_resonance(self) -> int:
        """The largest integer that is a root at eps = 0."""
        factors = (factor.subs({"eps": 0}) for factor in self.indicial)
        return max((root for factor in factors for root in _integer_roots(factor)), default=-NEVER)

    def is_resonant(self, eps: fmpq) -> bool:
        """Whether an exponent that depends on eps is an integer at this one."""
        moving = [(factor, factor.subs({"eps": eps})) for factor in self.indicial if factor.degrees()[1] > 0]
        return any(
            there.degrees()[0] < factor.degrees()[0] or _integer_roots(there) for factor, there in moving
        )


def _integer_roots(polynomial: fmpq_mpoly) -> list[int]:
    linear = [factor for factor, _ in polynomial.factor()[1] if factor.total_degree() == 1]
    roots = [-factor[0, 0, 0] / factor[1, 0, 0] for factor in linear]
    return [int(root) for root in roots if root.q == 1]


def order_of(matrix: LaurentMatrix) -> int:
    return min(entry.order for row in matrix for entry in row)


def top_of(row: Sequence[Laurent]) -> int:
    """The highest power in it."""
    return max(entry.order + int(entry.body.degrees()[0]) for entry in row if entry)


def times(left: LaurentMatrix, right: LaurentMatrix) -> LaurentMatrix:
    columns = list(zip(*right, strict=True))
    return [[dot(row, column) for column in columns] for row in left]


def _step(rows: dict[int, list[fmpq_mpoly]], size: int, scale: fmpq_mpoly, sign: int) -> LaurentMatrix:
    """The change that puts row / h in the place of each pivot; for sign = -1, scale^2 times its inverse."""
    step = [[Laurent.of(scale if i == j else ZERO) for j in range(size)] for i in range(size)]
    for pivot, row in rows.items():
        step[pivot] = [Laurent.of(entry * sign, -int(sign > 0)) for entry in row]
        step[pivot][pivot] = Laurent.of(scale, -sign)
    return step


def echelon(
    matrix: Sequence[Sequence[fmpq_mpoly]], ranks: Sequence[int] | None = None
) -> tuple[dict[int, list[fmpq_mpoly]], fmpq_mpoly]:
    """The rows of the reduced echelon form over the functions of eps, by their pivots, and their denominator.

    With `ranks`, each pivot has the least order at eps = 0 in its row, so that the denominator has no zero there. Among
    such columns it has the least rank.
    """
    if not ranks and all(entry.is_constant() for row in matrix for entry in row):
        reduced, rank = fmpq_mat([[entry[0, 0, 0] for entry in row] for row in matrix]).rref()
        numbers = {next(j for j, entry in enumerate(row) if entry): row for row in reduced.tolist()[:rank]}
        return {pivot: list(map(RING.context.constant, row)) for pivot, row in numbers.items()}, ONE
    rows: dict[int, list[RationalFunction]] = {}
    for given in matrix:
        row = list(map(RationalFunction, given))
        for pivot, other in rows.items():
            row = _cleared(row, other, pivot)
        if places := [j for j, entry in enumerate(row) if entry]:
            lead = min(places, key=lambda j: (_order(row[j]), ranks[j])) if ranks else places[0]
            row = [entry / row[lead] if entry else entry for entry in row]
            rows = {pivot: _cleared(other, row, lead) for pivot, other in rows.items()} | {lead: row}
    scale = least_multiple(entry.denominator for row in rows.values() for entry in row)
    return {
        pivot: [entry.numerator * (scale / entry.denominator) for entry in row] for pivot, row in rows.items()
    }, scale


def _order(entry: RationalFunction) -> int:
    return order_in_eps(entry.numerator) - order_in_eps(entry.denominator)


def _cleared(
    row: list[RationalFunction], other: list[RationalFunction], pivot: int
) -> list[RationalFunction]:
    return [a - row[pivot] * b if b else a for a, b in zip(row, other, strict=True)] if row[pivot] else row


def _determinant(matrix: Constants) -> fmpq_mpoly:
    """By Bareiss's elimination. No pivot vanishes, since k stands on the diagonal alone."""
    previous = ONE
    while len(matrix) > 1:
        (pivot, *first), *rest = matrix
        matrix = [
            [(pivot * b - row[0] * a) / previous for a, b in zip(first, row[1:], strict=True)] for row in rest
        ]
        previous = pivot
    return matrix[0][0]
