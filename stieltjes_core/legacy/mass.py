"""The proof by an auxiliary mass: its flow at some values of eps, vacuum integrals there, and their interpolation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from flint import arb, fmpq

from ..algebra import Constant, precision
from ..algebra.balls import magnitude
from ..algebra.stored import Rational
from ..auxiliary.flow import Stop
from ..auxiliary.problem import MassProblem, Reduced
from ..checker.majorants import Disc, Majorant
from ..checker.positivity import Positivity
from ..errors import CertificateError
from ..family import Integral
from ..proof.helpers import Helpers
from ..proof.rules.interpolate import laurent_series
from ..proof.rules.mass import Accuracy, Bounded, check_real, mass_family, mass_values
from ..proof.rules.positivity import Plan
from ..proof.statement import Statement, StoredFamily
from ..reduction.gamma import gamma_value
from ..results import Enclosure, Value
from .kinematic import Replay, Run
from .laurent import no_poles, select
from .rows import confirm_rows
from .tables import BackedRows, Backing


@dataclass(frozen=True)
class MassNode:
    """One eps. Each target is wanted to 2^-accuracy. `vacuum` is the bootstrap of the vacuum integrals."""

    eps: Rational
    path: tuple[Stop, ...]
    accuracies: tuple[Accuracy, ...]
    vacuum: Run | None


@dataclass(frozen=True)
class VacuumPlan:
    """How the vacuum integrals with no closed form are bootstrapped, at every node."""

    plan: Plan
    backings: tuple[Backing, ...]


@dataclass(frozen=True)
class MassProof:
    """With a `radius`, the nodes lie in that disc around the statement's eps; without, the one node is at it.

    A target in `real` has F >= 0, by that proof, and so no imaginary part.
    """

    statement: Statement
    reduced: Reduced
    radius: Rational
    nodes: tuple[MassNode, ...]
    real: Mapping[str, Positivity]
    backing: Backing
    vacuum: VacuumPlan | None
    kind: Literal["mass"] = "mass"

    @property
    def order(self) -> int:
        return max((node.vacuum.witness.order for node in self.nodes if node.vacuum), default=0)

    def _problem(self) -> MassProblem:
        disc = Disc(self.statement.eps, self.radius)
        return MassProblem(mass_family(self.statement), self.reduced, disc, self.statement.weights)

    def values(self, helpers: Helpers) -> tuple[Value, ...]:
        statement, replay = self.statement, None
        statement.check()
        problem = self._problem()
        if not 0 <= self.radius < 1 or (statement.last_power is not None and self.radius == 0):
            raise CertificateError("a series needs a disc in eps")
        confirm_rows(
            problem.family,
            self.reduced,
            BackedRows(problem.family.family, self.reduced.masters, self.backing),
        )
        if (self.vacuum and self.vacuum.plan.statement) != vacuum_statement(problem):
            raise CertificateError("the vacuum integrals are not those that the masters tend to")
        if self.vacuum:
            self.vacuum.plan.check()
            if self.vacuum.plan.leg or self.vacuum.plan.expansion_offset is not None:
                raise CertificateError("a vacuum integral has no point of expansion and no leg")
            replay = Replay(self.vacuum.plan, self.vacuum.backings)
        within = replace(helpers, workers=1) if self.radius else helpers
        found = list(
            helpers.map(partial(_values_at, statement, problem, replay, self.real, within), self.nodes)
        )
        if self.radius == 0:
            (values,) = found
            return tuple(values)
        series = mass_series(
            statement, problem, problem.majorants(), [node.eps for node in self.nodes], found
        )
        return select(series, statement.last_power)

    def assumptions(self) -> list[str]:
        sentences = [
            each.sentence() for each in (self.backing, *(self.vacuum.backings if self.vacuum else ()))
        ]
        if self.radius != 0 and self.statement.last_power is None:
            problem = self._problem()
            sentences += no_poles(filter(problem.most_poles, problem.results))
        return sentences


def _values_at(
    statement: Statement,
    problem: MassProblem,
    replay: Replay | None,
    real: Mapping[str, Positivity],
    helpers: Helpers,
    node: MassNode,
) -> tuple[Value, ...]:
    flow, run = problem.flow(node.eps), node.vacuum
    helpers.equip(flow)
    forms = [
        problem.in_vacuum(flow, node.eps, place, node.path, bits)
        for place, bits in enumerate(node.accuracies)
    ]
    if run and (run.eps != node.eps or run.given or run.lemma):
        raise CertificateError("the vacuum integrals are bootstrapped at another eps, or from given values")
    found = {value.name: value for value in (replay.values(run) if replay and run else ())}
    sizes = (magnitude(value.abs_upper()) or 0 for form in forms for value in form.coefficients.values())
    bits = (
        max(max(sizes, default=0) + max(node.accuracies), 0)
        + 128
        + problem.family.family.loops * node.eps.height_bits()
    )
    vacuum = {each: found[each.name] for each in problem.vacuum[1] if each.name in found}
    check_real(problem.family, real)
    vacuum |= closed_forms(problem, node.eps, bits)
    return tuple(mass_values(Bounded(statement, problem, real), node.eps, forms, node.accuracies, vacuum))


def vacuum_statement(problem: MassProblem) -> Statement | None:
    """The vacuum integrals that have no closed form, if there are any."""
    family, integrals = problem.vacuum
    targets = {each.name: each for each in dict.fromkeys(integrals) if not gamma_value(family, each.indices)}
    last_power = None if problem.disc.radius == 0 else 0
    return (
        Statement(StoredFamily.of(family), {}, {}, targets, problem.disc.centre, last_power, False)
        if targets
        else None
    )


def closed_forms(problem: MassProblem, eps: fmpq, bits: int) -> dict[Integral, Value]:
    """The vacuum integrals that are products of Gamma functions."""
    family, integrals = problem.vacuum
    forms = {integral: gamma_value(family, integral.indices) for integral in set(integrals)}
    with precision(bits):
        balls = {
            each: Constant(form.text({}, each.dimension, eps)).ball() for each, form in forms.items() if form
        }
    return {each: Value(each.name, Enclosure.of_ball(ball)) for each, ball in balls.items()}


def with_prefactors(
    statement: Statement, problem: MassProblem, majorants: Sequence[Majorant]
) -> list[Majorant]:
    with precision(64):
        exponent = arb.const_euler() * statement.family.loops * (problem.disc.centre + problem.disc.radius)
        prefactor = exponent.exp() if statement.msbar else arb(1)
        return [Majorant(each.poles, each.size * prefactor) for each in majorants]


def mass_series(
    statement: Statement,
    problem: MassProblem,
    majorants: Sequence[Majorant],
    nodes: Sequence[fmpq],
    found: Sequence[Sequence[Value]],
) -> list[Value]:
    """The Laurent coefficients, from the majorants of the targets' integrals and their values at the nodes."""
    parts = [part for values in found for value in values for part in value.parts]
    bits = 128 + max(part.to_arb().bits() for part in parts)
    return laurent_series(
        problem.disc,
        statement.last_power or 0,
        bits,
        with_prefactors(statement, problem, majorants),
        nodes,
        found,
    )
