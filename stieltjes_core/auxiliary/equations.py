"""The masters' equations in the auxiliary mass, block by block, and their adjoint.

With theta = h d/dh, the masters of a block obey  unit * theta Y_i = factors[i] sum_j rows[i][j] Y_j.  For any Laurent
polynomials y_i, the form f = sum_i unit y_i Y_i then has

    theta f = sum_j adjoint(y)_j Y_j,    adjoint(y)_j = theta(unit y_j) + sum_i y_i factors[i] rows[i][j].

Nothing is divided, so this holds at the poles of the equations too.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import fmpq, fmpq_mpoly, fmpq_poly

from ..algebra import RationalFunction
from ..algebra.rational import univariate
from ..errors import CertificateError, PoleError
from ..reduction.contract import CommonRow
from ..system.line import coupled_blocks
from .polynomials import (
    EPS,
    IMAGINARY,
    NOTHING,
    ONE,
    RING,
    H,
    Laurent,
    Polynomial,
    common_divisor,
    from_dense,
    is_in_h,
    least_multiple,
)


@dataclass(frozen=True)
class Row:
    """The combination sum_j numerators[j] Y_j / denominator of the masters."""

    denominator: Polynomial
    numerators: Mapping[int, Polynomial]

    @classmethod
    def of(cls, row: CommonRow) -> Row:
        """From a ring whose symbols are among ours."""
        (below, above), context = row, RING.context
        return cls(
            below.project_to_context(context),
            {j: part.project_to_context(context) for j, part in above.items()},
        )

    @classmethod
    def joined(cls, parts: Sequence[Row]) -> Row:
        """Their sum, which is not cancelled."""
        if len(parts) == 1:
            return parts[0]
        common, numerators = least_multiple(part.denominator for part in parts), dict[int, Polynomial]()
        for part in parts:
            factor = common / part.denominator
            numerators |= {j: entry * factor + numerators.get(j, 0) for j, entry in part.numerators.items()}
        return cls(common, dict(sorted(numerators.items())))

    @classmethod
    def total(cls, terms: Iterable[tuple[RationalFunction, Row]]) -> Row:
        """The sum of these multiples of rows."""
        scaled = [(factor.numerator, factor.denominator * row.denominator, row) for factor, row in terms]
        common, numerators = least_multiple(below for _, below, _ in scaled), dict[int, Polynomial]()
        for above, below, row in scaled:
            factor = above * (common / below)
            numerators |= {j: part * factor + numerators.get(j, 0) for j, part in row.numerators.items()}
        return cls(common, numerators).lowest_terms()

    def lowest_terms(self) -> Row:
        if self.denominator.is_zero():
            raise PoleError("the equations have a pole")
        common = common_divisor(self.denominator, self.numerators.values())
        kept = {j: part / common for j, part in self.numerators.items() if not part.is_zero()}
        return Row(self.denominator / common, kept)

    def at(self, eps: fmpq) -> Row:
        """Raises PoleError at a pole."""
        if not self.denominator.is_zero() and all(
            part.degrees()[1] <= 0 for part in (self.denominator, *self.numerators.values())
        ):
            return self
        values: dict[str | int, fmpq] = {"eps": eps}
        parts = {j: part.subs(values) for j, part in self.numerators.items()}
        return Row(self.denominator.subs(values), parts).lowest_terms()

    def around(self, eps: fmpq) -> Row:
        """With eps counted from there."""
        if eps == 0:
            return self
        images = (H, EPS + eps, IMAGINARY)
        parts = {j: part.compose(*images) for j, part in self.numerators.items()}
        return Row(self.denominator.compose(*images), parts)

    def real(self, masters: int) -> tuple[Row, Row]:
        """The row, and -i times it, with real coefficients: over the masters and then -i times them."""

        def parts(polynomial: fmpq_mpoly) -> tuple[fmpq_mpoly, fmpq_mpoly]:
            imaginary, real = divmod(polynomial % (IMAGINARY**2 + 1), IMAGINARY)
            return real, imaginary

        a, b = parts(self.denominator)
        conjugate = a - b * IMAGINARY
        split = {j: parts(part * conjugate) for j, part in self.numerators.items()}
        first = {j + masters * side: (x, -y)[side] for j, (x, y) in split.items() for side in (0, 1)}
        second = {j + masters * side: (y, x)[side] for j, (x, y) in split.items() for side in (0, 1)}
        return Row(a * a + b * b, first).lowest_terms(), Row(a * a + b * b, second).lowest_terms()


@dataclass(frozen=True)
class Block:
    """Coupled masters, each with its row and its factor. `unit` does not vanish at h = 0, and each factor divides it.

    The factors bring the rows to one denominator. They are kept apart, since a row may have hundreds of long entries.
    """

    members: tuple[int, ...]
    unit: Laurent
    factors: tuple[Laurent, ...]
    rows: tuple[Mapping[int, Laurent], ...]

    @cached_property
    def own(self) -> list[list[Laurent]]:
        """The whole coefficients of the block's own masters."""
        pairs = zip(self.factors, self.rows, strict=True)
        return [[factor * row.get(j, NOTHING) for j in self.members] for factor, row in pairs]

    def at_infinity(self, exponents: Sequence[fmpq]) -> Block:
        """The equations of h^exponents[j] Y_j in 1/h. The exponents differ by integers."""
        rows = []
        for i, factor, row in zip(self.members, self.factors, self.rows, strict=True):
            below = _inverted(self.unit / factor.body)
            entries = {
                j: _inverted(entry).shifted(int(exponents[j] - exponents[i])) for j, entry in row.items()
            }
            entries[i] = entries.get(i, NOTHING) + below * exponents[i]
            rows.append({j: entry.shifted(-below.order) for j, entry in entries.items() if entry})
        factors = tuple(Laurent(0, -_inverted(factor).body) for factor in self.factors)
        return Block(self.members, Laurent(0, _inverted(self.unit).body), factors, tuple(rows))

    def weighted(self, y: Sequence[Laurent], limits: Sequence[int] | None) -> list[Laurent]:
        """Each member's y times its factor, as far as matters to the terms of each column j below `limits[j]`."""
        found = []
        for own, factor, row in zip(y, self.factors, self.rows, strict=True):
            limit = max((limits[j] - each.order for j, each in row.items()), default=0) if limits else None
            found.append(product(factor, own, limit))
        return found


