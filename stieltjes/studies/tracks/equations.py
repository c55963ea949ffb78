"""A family's equations along a line in the kinematics, for any eps."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from flint import fmpq

from stieltjes_core.algebra import Matrix, Ring
from stieltjes_core.certificate import Statement
from stieltjes_core.derivation.check import Question
from stieltjes_core.derivation.tables import BackedRows, Backing
from stieltjes_core.errors import InputError
from stieltjes_core.family import Family, Integral, on_sector, symanzik
from stieltjes_core.framework import Context
from stieltjes_core.reduction import DIMENSION
from stieltjes_core.reduction.calculus import derivative, form_of

from ...search.equations.backing import backing_of, checking_rows
from ...search.equations.closure import Closure

LINE = Ring(("u",))
_PLANE = Ring(("u", "x"))


@dataclass(frozen=True)
class Direction:
    """The points origin + u * velocity."""

    origin: Mapping[str, fmpq]
    velocity: Mapping[str, fmpq]


@dataclass(frozen=True)
class Equations:
    """dY/du = derivatives . Y for the masters Y, and the targets over them. The symbols are u and x = eps - centre."""

    derivatives: Matrix
    targets: Matrix
    backing: Backing


class TrackReduction:
    """The integrals are analytic where Im u has the sign `side`, which is 0 if there is no such sign."""

    def __init__(self, statement: Statement, direction: Direction, context: Context) -> None:
        self._statement, self._context = statement, context
        images = {
            name: LINE.symbol("u") * direction.velocity[name] + x for name, x in direction.origin.items()
        }
        self.family = family = statement.family.substituted(images, LINE)
        self.side = _side(family, statement)
        self._dimension = max(target.dimension for target in statement.targets.values())
        self._targets = [form_of(family, target, self._dimension) for target in statement.targets.values()]
        self._closure = Closure(family, ["u"], context, images)
        self._closure.require(self._targets)
        self._reduction, _ = self._closure.reduce()
        self.masters = [Integral(indices, self._dimension) for indices in self._reduction.masters]
        tops = [target.sector for target in statement.targets.values()]
        if not self.masters or not all(any(each.sector <= top for top in tops) for each in self.masters):
            raise InputError("the masters are not among the targets' lines")

    def equations(self) -> Equations:
        """Each row is checked against the identities."""
        context, family, size = self._context, self.family, len(self.masters)
        forms = [*(derivative(family, each.indices, "u") for each in self.masters), *self._targets]
        dimension = self._dimension - 2 * (_PLANE.symbol("x") + self._statement.eps)
        question = Question(forms, {"u": _PLANE.symbol("u"), DIMENSION: dimension}, _PLANE)
        with context.stage("equations", f"{size} masters along the line"):
            rows = self._reduction.express(forms, question.images, _PLANE)
        backing = backing_of(self._reduction, self._closure.request(), context)
        with checking_rows(context):
            BackedRows(family, self._reduction.masters, backing).confirm(question, rows)
        return Equations(rows[:size], rows[size:], backing)


def _side(family: Family, statement: Statement) -> int:
    """If F = F_0 + u G and the coefficients of G have one sign, Im F <= 0 holds on a whole half-plane of u."""
    polynomials = symanzik(family)
    slopes = [(value.derivative("u"), part) for value, part in polynomials.terms]
    if not any(slope.symbols for slope, _ in slopes):
        total = sum((part * slope.as_number() for slope, part in slopes), polynomials.u * 0)
        values = [
            each for top in statement.targets.values() for each in on_sector(total, top.sector).coeffs()
        ]
        for side in (-1, 1):
            if all(side * value <= 0 for value in values):
                return side
        return 0
    raise InputError("F is not linear along this line")
