"""The masters near h = infinity: their exact first terms, continued in balls. The equations are in w = -1/h."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence

from flint import acb, acb_poly, arb, arb_mat, fmpq_mpoly

from ..algebra import precision
from ..algebra.balls import column
from ..auxiliary.fuchsian import FuchsianForm, order_of
from ..auxiliary.polynomials import NEVER, Laurent, order_in_eps
from ..errors import CertificateError
from ..system.line import least_sums
from .couplings import Couplings
from .ends import End
from .entries import Entries
from .jets import Jet, exponential
from .local import NOTHING, Algebra, Local, Model, added, applied, local_for, norm, share_of_bits
from .openings import Opened, Opening, Openings, Orders, by_constant
from .series import SeriesEquations
from .singular import Operator, Singular

Constant = tuple[int, int]
"""The leading coefficient of the terms of a class, in this integral."""


class FarEquations:
    """The blocks in their Fuchsian forms. `originals` are the integrals whose leading terms are known."""

    def __init__(
        self, rows: Sequence[Entries], originals: Sequence[Entries], exponents: Mapping[int, fmpq_mpoly]
    ) -> None:
        # An integral must not hold masters of later blocks.
        needs = [row.keys() | own for row, own in zip(rows, originals, strict=False)]
        self.rows, self.exponents, self.end = rows, exponents, End(is_infinite=True)
        self.forms = [FuchsianForm.of(block, regular=True) for block in self.end.blocks(rows, needs)]
        self.operators = [Operator(form.unit, form.matrix) for form in self.forms]
        self._originals = list(map(self.end.original, originals))

    def openings(self, hard: int, orders: Orders, cost: Callable[[Constant], float]) -> Openings:
        """For one class, in which the originals have these orders."""
        pairs = list(zip(self.forms, self.operators, strict=True))
        return Openings(pairs, self._originals, self.exponents[hard], orders, lambda j: cost((hard, j)))


class Infinity:
    def __init__(self, equations: FarEquations, openings: Mapping[int, Opened]) -> None:
        rows, self.forms, self._end = equations.rows, equations.forms, equations.end
        self._exponents, self._size = equations.exponents, len(rows)
        self._operators, self._openings = equations.operators, openings
        self._homes = {j: number for number, form in enumerate(self.forms) for j in form.block.members}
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
        # For each entry, the blocks of its column and of its row, and its order in x.
        self._steps = sorted(
            {
                (self._homes[j], self._homes[i], entry.order_in_x)
                for i, row in enumerate(rows)
                for j, entry in row.items()
            }
        )

    def shifts(self, orders: Mapping[Constant, int]) -> list[int]:
        """For each master a power of x at which it starts at the earliest, all along the path. A block has one."""
        starts = [(number, order + orders[constant]) for number, constant, order in self._orders]
        # A block without any term vanishes, so it may start anywhere.
        latest = max((order for _, order in starts), default=0)
        found = least_sums([*starts, *((number, latest) for number in range(len(self.forms)))], self._steps)
        return [found[self._homes[j]] for j in range(self._size)]

    def reaches(self, wanted: Sequence[int]) -> list[int]:
        """For each master the power before which it must be known, if the results need it before those."""
        steps = [(row, column, order) for column, row, order in self._steps]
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
        equations: SeriesEquations,
        algebra: Algebra,
        shifts: Sequence[int],
        terms: Sequence[int],
        hard: int,
    ) -> list[acb_poly]:
        """The terms of that class in the masters over x^shifts, at w = point.

        Each master's series has so many `terms` after the exact ones. With fewer of them it gets fewer bits.
        """
        (local, t), openings = local_for(algebra, point), self._openings[hard]
        last, models = max(each.end for each in openings.blocks.values()), [NOTHING] * self._size
        couplings = Couplings(equations, self._end, local)
        for number, opening in openings.blocks.items():
            form = self.forms[number]
            members, count = form.block.members, max(terms[j] for j in form.block.members)
            with precision(share_of_bits(count, max(terms))):
                found = self._head(
                    local,
                    opening,
                    self._parts[hard, number],
                    hard,
                    constants,
                    shifts[members[0]],
                )
                end = last + count - min(order_of(form.change), 0)
                pairs = (((entry, models[j]) for j, entry in equations.rows[i].items()) for i in members)
                driving = [couplings.total(each, end) for each in pairs]
                change = [[local.model(entry * form.unit) for entry in row] for row in form.change]
                first = min(opening.end, *(each.order for each in found))
                own = [each.terms for each in found]
                head = [[acb_poly(list(each.get(n, ()))) for each in own] for n in range(first, opening.end)]
                found = Singular(self._operators[number].shifted(self._exponents[hard]), local).solve(
                    applied(change, driving), first, head, last + count
                )
                inverse = local.quotients(form.inverse, form.weight)
                for j, model in zip(members, applied(inverse, found), strict=True):
                    models[j] = model
        factor = self._power(point, hard, algebra)
        return [(local.value(model, t) * factor).truncate(algebra.length) for model in models]

    def _power(self, point: acb, hard: int, algebra: Algebra) -> acb_poly:
        logarithm, exponent = (-1 / point).log(), self._exponents[hard]
        return algebra.of(
            exponential(logarithm * exponent[0, 0, 0], logarithm * exponent[0, 1, 0], algebra.length), 0
        )

    def shares(
        self, point: acb, constants: Mapping[Constant, Jet], algebra: Algebra, shifts: Sequence[int]
    ) -> Iterator[tuple[Constant, int, arb]]:
        """For planning: about how much the exact terms with each constant add to each master."""
        local, _ = local_for(algebra, point)
        for (hard, number), parts in self._parts.items():
            form, opening = self.forms[number], self._openings[hard].blocks[number]
            inverse = arb_mat(
                [[each.size for each in row] for row in local.quotients(form.inverse, form.weight)]
            )
            inverse *= norm(self._power(point, hard, algebra).coeffs())
            for j in sorted({j for own in parts for j in own}):
                own = [{j: each[j]} if j in each else {} for each in parts]
                head = self._head(local, opening, own, hard, constants, shifts[form.block.members[0]])
                sizes = (inverse * column(each.size for each in head)).entries()
                yield from (((hard, j), i, size) for i, size in zip(form.block.members, sizes, strict=True))

    @property
    def classes(self) -> list[int]:
        return list(self._openings)

    @staticmethod
    def _head(
        local: Local,
        opening: Opening,
        parts: Sequence[Mapping[int, fmpq_mpoly]],
        hard: int,
        constants: Mapping[Constant, Jet],
        shift: int,
    ) -> list[Model]:
        over = Jet.of(opening.scale, local.length).inverse()

        @functools.cache
        def value(j: int, order: int) -> Model:
            return local.constant(local.algebra.of(constants[hard, j] * over, shift - order))

        return [
            added(
                value(j, order := order_in_eps(part)) * local.model(Laurent.of(part, term.order), -order)
                for j, part in own.items()
            )
            for term, own in zip(opening.terms, parts, strict=True)
        ]
