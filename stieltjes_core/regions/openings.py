"""The first terms of the masters at a large mass, as exact combinations of their leading terms, in w = -1/h.

At a general eps the terms with l hard loops solve the equations by themselves, as h^(l D/2) times Laurent series in w.
The recurrence leaves a constant free at each resonance. The leading terms, and the absence of any before them, must
fix all of those. A condition that is not needed is kept, to be checked with the values.

The third symbol c of the polynomials counts the constants: c^j stands for the leading coefficient of integral j, and
the higher powers for those that are still free.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from flint import fmpq, fmpq_mpoly

from ..auxiliary.equations import product
from ..auxiliary.fuchsian import FuchsianForm, echelon, order_of
from ..auxiliary.polynomials import IMAGINARY as COUNT
from ..auxiliary.polynomials import NEVER, NOTHING, ONE, ZERO, Laurent, common_divisor, dot, least_multiple
from ..errors import PoleError
from .ends import Original
from .singular import Operator

Orders = Mapping[int, int]
"""For each master that has terms with l hard loops, the first power of w."""


class FreeConstantError(PoleError):
    """More integrals in the sectors of these masters may fix it."""

    def __init__(self, masters: Sequence[int] = ()) -> None:
        super().__init__("the leading terms at a large mass leave a constant free")
        self.masters = masters


@dataclass(frozen=True)
class Opening:
    """A block's terms below the order `end`, in its Fuchsian form and times `scale`."""

    terms: list[Laurent]
    scale: fmpq_mpoly
    end: int


@dataclass(frozen=True)
class Opened:
    """The `blocks` that have terms of one class, the leading terms that were `used`, and the `surplus` conditions."""

    blocks: dict[int, Opening]
    used: list[int]
    surplus: list[fmpq_mpoly]


def by_constant(entry: fmpq_mpoly) -> dict[int, fmpq_mpoly]:
    groups: dict[int, dict[tuple[int, ...], fmpq]] = {}
    for (n, k, j), value in entry.terms():
        groups.setdefault(int(j), {})[n, k, 0] = value
    return {j: entry.context().from_dict(terms) for j, terms in groups.items()}


