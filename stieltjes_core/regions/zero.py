"""The targets at h = 0, as forms in the masters at a small h.

`auxiliary.limit` gives the first terms of Laurent series y_k for which f = sum_k unit y_k . Y log^k(h / h1) / k! has
the target's constant term. Here they are continued to an exact solution of the adjoint equations. Then f is constant,
and so equals the target. The further terms vanish at h = 0, and the terms of Y with exponents free of eps have no
pole.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence

from flint import acb, acb_poly

from ..auxiliary.equations import Row, blocks_of
from ..auxiliary.fuchsian import FuchsianForm, times
from ..auxiliary.limit import Limit
from ..auxiliary.polynomials import NEVER, order_in_eps
from ..errors import CertificateError
from .jets import Jet
from .local import NOTHING, ONE, Algebra, Factor, Model, local_for
from .singular import Operator, Singular

_Matrix = list[list[Factor]]


class Zero:
    def __init__(self, rows: Sequence[Row], targets: Sequence[Row]) -> None:
        self.forms = [FuchsianForm.of(block, regular=True) for block in blocks_of(rows)]
        self.limits = [Limit.of(self.forms, each, [1] * len(rows), with_tail=True) for each in targets]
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

    def __init__(self, zero: Zero, point: acb, algebra: Algebra, shifts: Sequence[int]) -> None:
        self._zero, self._shifts, (self._local, self._t) = zero, shifts, local_for(algebra, point)
        self._solver, self._rows = functools.cache(self._solver_of), functools.cache(self._rows_of)

    def _solver_of(self, number: int) -> tuple[Singular, _Matrix, _Matrix, Factor]:
        form, local = self._zero.forms[number], self._local
        inverse, change = (
            [[local.factor(entry * sign) for entry in column] for column in zip(*each, strict=True)]
            for each, sign in ((form.inverse, -1), (form.change, 1))
        )
        return Singular(self._zero.operators(number), local), inverse, change, local.factor(form.block.unit)

    def _rows_of(self, number: int) -> list[tuple[Factor, dict[int, Factor]]]:
        block, local, shifts = self._zero.forms[number].block, self._local, self._shifts
        return [
            (
                local.factor(factor),
                {
                    j: local.factor(entry, shifts[j] - shifts[i])
                    for j, entry in row.items()
                    if j not in block.members
                },
            )
            for i, factor, row in zip(block.members, block.factors, block.rows, strict=True)
        ]

    def of(self, target: int, terms: int) -> list[acb_poly]:
        """The target over its first power of x. With 0 terms, only a guess."""
        limit, local = self._zero.limits[target], self._local
        if (order := _order(limit, self._shifts)) == NEVER:
            return [acb_poly()] * len(self._shifts)
        tails = self._tails(limit, order, terms) if terms else [NOTHING] * len(self._shifts)
        if any(each.order < 1 for each in tails):
            raise CertificateError("the further terms at h = 0 change the constant one")
        over = Jet.of(limit.scale, local.length).inverse()
        factor, found = local.algebra.of(over, over.order), []
        for head, tail, shift in zip(limit.form, tails, self._shifts, strict=True):
            value = local.value(local.model(head, shift - order), self._t) + local.value(tail, self._t)
            found.append((value * factor).truncate(local.length))
        return found

    def _tails(self, limit: Limit, order: int, terms: int) -> list[Model]:
        """unit times the further terms of y_0."""
        local, end, above = self._local, terms + max(limit.ends, default=0), [NOTHING] * len(self._shifts)
        for brackets in reversed(limit.brackets(None)):
            driving = [[(ONE, each)] for each in above]
            for number, form in enumerate(self._zero.forms):
                members = form.block.members
                (exact,) = times([[brackets[j] for j in members]], form.inverse)
                given = [local.total(driving[j]) for j in members]
                if not (any(exact) or any(given)):
                    continue
                (solver, inverse, change, unit), shift = (
                    self._solver(number),
                    self._shifts[members[0]] - order,
                )
                sources = [
                    local.total([(ONE, local.model(own * -1, shift)), *zip(row, given, strict=True)])
                    for own, row in zip(exact, inverse, strict=True)
                ]
                tails = local.applied(
                    change, solver.solve(sources, min(each.order for each in sources), (), end)
                )
                for i, tail, (factor, row) in zip(members, tails, self._rows(number), strict=True):
                    above[i], weighted = (
                        local.total([(unit, tail)]),
                        local.total([(factor, tail)] if row else []),
                    )
                    for j, entry in row.items():
                        driving[j].append((entry, weighted))
        return above
