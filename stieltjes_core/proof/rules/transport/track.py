"""The rule `track`: the equations of the masters' Laurent coefficients on a line, and the side of its cuts.

Let F = F_0 + u G. If the coefficients of G have one sign, Im F <= 0 holds on a whole half-plane of u. The integrals
are analytic there but for finitely many points, and their values on the real axis are the limits from that side.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from flint import fmpq, fmpq_poly

from ....algebra import RationalFunction, Ring
from ....algebra.stored import Rational
from ....checker.positivity import displaced
from ....errors import CertificateError, InputError
from ....family import Family, Indices, Integral, on_sector, symanzik
from ....keeping import Keeper
from ... import theorems
from ...statement import Statement
from ...steps import Conclusion, Premises, Rule
from ..derive import Form, Request, Rows
from .expansion import LINE, Expansion

_PLANE = Ring(("u", "x"))


@dataclass(frozen=True)
class Line:
    """The statement's point is the one at u = 0."""

    statement: Statement
    velocity: Mapping[str, Rational]

    def at(self, u: fmpq) -> Statement:
        return replace(self.statement, point=displaced(self.statement.point, self.velocity, u))

    def images(self) -> dict[str, RationalFunction]:
        return {name: LINE.symbol("u") * self.velocity[name] + x for name, x in self.statement.point.items()}

    def family(self) -> Family:
        return self.statement.family.substituted(self.images(), LINE)

    @property
    def dimension(self) -> int:
        return max(target.dimension for target in self.statement.targets.values())

    def request(self, masters: Sequence[Indices]) -> Request:
        """Their derivatives and the targets, in u and x = eps - centre."""
        forms = [Form.of(Integral(each, self.dimension), {"u": fmpq(1)}) for each in masters]
        forms += map(Form.of, self.statement.targets.values())
        eps = _PLANE.symbol("x") + self.statement.eps
        return Request(self.dimension, _PLANE, {"u": _PLANE.symbol("u")}, eps, tuple(forms))

    def side(self) -> int:
        """The sign of Im u in the half-plane, or 0 if there is none."""
        polynomials = symanzik(self.family())
        slopes = [(value.derivative("u"), part) for value, part in polynomials.terms]
        if any(slope.symbols for slope, _ in slopes):
            raise InputError("F is not linear along this line")
        total = sum((part * slope.as_number() for slope, part in slopes), polynomials.u * 0)
        values = [
            each for top in self.statement.targets.values() for each in on_sector(total, top.sector).coeffs()
        ]
        return next((side for side in (-1, 1) if all(side * value <= 0 for value in values)), 0)


@dataclass(frozen=True, eq=False)
class Along(Keeper):
    """The coefficients obey the `expansion` on the line. Where it has no side, only `edges` prove them analytic."""

    line: Line
    masters: Sequence[Integral]
    expansion: Expansion
    side: int
    edges: Sequence[fmpq_poly] | None = None

    @property
    def singular(self) -> list[fmpq_poly]:
        return [*self.expansion.singular, *(self.edges or ())]

    @property
    def needed(self) -> dict[str, Integral]:
        return {self.masters[j].name: self.masters[j] for j in self.expansion.needed}


@dataclass(frozen=True)
class Track(Rule):
    name = "track"

    line: Line

    def apply(self, premises: Premises) -> Conclusion:
        line, statement, rows = self.line, self.line.statement, premises.take(Rows).about
        statement.check()
        if statement.imaginary or not statement.is_plain or line.velocity.keys() != statement.point.keys():
            raise CertificateError("a track is a real line, for single integrals with quadratic lines")
        masters = [Integral(indices, line.dimension) for indices in rows.masters]
        if not all(any(each.sector <= top.sector for top in statement.targets.values()) for each in masters):
            raise InputError("the masters are not among the targets' lines")
        matrix = rows.matrix(line.family(), line.request(rows.masters))
        expansion = Expansion(
            matrix[: len(masters)], matrix[len(masters) :], max(statement.last_power or 0, 0)
        )
        return Conclusion(Along(line, masters, expansion, line.side()), theorems=[theorems.TAYLOR_TERMS])
