"""The masters near h = infinity: their exact first terms, continued in balls. The equations are in w = -1/h."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence

from flint import acb, acb_poly, fmpq_mpoly

from ..auxiliary.equations import Row, blocks_of
from ..auxiliary.fuchsian import FuchsianForm
from ..auxiliary.polynomials import NEVER, ZERO, H, Laurent, order_in_eps
from ..errors import CertificateError
from ..system.line import least_sums
from .basis import in_w
from .jets import Jet, exponential
from .local import NOTHING, Algebra, Factor, Local, Model, local_for
from .openings import Opening, Openings, Orders, Original, by_constant
from .singular import Operator, Singular

Constant = tuple[int, int]
"""The leading coefficient of the terms with so many hard loops, in this integral."""


def _original(row: Row) -> Original:
    """The other terms of the denominator leave the integral's first term alone."""
    degree, tops = (
        int(row.denominator.degrees()[0]),
        {j: int(each.degrees()[0]) for j, each in row.numerators.items()},
    )
    entries = {j: Laurent.of(in_w(each, tops[j]), degree - tops[j]) for j, each in row.numerators.items()}
    return in_w(row.denominator, degree) % H, entries


class Infinity:
    """`originals` are the integrals whose `orders` are known for each number of hard loops. `half` is D/2."""

    def __init__(
        self,
        rows: Sequence[Row],
        originals: Sequence[Row],
        half: fmpq_mpoly,
        orders: Mapping[int, Orders],
        cost: Callable[[Constant], float],
    ) -> None:
        # An integral must not hold masters of later blocks.
        joined = [
            Row(row.denominator, dict.fromkeys(own.numerators, ZERO) | dict(row.numerators))
            for row, own in zip(rows, originals, strict=False)
        ]
        self.forms = [FuchsianForm.of(block, regular=True) for block in reversed(blocks_of(joined))]
        self._half, self._size = half, len(rows)
        self._homes = {j: number for number, form in enumerate(self.forms) for j in form.block.members}
        pairs, given = (
            [(form, Operator(form.unit, form.matrix)) for form in self.forms],
            list(map(_original, originals)),
        )
        self._openings = {
            hard: Openings(pairs, given, half * hard, own, lambda j, hard=hard: cost((hard, j)))  # type: ignore[misc]
            for hard, own in orders.items()
        }
        self.used = [(hard, j) for hard, each in self._openings.items() for j in each.used]
        self._parts = {
            (hard, number): [by_constant(term.body) for term in opening.terms]
            for hard, each in self._openings.items()
            for number, opening in each.blocks.items()
        }
        # For each block and each constant, the order in x of its factor.
        self._orders = [
            (number, (hard, j), order_in_eps(part) - order_in_eps(self._openings[hard].blocks[number].scale))
            for (hard, number), parts in self._parts.items()
            for each in parts
            for j, part in each.items()
        ]

    def _steps(self) -> list[tuple[int, int, int]]:
        """For each entry, the blocks of its column and of its row, and its order in x."""
        return [
            (self._homes[j], number, order_in_eps(entry.body))
            for number, form in enumerate(self.forms)
            for row in form.block.rows
            for j, entry in row.items()
        ]

    def shifts(self, orders: Mapping[Constant, int]) -> list[int]:
        """For each master a power of x at which it starts at the earliest, all along the path. A block has one."""
        starts = [(number, order + orders[constant]) for number, constant, order in self._orders]
        # A block without any term vanishes, so it may start anywhere.
        latest = max((order for _, order in starts), default=0)
        found = least_sums([*starts, *((number, latest) for number in range(len(self.forms)))], self._steps())
        return [found[self._homes[j]] for j in range(self._size)]

    def reaches(self, wanted: Sequence[int]) -> list[int]:
        """For each master the power before which it must be known, if the results need it before those."""
        steps = [(row, column, order) for column, row, order in self._steps()]
        found = least_sums([(self._homes[j], -end) for j, end in enumerate(wanted)], steps)
        return [-found[self._homes[j]] for j in range(self._size)]

    def ends(self, reaches: Sequence[int]) -> dict[Constant, int]:
        """The same for each constant."""
        found = dict.fromkeys(self.used, -NEVER)
        for number, constant, order in self._orders:
            found[constant] = max(found[constant], reaches[self.forms[number].block.members[0]] - order)
        return found

    def check(self, constants: Mapping[Constant, Jet]) -> None:
        """The conditions that were not needed, as far as their constants are known. A missed region would show."""
        for hard, openings in self._openings.items():
            for parts in map(by_constant, openings.surplus):
                if all((hard, j) in constants for j in parts):
                    own = [(constants[hard, j], part) for j, part in parts.items()]
                    first, *others = (jet * Jet.of(part, jet.end - jet.order) for jet, part in own)
                    if not all(0 in value for value in sum(others, first).body.coeffs()):
                        raise CertificateError("the leading terms at a large mass do not fit the equations")

    def at(
        self,
        point: acb,
        constants: Mapping[Constant, Jet],
        algebra: Algebra,
        shifts: Sequence[int],
        terms: int,
        hard: int,
    ) -> list[acb_poly]:
        """The terms with so many hard loops of the masters over x^shifts, at w = point. With 0 terms, only a guess."""
        (local, t), openings = local_for(algebra, point), self._openings[hard]
        end, models = terms + max(each.end for each in openings.blocks.values()), [NOTHING] * self._size
        for number, opening in openings.blocks.items():
            form = self.forms[number]
            block, shift = form.block, shifts[form.block.members[0]]
            found = self._head(local, opening, self._parts[hard, number], lambda j: constants[hard, j], shift)
            if terms:
                driving = [
                    local.total(
                        (local.factor(entry, shifts[j] - shift), models[j])
                        for j, entry in row.items()
                        if models[j]
                    )
                    for row in block.rows
                ]
                change = [
                    [local.factor(a * b * form.weight) for a, b in zip(row, block.factors, strict=True)]
                    for row in form.change
                ]
                first = min(opening.end, *(each.order for each in found))
                own = [dict(enumerate(local.terms(each.body), each.order)) for each in found]
                head = [[acb_poly(each.get(n, [])) for each in own] for n in range(first, opening.end)]
                found = Singular(opening.operator, local).solve(
                    local.applied(change, driving), first, head, end
                )
            inverse = [[local.quotient(entry, form.weight) for entry in row] for row in form.inverse]
            for j, model in zip(block.members, local.applied(inverse, found), strict=True):
                models[j] = model
        logarithm, exponent = (-1 / point).log(), self._half * hard
        power = exponential(logarithm * exponent[0, 0, 0], logarithm * exponent[0, 1, 0], algebra.length)
        factor = algebra.of(power, 0)
        return [(local.value(model, t) * factor).truncate(algebra.length) for model in models]

    @property
    def classes(self) -> list[int]:
        return list(self._openings)

    @staticmethod
    def _head(
        local: Local,
        opening: Opening,
        parts: Sequence[Mapping[int, fmpq_mpoly]],
        constant: Callable[[int], Jet],
        shift: int,
    ) -> list[Model]:
        over = Jet.of(opening.scale, local.length).inverse()

        @functools.cache
        def value(j: int, order: int) -> Factor:
            return Factor.of(0, local.algebra.of(constant(j) * over, shift - order))

        return [
            local.total(
                (value(j, order := order_in_eps(part)), local.model(Laurent.of(part, term.order), -order))
                for j, part in own.items()
            )
            for term, own in zip(opening.terms, parts, strict=True)
        ]
