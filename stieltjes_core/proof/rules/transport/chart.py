"""The rule `chart`: the equations of the masters in one or more real coordinates, and the sides of their cuts.

Let F = F_0 + h G along a line. If the coefficients of G have one sign, Im F <= 0 holds on a whole half-plane of h. The
integrals are analytic there but for finitely many points, and their values on the real axis are the limits from that
side. So they solve the equations on that half-plane, and across the real axis wherever no denominator vanishes.

If each coordinate has such a side, then near a real point without a pole they solve the equations along every axis.
So they are the one analytic solution there, in whichever direction one goes.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from flint import fmpq, fmpq_mpoly

from ....errors import CertificateError, InputError
from ....family import Family, Indices, Integral, Sector, on_sector, symanzik
from ....patches.equations import Equations
from ... import theorems
from ...statement import Statement
from ...steps import Conclusion, Premises, Rule
from ..derive import Form, Request, Rows


def coordinates(count: int) -> tuple[str, ...]:
    return tuple(f"u{axis + 1}" for axis in range(count))


def fits_a_chart(statement: Statement) -> bool:
    """Its powers need not be integers."""
    family = statement.family
    return not (
        statement.imaginary or statement.weights or statement.linear_lines or family.cut or family.falling
    )


def slopes_of(family: Family, tops: Sequence[Sector]) -> list[list[fmpq_mpoly]]:
    """For each symbol, the derivative of F on each of the sectors. There is none unless F is linear."""
    polynomials, found = symanzik(family), []
    for name in family.ring.names:
        slopes = [(value.derivative(name), part) for value, part in polynomials.terms]
        if any(slope.symbols for slope, _ in slopes):
            return []
        total = sum((part * slope.as_number() for slope, part in slopes), polynomials.u * 0)
        found.append([on_sector(total, top) for top in tops])
    return found


def chart_request(statement: Statement, masters: Sequence[Indices], *, are_others: bool = False) -> Request:
    """The masters' derivatives by each coordinate, and the targets, with x = eps - centre."""
    names, dimension = statement.family.ring.names, max(each.dimension for each in statement.targets.values())
    integrals, ring = [Integral(each, dimension) for each in masters], statement.family.ring.extended("x")
    forms = [Form.of(each, {name: fmpq(1)}) for name in names for each in integrals]
    forms += map(Form.of, statement.targets.values())
    members = tuple(map(Form.of, integrals)) if are_others else None
    point = {name: ring.symbol(name) for name in names}
    return Request(dimension, ring, point, ring.symbol("x") + statement.eps, tuple(forms), members)


@dataclass(frozen=True, eq=False)
class Charted:
    """The `masters` obey the `equations`, which also give the targets of the statement at any point."""

    statement: Statement
    masters: Sequence[Integral]
    equations: Equations
    has_edges: bool = False

    def at(self, point: Sequence[fmpq]) -> Statement:
        return replace(self.statement, point=dict(zip(self.statement.family.ring.names, point, strict=True)))

    def is_singular(self, point: Sequence[fmpq]) -> bool:
        return any(pole(*point, *point, fmpq(1)) == 0 for pole in self.equations.poles)

    @cached_property
    def _slopes(self) -> list[list[fmpq_mpoly]]:
        return slopes_of(
            self.statement.family, list({each.sector for each in self.statement.targets.values()})
        )

    def side(self, direction: Sequence[fmpq]) -> int:
        """The sign of Im h in the half-plane of a line, or 0 if there is none."""
        if not self._slopes:
            return 0
        values = [
            value
            for parts in zip(*self._slopes, strict=True)
            for value in sum((a * b for a, b in zip(parts, direction, strict=True)), parts[0] * 0).coeffs()
        ]
        return next((side for side in (-1, 1) if all(side * value <= 0 for value in values)), 0)

    @cached_property
    def is_analytic(self) -> bool:
        """Whether the integrals are proved to be so at each real point that is no pole."""
        axes = range(self.equations.size)
        return self.has_edges or all(self.side([fmpq(int(a == b)) for b in axes]) for a in axes)


@dataclass(frozen=True)
class Chart(Rule):
    """The statement's symbols are the coordinates, and its point does not matter. Any `masters` replace the rows'."""

    name = "chart"

    statement: Statement
    masters: tuple[Indices, ...]

    def apply(self, premises: Premises) -> Conclusion:
        statement, rows, names = self.statement, premises.take(Rows).about, self.statement.family.ring.names
        statement.check()
        if not fits_a_chart(statement) or not names or names != coordinates(len(names)):
            raise CertificateError(
                "a chart has real coordinates u1, u2, ..., and integrals with quadratic lines"
            )
        masters, size = self.masters or rows.masters, len(rows.masters)
        request = chart_request(statement, masters, are_others=bool(self.masters))
        integrals = [Integral(each, request.dimension) for each in masters]
        tops = [each.sector for each in statement.targets.values()]
        if len(masters) != size or not all(any(each.sector <= top for top in tops) for each in integrals):
            raise InputError("the masters are not among the targets' lines")
        matrix = rows.matrix(statement.family, request)
        derivatives = [matrix[axis * size : (axis + 1) * size] for axis in range(len(names))]
        last = max(statement.last_power or 0, 0)
        equations = Equations(request.ring, derivatives, matrix[len(names) * size :], last)
        chart = Charted(statement, [integrals[j] for j in equations.members], equations)
        return Conclusion(chart, theorems=[theorems.TAYLOR_TERMS])