class Openings:
    """`forms` has the lower blocks first. Of the leading terms, those with the least `cost` are used.

    The `originals` are the masters from before any change of the basis, and then integrals that only add conditions.
    """

    def __init__(
        self,
        forms: Sequence[tuple[FuchsianForm, Operator]],
        originals: Sequence[Original],
        exponent: fmpq_mpoly,
        orders: Orders,
        cost: Callable[[int], float],
    ) -> None:
        self._originals, self._orders, self._cost = originals, orders, cost
        self._masters: dict[int, tuple[Laurent, fmpq_mpoly]] = {}
        self._found = Opened({}, [], [])
        shifted = [(form, operator.shifted(exponent)) for form, operator in forms]
        resonances = [_resonances(operator) for _, operator in shifted]
        numbers = {j: number for number, (form, _) in enumerate(forms) for j in form.block.members}
        self._homes = {j: max(map(numbers.__getitem__, row)) for j, (_, row) in enumerate(originals) if row}
        depths = [
            max(own, default=-NEVER) + 1 - order_of(form.change)
            for (form, _), (own, _) in zip(forms, resonances, strict=True)
        ]
        self._depths = {j: orders[j] + 1 if j in orders else depths[home] for j, home in self._homes.items()}
        ends = self._ends([form for form, _ in forms], [last for _, last in resonances])
        self._blocks = [
            (number, form, operator, resonances[number][0], ends[number])
            for number, (form, operator) in enumerate(shifted)
        ]

    def solve(self) -> Opened:
        """Raises FreeConstantError if the conditions are too few."""
        self._masters, self._found = {}, Opened({}, [], [])
        for number, form, operator, resonances, end in self._blocks:
            block = form.block
            rows = [*block.rows, *(self._originals[j][1] for j in block.members)]
            if any(j in self._orders for j in block.members) or any(
                j in self._masters for row in rows for j in row
            ):
                self._found.blocks[number] = self._solved(number, form, operator, resonances, end)
        return self._found

    def lacking(self) -> Iterator[int]:
        """The masters of all blocks that leave a constant free. It is quick, since the blocks below do not matter."""
        for number, form, operator, resonances, end in self._blocks:
            self._masters = {}
            try:
                if resonances and any(j in self._orders for j in form.block.members):
                    self._solved(number, form, operator, resonances, end)
            except FreeConstantError as error:
                yield from error.masters

    def _ends(self, forms: Sequence[FuchsianForm], resonances: Sequence[int]) -> list[int]:
        """Each block goes past its resonances at x = 0, and as far as the conditions and the blocks above need it."""
        needs, ends = dict.fromkeys(self._depths, -NEVER), []
        for j, depth in self._depths.items():
            needs |= {k: max(needs[k], depth - entry.order) for k, entry in self._originals[j][1].items()}
        for form, last in zip(reversed(forms), reversed(resonances), strict=True):
            members = form.block.members
            ends.append(
                max(
                    last + 1,
                    *(needs[j] - order_of([row]) for j, row in zip(members, form.inverse, strict=True)),
                )
            )
            for row, column in zip(form.block.rows, zip(*form.change, strict=True), strict=True):
                reach = ends[-1] - order_of([list(column)])
                needs |= {
                    j: max(needs[j], reach - entry.order) for j, entry in row.items() if j not in members
                }
        return ends[::-1]

    def _sums(
        self, rows: Sequence[Mapping[int, Laurent]], limits: Iterable[int]
    ) -> tuple[list[Laurent], fmpq_mpoly]:
        """Of the masters that are known so far, and their denominator."""
        known = {j: self._masters[j] for row in rows for j in row if j in self._masters}
        scale = least_multiple(own for _, own in known.values())
        scaled = {j: terms * (scale / own) for j, (terms, own) in known.items()}
        return [
            sum((product(entry, scaled[j], limit) for j, entry in row.items() if j in scaled), NOTHING)
            for row, limit in zip(rows, limits, strict=True)
        ], scale

    def _solved(
        self, number: int, form: FuchsianForm, operator: Operator, resonances: Sequence[int], end: int
    ) -> Opening:
        block, columns = form.block, zip(*form.change, strict=True)
        limits = [end - order_of([list(column)]) for column in columns]
        driving, scale = self._sums(block.rows, limits)
        left = [dot(row, driving).below(end) * form.weight for row in form.change]
        found, relations, free = [NOTHING] * len(left), list[fmpq_mpoly](), list[int]()
        for n in range(min([order_of([left]), *resonances]), end):
            right = [each.coefficient(n) for each in left]
            if n in resonances:
                new, below = _at_resonance(operator, n, right, relations, free, len(self._originals))
            elif any(right):
                above, below = operator.inverse
                new = [
                    sum((a.subs({0: n}) * b for a, b in zip(row, right, strict=True)), ZERO) for row in above
                ]
                below = below.subs({0: n})
            else:
                continue
            common = _divisor(below, new)
            terms, below = [Laurent.of(each / common, n) for each in new], below / common
            found, scale = (
                [each * below + term for each, term in zip(found, terms, strict=True)],
                scale * below,
            )
            left = [
                sum(
                    map(product, row, terms, [end] * len(row)),
                    own * below + product(operator.unit * -n, term, end),
                )
                for own, row, term in zip(left, operator.matrix, terms, strict=True)
            ]
        self._keep(form, found, scale)
        found, factor = self._fixed(
            found, free, [(None, each) for each in relations] + self._conditions(number)
        )
        if free:
            raise FreeConstantError(block.members)
        common = _divisor(scale * factor, (each.body for each in found))
        found, scale = [each / common for each in found], scale * factor / common
        self._keep(form, found, scale)
        return Opening(found, scale, end)

    def _keep(self, form: FuchsianForm, terms: Sequence[Laurent], scale: fmpq_mpoly) -> None:
        lead = form.weight.leading_coefficient()
        for j, row in zip(form.block.members, form.inverse, strict=True):
            self._masters[j] = dot(row, terms) * (1 / lead), scale * form.weight / lead

    def _conditions(self, number: int) -> list[tuple[int | None, fmpq_mpoly]]:
        """Each vanishes, and may hold the leading term of one master. The cheapest come first."""
        members = [j for j, home in self._homes.items() if home == number]
        sums, scale = self._sums([self._originals[j][1] for j in members], (self._depths[j] for j in members))
        absent, leading = list[tuple[int | None, fmpq_mpoly]](), []
        for j, own in zip(members, sums, strict=True):
            absent += [
                (None, own.coefficient(n)) for n in range(own.order, self._orders.get(j, self._depths[j]))
            ]
            if (order := self._orders.get(j)) is not None:
                given = COUNT**j * scale * self._originals[j][0] * (-1) ** (order % 2)
                leading.append((j, own.coefficient(order) - given))
        return absent + sorted(leading, key=lambda each: self._cost(each[0]))

    def _fixed(
        self, terms: list[Laurent], free: list[int], conditions: list[tuple[int | None, fmpq_mpoly]]
    ) -> tuple[list[Laurent], fmpq_mpoly]:
        """The terms without the free constants, and their further denominator."""
        factor = ONE
        while conditions:
            (master, relation), *conditions = conditions
            constant = next((u for u in free if not _part(relation, u).is_zero()), None)
            if constant is None:
                self._found.surplus.extend([relation] * (not relation.is_zero()))
                continue
            relation /= _divisor(_part(relation, constant), [relation])
            pivot = _part(relation, constant)
            terms = [
                Laurent.of(each.body * pivot - _part(each.body, constant) * relation, each.order)
                for each in terms
            ]
            conditions = [(j, each * pivot - _part(each, constant) * relation) for j, each in conditions]
            factor *= pivot
            free.remove(constant)
            self._found.used.extend([] if master is None else [master])
        return terms, factor


