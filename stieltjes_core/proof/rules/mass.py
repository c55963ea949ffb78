"""The rules of the auxiliary mass h. `auxiliary` proves them.

`ceilings` bounds the masters with h, for eps in a disc. `mass flow` then gives the results at one eps, from vacuum
integrals. `flow bound` gives the order of each result's pole, and a bound on the circle.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Annotated

from flint import acb, arb, fmpq
from pydantic import Field

from ...algebra import precision
from ...algebra.balls import magnitude
from ...algebra.stored import Rational
from ...auxiliary.budget import SLACK
from ...auxiliary.equations import Row
from ...auxiliary.family import MASS, MassFamily
from ...auxiliary.flow import Flow, Stop
from ...auxiliary.problem import MassProblem, Reduced, VacuumForm
from ...checker.majorants import Disc
from ...checker.positivity import Positivity
from ...errors import CertificateError, PoleError
from ...family import Indices, Integral
from ...limits import MAX_PRECISION
from ...results import Value
from .. import theorems
from ..claims import ball_of, value_of
from ..helpers import Helpers
from ..statement import Statement
from ..steps import Conclusion, Premises, Rule
from .derive import Form, Request, Rows, Table
from .interpolate import Circle

Accuracy = Annotated[int, Field(ge=-MAX_PRECISION, le=MAX_PRECISION)]


def mass_family(statement: Statement) -> MassFamily:
    return MassFamily.of(statement.family, statement.point, statement.imaginary, statement.targets)


def mass_requests(
    family: MassFamily, masters: Sequence[Indices], eps: fmpq | None, *, are_others: bool = False
) -> list[Request]:
    """The derivatives by h, and the targets. At one eps the exponents need the leading part for any eps, too."""
    dimension, ring = family.dimension, family.family.ring
    derivatives = [Form.of(Integral(each, dimension), {MASS: fmpq(1)}) for each in masters]
    forms = [*derivatives, *(Form.of(integral) for _, integral in family.targets.values())]
    general = Request.at(dimension, ring.extended("eps"), {}, None, forms)
    if are_others:
        general = replace(general, members=tuple(Form.of(Integral(each, dimension)) for each in masters))
    if eps is None:
        return [general]
    return [
        Request.at(dimension, ring, {}, eps, forms),
        replace(general, forms=tuple(derivatives), leading=True),
    ]


def check_real(family: MassFamily, real: Mapping[str, Positivity]) -> None:
    for name, proof in real.items():
        if not family.is_real(family.targets[name][1], proof):
            raise CertificateError(f"{name!r} is not proved to be real")


@dataclass(frozen=True, eq=False)
class Bounded:
    """The masters of the problem obey its equations and stay below its ceilings. The targets in `real` are real."""

    statement: Statement
    problem: MassProblem
    real: Mapping[str, Positivity]


class _Latest(list[tuple[object, MassProblem]]):
    """The last problem that was made of a table. One in another disc shares its exact work."""


def parts_of(table: Table, width: int) -> list[list[Row]]:
    if not all(0 <= j < width for parts in table.rows for _, above in parts for j in above):
        raise CertificateError("a row has more entries than there are masters")
    return [list(map(Row.of, parts)) for parts in table.rows]


def mass_problem(
    statement: Statement,
    family: MassFamily,
    rows: Rows,
    eps: fmpq | None,
    radius: fmpq,
    others: Sequence[Indices] = (),
    *,
    with_derivatives: bool = True,
) -> MassProblem:
    """From the tables of `mass_requests`, for that eps or for any. They may be over `others` than the rows' masters."""
    masters = tuple(others) or rows.masters
    requests, size = mass_requests(family, masters, eps, are_others=bool(others)), len(masters)
    tables = [rows.table(family.family, request) for request in requests]
    # Statements that differ in the order of their results are equal, but their problems are not.
    latest = tables[0].kept(_Latest)
    key = statement, [*statement.targets], statement.results, family.family, with_derivatives
    if eps is not None or not latest or latest[0][0] != key:
        whole, *leading = (parts_of(table, size) for table in tables)
        parts = whole[:size] * with_derivatives, whole[size:], *leading
        derivatives, targets, *diagonal = (tuple(map(Row.joined, each)) for each in parts)
        reduced = Reduced(masters, family.dimension, derivatives, targets, eps, *diagonal)
        columns = zip(reduced.diagonal, requests[-1].columns(masters), strict=False)
        if not all(row.numerators.keys() <= set(own) for row, own in columns):
            raise CertificateError("the equations that give the exponents couple masters of different sizes")
        latest[:] = [(key, MassProblem(family, reduced, Disc(statement.eps, radius), statement.weights))]
    latest[:] = [(key, problem := latest[0][1].in_disc(radius))]
    return problem


