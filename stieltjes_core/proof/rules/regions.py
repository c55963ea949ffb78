"""The rule `regions`: results by a mass on one line, from simpler integrals. `regions` proves it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Annotated

from flint import acb, acb_poly, arb, fmpq
from pydantic import Field

from ...algebra import precision
from ...auxiliary.family import MassFamily
from ...auxiliary.flow import Stop
from ...checker.positivity import Positivity
from ...errors import CertificateError
from ...family import Indices, Integral
from ...limits import MAX_POWER
from ...regions.boundary import Leading, signature
from ...regions.infinity import Constant
from ...regions.jets import Jet, exponential
from ...regions.pieces import NO_MEMORY, Memory, Spread
from ...regions.problem import Effort, Expansion, Recursion, with_one_line
from ...results import Value
from .. import theorems
from ..claims import ball_of, value_of
from ..helpers import Helpers
from ..statement import Statement
from ..steps import Conclusion, Premise, Premises, Rule
from .derive import Form, Request, Rows
from .mass import check_real, mass_family, mass_problem, mass_requests, parts_of


@dataclass(frozen=True)
class Choice:
    """The mass is on `line`. Any `masters` replace those of the rows. `further` integrals add conditions."""

    line: int
    masters: tuple[Indices, ...] = ()
    further: tuple[Indices, ...] = ()

    def requests(self, statement: Statement, masters: Sequence[Indices]) -> tuple[MassFamily, list[Request]]:
        """The family with the mass, and the tables that it needs. That of the further integrals comes last."""
        family, eps = with_one_line(mass_family(statement), self.line), _fixed_eps(statement)
        if not all(len(each) == len(family.family.denominators) for each in (*self.masters, *self.further)):
            raise CertificateError("an integral does not belong to the family")
        if self.masters and eps is not None:
            raise CertificateError("only a series in eps may choose other masters")
        requests = mass_requests(family, self.masters or masters, eps, are_others=bool(self.masters))
        forms = tuple(Form.of(Integral(each, family.dimension)) for each in self.further)
        return family, requests + [replace(requests[0], forms=forms)] * bool(forms)


def _fixed_eps(statement: Statement) -> fmpq | None:
    return statement.eps if statement.last_power is None else None


@dataclass(frozen=True)
class Regions(Rule):
    """The masters are fixed by the `leading` terms: each is a number of hard loops, and the place of an integral.

    The `path` leads from a large h to a small one. Errors are measured on the scale 2^-`shrink` of eps.
    """

    name = "regions"
    knows_marks = True

    statement: Statement
    choice: Choice
    real: Mapping[str, Positivity]
    leading: tuple[Constant, ...]
    path: tuple[Stop, ...]
    shrink: Annotated[int, Field(ge=0, le=MAX_POWER)]
    effort: Effort

    def apply(self, premises: Premises) -> Conclusion:
        statement, rows, simpler = self.statement, premises.take(Rows).about, premises.take_all(Statement)
        statement.check()
        for about in (each.about for each in simpler):
            is_alike = (about.eps, about.last_power is None) == (statement.eps, statement.last_power is None)
            if about.msbar or about.weights or not is_alike:
                raise CertificateError("the simpler integrals have a prefactor, or are not at the same eps")

        def derive(helpers: Helpers) -> list[Value]:
            with precision(self.effort.precision + 64):
                known = {key: jet for each in simpler for key, jet in _by_signature(each)}
            expansion = self.recalled(rows, lambda: self._expansion(rows, known, helpers))
            check_real(mass_family(statement), self.real)
            helpers.equip(expansion.forward)
            found = expansion.results(known, self.path, self.effort, helpers.map)
            with precision(self.effort.precision + 64):
                return list(self._values(expansion, found))

        names = [theorems.LARGE_MASS, theorems.TAYLOR_TERMS, theorems.GAMMA_FUNCTIONS, theorems.SECTORS]
        names += [theorems.CUTS] * bool(statement.family.cut)
        names += [theorems.POLES] * (statement.last_power is not None)
        return Conclusion(statement, derive, theorems=names, room=lambda value: value.width or Fraction(0))

    def _expansion(self, rows: Rows, known: Mapping[object, Jet], helpers: Helpers) -> Expansion:
        recursion = recursion_of(
            self.statement, self.choice, rows, lambda key, _: key not in self.leading, helpers.map
        )
        if not all(part.signature in known for part in recursion.parts):
            raise CertificateError("a leading term at a large mass has no value")
        return Expansion(
            recursion,
            {key: jet.order for key, jet in known.items()},
            self.statement.last_power or 0,
            fmpq(1, 2**self.shrink),
        )

    def _values(self, expansion: Expansion, found: list[Jet]) -> Iterator[Value]:
        statement, problem = self.statement, expansion.recursion.problem
        slope = acb(arb.const_euler() * statement.family.loops * int(statement.msbar))
        prefactor = exponential(slope * statement.eps, slope, expansion.length)
        for (name, terms), jet, first in zip(problem.results.items(), found, expansion.firsts, strict=True):
            if not all(0 in jet[power] for power in range(jet.order, min(first, expansion.last + 1))):
                raise CertificateError("a result has a higher pole than its graph allows")
            jet = jet.from_order(first) * prefactor
            for power in range(min(first, 0, expansion.last), expansion.last + 1):
                ball = jet[power].conjugate() if problem.family.conjugated else jet[power]
                yield value_of(
                    name,
                    ball,
                    terms.keys() <= self.real.keys(),
                    None if statement.last_power is None else power,
                )


def recursion_of(
    statement: Statement,
    choice: Choice,
    rows: Rows,
    cost: Callable[[Constant, Leading], float],
    spread: Spread,
    memory: Memory = NO_MEMORY,
) -> Recursion:
    family, requests = choice.requests(statement, rows.masters)
    eps, size = _fixed_eps(statement), len(choice.masters or rows.masters)
    problem = mass_problem(
        statement, family, rows, eps, fmpq(0), choice.masters, with_derivatives=eps is not None
    )
    derivatives = parts_of(rows.table(family.family, requests[0]), size)[:size]
    further = parts_of(rows.table(family.family, requests[-1]), size) if choice.further else []
    return Recursion(
        problem,
        choice.line,
        derivatives,
        dict(zip(choice.further, further, strict=True)),
        cost,
        spread,
        memory,
    )


def _by_signature(premise: Premise[Statement]) -> Iterator[tuple[object, Jet]]:
    about = premise.about
    point, end = (
        {name: (x, about.imaginary.get(name, fmpq(0))) for name, x in about.point.items()},
        (about.last_power or 0) + 1,
    )
    for name, integral in about.targets.items():
        balls = {power: ball_of(value) for power, value in premise.series(name).items()}
        if not all(power in balls for power in range(min(balls), end)):
            raise CertificateError("a series in eps has too few terms")
        first = min([end, *(power for power, ball in balls.items() if not ball.is_zero())])
        yield (
            signature(about.family, integral, point),
            Jet(first, end, acb_poly([balls[power] for power in range(first, end)])),
        )