def _inverted(entry: Laurent) -> Laurent:
    """With 1/h for h."""
    if not entry:
        return entry
    degree = int(entry.body.degrees()[0])
    if is_in_h(entry.body):
        dense = univariate(entry.body)
        return Laurent(
            -entry.order - degree, from_dense(fmpq_poly(dense.numer().coeffs()[::-1]) / dense.denom())
        )
    terms = {(degree - power, *rest): value for (power, *rest), value in entry.body.terms()}
    return Laurent(-entry.order - degree, RING.context.from_dict(terms))


def blocks_of(derivatives: Sequence[Row]) -> list[Block]:
    """From each master's derivative by h. A block comes before those that its equations need."""
    blocks = []
    for members in reversed(coupled_blocks([set(row.numerators) for row in derivatives])):
        if any(derivatives[i].denominator.is_zero() for i in members):
            raise CertificateError("an equation has no denominator")
        common = least_multiple(derivatives[i].denominator for i in members)
        unit, factors, rows = Laurent.of(common), [], []
        for i in members:
            factor = Laurent.of(common / derivatives[i].denominator, 1 - unit.order)
            factors.append(Laurent(0, factor.body))
            rows.append({j: Laurent.of(part, factor.order) for j, part in derivatives[i].numerators.items()})
        blocks.append(Block(tuple(members), Laurent(0, unit.body), tuple(factors), tuple(rows)))
    return blocks


def adjoint(
    blocks: Iterable[Block], y: Sequence[Laurent], limits: Sequence[int] | None = None
) -> list[Laurent]:
    """With `limits`, entry j is cut off below that order."""
    total = [NOTHING] * len(y)
    for block in blocks:
        weighted = block.weighted([y[i] for i in block.members], limits)
        for i, own, row in zip(block.members, weighted, block.rows, strict=True):
            total[i] += product(block.unit, y[i], limits[i] if limits else None).theta()
            for j, entry in row.items():
                total[j] += product(entry, own, limits[j] if limits else None)
    return total


def product(left: Laurent, right: Laurent, limit: int | None) -> Laurent:
    if limit is None:
        return left * right
    if left.order + right.order >= limit or not (left and right):
        return NOTHING
    return (left.below(limit - right.order) * right.below(limit - left.order)).below(limit)


def units_of(blocks: Iterable[Block]) -> list[Laurent]:
    """The unit of each master."""
    units = {i: block.unit for block in blocks for i in block.members}
    return [units[i] for i in range(len(units))]


UNITY = Laurent(0, ONE)