@dataclass(frozen=True)
class Ceilings(Rule):
    """With the `radius` 0, the statement's eps is the only one. `real` has proofs of F >= 0."""

    name = "ceilings"

    statement: Statement
    radius: Rational
    real: Mapping[str, Positivity]

    def apply(self, premises: Premises) -> Conclusion:
        statement, rows = self.statement, premises.take(Rows).about
        statement.check()
        if not 0 <= self.radius < 1:
            raise CertificateError("the radius of a disc in eps must be below 1")
        problem = mass_problem(
            statement, mass_family(statement), rows, None if self.radius else statement.eps, self.radius
        )

        def derive(helpers: Helpers) -> None:
            check_real(problem.family, self.real)
            _ = problem.ceilings

        names = [theorems.HEPP_SECTORS, theorems.TAYLOR_TERMS] + [theorems.MASSIVE_POLES] * (self.radius != 0)
        return Conclusion(Bounded(statement, problem, self.real), derive, theorems=names)


@dataclass(frozen=True)
class FlowBound(Rule):
    name = "flow bound"

    def apply(self, premises: Premises) -> Conclusion:
        bounded = premises.take(Bounded).about
        circle = Circle(bounded.statement, bounded.problem.disc.radius)
        return Conclusion(
            circle, lambda _: circle.values(bounded.problem.majorants()), theorems=[theorems.POLES]
        )


@dataclass(frozen=True)
class MassFlow(Rule):
    """Each result is carried along the path to about 2^-accuracy. The further premises bound the vacuum integrals."""

    name = "mass flow"

    eps: Rational
    path: tuple[Stop, ...]
    accuracies: tuple[Accuracy, ...]

    def apply(self, premises: Premises) -> Conclusion:
        bounded, vacuum = premises.take(Bounded).about, dict[Integral, Value]()
        statement, problem = bounded.statement, bounded.problem
        for each in premises.take_all(Statement):
            if each.about.difference(Statement.of(problem.vacuum[0], {}, each.about.targets, self.eps)):
                raise CertificateError("the vacuum integrals are not those that the masters tend to")
            vacuum |= {integral: each.series(name)[0] for name, integral in each.about.targets.items()}
        if not vacuum.keys() >= set(problem.vacuum[1]):
            raise CertificateError("a vacuum integral has no value")

        def derive(helpers: Helpers) -> list[Value]:
            forms = self.recalled(bounded, lambda: self.forms(problem, helpers))
            return mass_values(bounded, self.eps, forms, self.accuracies, vacuum)

        # Another check guesses other series, so its centre may be off by both errors.
        return Conclusion(statement.at(self.eps), derive, room=lambda value: value.width or Fraction(0))

    def forms(self, problem: MassProblem, helpers: Helpers) -> list[VacuumForm]:
        """Each result in vacuum integrals. Raises PoleError if the eps is special."""
        return list(helpers.map(_Flows(problem, self, helpers), range(len(self.accuracies))))


@dataclass(frozen=True)
class _Flows:
    problem: MassProblem
    rule: MassFlow
    helpers: Helpers

    @cached_property
    def _flow(self) -> Flow:
        self.helpers.equip(flow := self.problem.flow(self.rule.eps))
        return flow

    def __call__(self, place: int) -> VacuumForm:
        accuracy = self.rule.accuracies[place]
        try:
            form = self.problem.in_vacuum(self._flow, self.rule.eps, place, self.rule.path, accuracy)
        except ZeroDivisionError as error:
            raise PoleError(str(error)) from None
        # Random tests make the error vary a little, and the bounds should not.
        return (
            form if form.error.is_zero() else replace(form, error=form.error.max(SLACK * arb(2) ** -accuracy))
        )


def mass_values(
    bounded: Bounded,
    eps: fmpq,
    forms: Sequence[VacuumForm],
    accuracies: Sequence[int],
    vacuum: Mapping[Integral, Value],
) -> list[Value]:
    family, values = bounded.problem.family, []
    for (name, terms), form, accuracy in zip(bounded.problem.results.items(), forms, accuracies, strict=True):
        bits = max((magnitude(value.abs_upper()) or 0 for value in form.coefficients.values()), default=0)
        with precision(max(bits + accuracy, 0) + 128 + family.family.loops * eps.height_bits()):
            error = arb(0, form.error)
            products = (
                coefficient * ball_of(vacuum[each]) for each, coefficient in form.coefficients.items()
            )
            total = sum(products, acb(error, error)) * bounded.statement.prefactor(eps)
            total = total.conjugate() if family.conjugated else total
        values.append(value_of(name, total, terms.keys() <= bounded.real.keys()))
    return values
