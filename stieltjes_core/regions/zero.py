"""The targets at h = 0, as forms in the masters at a small h.

`auxiliary.limit` gives the first terms of Laurent series y_k for which f = sum_k unit y_k . Y log^k(h / h1) / k! has
the target's constant term. Here they are continued to an exact solution of the adjoint equations. Then f is constant,
and so equals the target. The further terms vanish at h = 0, and the terms of Y with exponents free of eps have no
pole.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import replace

from flint import acb, acb_poly, ctx

from ..auxiliary.fuchsian import FuchsianForm, order_of, times
from ..auxiliary.limit import Limit
from ..auxiliary.polynomials import NEVER, dot, order_in_eps
from ..errors import CertificateError
from .couplings import Couplings
from .ends import End
from .entries import Entries, joined
from .jets import Jet
from .local import NOTHING, Algebra, Model, added, applied, local_for
from .series import SeriesEquations
from .singular import Operator, Singular

_Matrix = list[list[Model]]


class NearEquations:
    """The blocks in their Fuchsian forms, from the top down."""

    def __init__(self, rows: Sequence[Entries]) -> None:
        self.end, self._size = End(is_infinite=False), len(rows)
        blocks = reversed(self.end.blocks(rows, list(map(set, rows))))
        self.forms = [FuchsianForm.of(block, regular=True) for block in blocks]

    def limit(self, target: Entries) -> Limit:
        """Without its blocks, which cannot leave this process."""
        return replace(Limit.of(self.forms, joined(target), [1] * self._size, with_tail=True), blocks=())


class Zero:
    def __init__(self, equations: NearEquations, limits: Sequence[Limit]) -> None:
        self.end, self.forms = equations.end, equations.forms
        self.limits = [replace(each, blocks=[form.block for form in self.forms]) for each in limits]
        self.operators = functools.cache(lambda number: _adjoint(self.forms[number]))

    def orders(self, shifts: Sequence[int]) -> list[int]:
        """The power of x at which each target starts at the earliest, if the masters start at these."""
        return [min(_order(each, shifts) - order_in_eps(each.scale), NEVER // 2) for each in self.limits]

    def needs(self, last: int) -> list[int]:
        """The power of x before which the first terms of the targets need each master, to be known through x^last."""
        orders = [
            [order_in_eps(y.body) - order_in_eps(each.scale) for y in level]
            for each in self.limits
            for level in each.levels
        ]
        return [last + 1 - min(own) for own in zip(*orders, strict=True)]


def _order(limit: Limit, shifts: Sequence[int]) -> int:
    pairs = (pair for level in limit.levels for pair in zip(level, shifts, strict=True))
    return min((order_in_eps(y.body) + shift for y, shift in pairs if y), default=NEVER)


def _adjoint(form: FuchsianForm) -> Operator:
    """u theta y = -y (M + theta u) - source . inverse."""
    slope, columns = form.unit.theta(), zip(*form.matrix, strict=True)
    return Operator(
        form.unit,
        [
            [(entry + slope * int(a == b)) * -1 for b, entry in enumerate(each)]
            for a, each in enumerate(columns)
        ],
    )


class Forms:
    """For the masters over x^shifts, at h = point."""

    def __init__(
        self, zero: Zero, point: acb, equations: SeriesEquations, algebra: Algebra, shifts: Sequence[int]
    ) -> None:
        self._zero, self._shifts, (self._local, self._t) = zero, shifts, local_for(algebra, point)
        self._solver, self._couplings = (
            functools.cache(self._solver_of),
            Couplings(equations, zero.end, self._local),
        )

    def _solver_of(self, number: int, bits: int) -> tuple[Singular, _Matrix, _Matrix]:
        """With the maps to its source, and from its solution to unit y."""
        form, local = self._zero.forms[number], self._local
        inverse, change = (
            [[local.model(entry * factor) for entry in column] for column in zip(*each, strict=True)]
            for each, factor in ((form.inverse, -1), (form.change, form.block.unit))
        )
        return Singular(self._zero.operators(number), local), inverse, change

    def of(self, target: int, terms: int) -> list[acb_poly]:
        """The target over its first power of x."""
        limit = self._zero.limits[target]
        if (order := _order(limit, self._shifts)) == NEVER:
            return [acb_poly()] * len(self._shifts)
        tails = self._tails(limit, order, terms)
        # Those of y_0 start no later than those that go with a logarithm, which are in their source.
        if any(each.order < 1 for each in tails):
            raise CertificateError("the further terms at h = 0 change the constant one")
        return self._values(limit, order, tails)

    def guess(self, target: int) -> list[acb_poly]:
        """For planning: the same without the further terms."""
        limit, size = self._zero.limits[target], len(self._shifts)
        order = _order(limit, self._shifts)
        return [acb_poly()] * size if order == NEVER else self._values(limit, order, [NOTHING] * size)

    def _values(self, limit: Limit, order: int, tails: Sequence[Model]) -> list[acb_poly]:
        local = self._local
        over = Jet.of(limit.scale, local.length).inverse()
        factor, found = local.algebra.of(over, over.order), []
        for head, tail, shift in zip(limit.form, tails, self._shifts, strict=True):
            value = local.value(local.model(head, shift - order), self._t) + local.value(tail, self._t)
            found.append((value * factor).truncate(local.length))
        return found

    def _tails(self, limit: Limit, order: int, terms: int) -> list[Model]:
        """unit times the further terms of y_0.

        Their source is the bracket of the first terms, plus what the further ones of other blocks add. The order at
        which it starts is found exactly, and its terms from there on in balls.
        """
        local, forms, size = self._local, self._zero.forms, len(self._shifts)
        end, limits = terms + max(limit.ends, default=0), [0] * size
        for form, own in zip(forms, limit.ends, strict=True):
            for j in form.block.members:
                limits[j] = own - order_of(form.inverse)
        tails, wholes = [NOTHING] * size, [NOTHING] * size
        for level, brackets in reversed(list(zip(limit.levels, limit.brackets(limits), strict=True))):
            floors, drivers = [each.order for each in tails], [list[int]() for _ in range(size)]
            for number, form in enumerate(forms):
                members, shift = form.block.members, self._shifts[form.block.members[0]] - order
                ys = [level[j] for j in members]
                if not (any(ys) or any(drivers[j] or wholes[j] for j in members)):
                    continue
                heads, rows = [form.block.unit * y for y in ys], self._couplings.rows
                reach = end - min(order_of(form.inverse), 0)
                given = [
                    added(
                        [
                            local.model(head.theta() + dot(ys, column), shift),
                            wholes[j],
                            self._couplings.total(
                                ((rows[i][j], wholes[i]) for i in drivers[j] if j in rows[i]), reach
                            ),
                        ]
                    )
                    for j, head, column in zip(members, heads, zip(*form.block.own, strict=True), strict=True)
                ]
                first = min(
                    limit.ends[number],
                    order_of(times([[brackets[j] for j in members]], form.inverse)),
                    *(floors[j] + order_of([row]) for j, row in zip(members, form.inverse, strict=True)),
                )
                solver, inverse, change = self._solver(number, ctx.prec)
                sources = applied(inverse, given)
                found = applied(change, solver.solve(sources, first, (), end))
                for i, head, tail, row in zip(members, heads, found, form.block.rows, strict=True):
                    tails[i], wholes[i] = tail, added([local.model(head, shift), tail])
                    for j in row.keys() - members:
                        drivers[j].append(i)
                        floors[j] = min(floors[j], tail.order + row[j].order)
        return tails