def _divisor(first: fmpq_mpoly, others: Iterable[fmpq_mpoly]) -> fmpq_mpoly:
    """It leaves the first monic, so that numbers stay short."""
    common = common_divisor(first, others)
    return common * (first / common).leading_coefficient()


def _part(entry: fmpq_mpoly, constant: int) -> fmpq_mpoly:
    return entry // COUNT**constant % COUNT


def _resonances(operator: Operator) -> tuple[list[int], int]:
    """The orders at which the recurrence leaves a constant free, and the last at which it does so for x = 0."""

    def roots(polynomial: fmpq_mpoly) -> list[int]:
        linear = (each for each, _ in polynomial.factor()[1] if each.degrees() == (1, 0, 0))
        return [int(root) for each in linear if (root := -each[0, 0, 0] / each[1, 0, 0]).q == 1]

    below = operator.inverse[1]
    return roots(below), max(roots(below.subs({"eps": 0})), default=-NEVER)


def _at_resonance(
    operator: Operator,
    order: int,
    right: Sequence[fmpq_mpoly],
    relations: list[fmpq_mpoly],
    free: list[int],
    first: int,
) -> tuple[list[fmpq_mpoly], fmpq_mpoly]:
    """The general term and its denominator. Adds to the `free` constants, and to what must vanish for it to exist."""
    size = len(right)
    rows, scale = echelon(
        [[*row, *(ONE * int(a == b) for b in range(size))] for a, row in enumerate(operator.leading(order))]
    )
    images = {
        pivot: sum((a * b for a, b in zip(row[size:], right, strict=True)), ZERO)
        for pivot, row in rows.items()
    }
    relations += [image for pivot, image in images.items() if pivot >= size]
    new = {}
    for place in (place for place in range(size) if place not in rows):
        free.append(first + len(free))
        new[place] = COUNT ** free[-1]
    return [
        new[place] * scale
        if place in new
        else images[place] - sum((rows[place][b] * each for b, each in new.items()), ZERO)
        for place in range(size)
    ], scale
