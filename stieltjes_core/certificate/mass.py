"""The proof by an auxiliary mass: its flow at some values of eps, vacuum integrals there, and their interpolation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Literal

from flint import acb, arb, fmpq
from pydantic import Field

from ..algebra import Constant, precision
from ..algebra.balls import magnitude
from ..algebra.stored import Rational
from ..auxiliary.family import MassFamily
from ..auxiliary.flow import Stop
from ..auxiliary.problem import MassProblem, Reduced, VacuumForm
from ..auxiliary.rows import confirm_rows
from ..checker.majorants import Disc, Majorant
from ..checker.positivity import Positivity
from ..derivation.tables import BackedRows, Backing
from ..errors import CertificateError
from ..family import Integral
from ..limits import MAX_PRECISION
from ..reduction.gamma import gamma_value
from ..results import Enclosure, Value
from .forked import Mapper
from .kinematic import Replay, Run
from .laurent import NO_POLES, laurent_series, select
from .plan import Plan
from .statement import Statement, StoredFamily

Accuracy = Annotated[int, Field(ge=-MAX_PRECISION, le=MAX_PRECISION)]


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

    def values(self, mapper: Mapper = map) -> tuple[Value, ...]:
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
        found = list(mapper(partial(_values_at, statement, problem, replay, self.real), self.nodes))
        if self.radius == 0:
            (values,) = found
            return tuple(values)
        series = mass_series(
            statement, problem, problem.majorants(), [node.eps for node in self.nodes], found
        )
        return select(series, statement.last_power)

    def subject(self) -> list[str]:
        return self.statement.sentences()

    def assumptions(self) -> list[str]:
        sentences = [
            each.sentence() for each in (self.backing, *(self.vacuum.backings if self.vacuum else ()))
        ]
        if self.radius != 0 and self.statement.last_power is None:
            problem = self._problem()
            if names := list(filter(problem.most_poles, problem.results)):
                sentences.append(NO_POLES.format(", ".join(names)))
        return sentences


def _values_at(
    statement: Statement,
    problem: MassProblem,
    replay: Replay | None,
    real: Mapping[str, Positivity],
    node: MassNode,
) -> tuple[Value, ...]:
    flow, run = problem.flow(node.eps), node.vacuum
    forms = [
        problem.in_vacuum(flow, node.eps, place, node.path, bits)
        for place, bits in enumerate(node.accuracies)
    ]
    if run and (run.eps != node.eps or run.given or run.lemma):
        raise CertificateError("the vacuum integrals are bootstrapped at another eps, or from given values")
    vacuum = replay.values(run) if replay and run else ()
    return mass_values(statement, problem, node.eps, forms, node.accuracies, vacuum, real)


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


def mass_family(statement: Statement) -> MassFamily:
    return MassFamily.of(statement.family, statement.point, statement.imaginary, statement.targets)


def closed_forms(problem: MassProblem, eps: fmpq) -> dict[Integral, Constant]:
    """The vacuum integrals that are products of Gamma functions. Raises ZeroDivisionError at a pole."""
    family, integrals = problem.vacuum
    values = {integral: gamma_value(family, integral.indices) for integral in set(integrals)}
    return {each: Constant(value.text({}, each.dimension, eps)) for each, value in values.items() if value}


def mass_values(
    statement: Statement,
    problem: MassProblem,
    eps: fmpq,
    forms: Sequence[VacuumForm],
    accuracies: Sequence[int],
    vacuum: Sequence[Value],
    real: Mapping[str, Positivity],
) -> tuple[Value, ...]:
    """The targets at one eps, from their forms and the enclosures of the vacuum integrals without a closed form."""
    family, known, values = problem.family, closed_forms(problem, eps), []
    enclosures = {value.name: value.real for value in vacuum}
    for name, proof in real.items():
        if not family.is_real(family.targets[name][1], proof):
            raise CertificateError(f"{name} is not proved to be real")
    for (name, terms), form, accuracy in zip(problem.results.items(), forms, accuracies, strict=True):
        bits = max((magnitude(value.abs_upper()) or 0 for value in form.coefficients.values()), default=0)
        with precision(max(bits + accuracy, 0) + 128 + family.family.loops * eps.height_bits()):
            total = acb(arb(0, form.error), arb(0, form.error))
            for each, coefficient in form.coefficients.items():
                total += coefficient * (
                    known[each].ball() if each in known else enclosures[each.name].to_arb()
                )
            total *= (arb.const_euler() * family.family.loops * eps).exp() if statement.msbar else 1
            total = total.conjugate() if family.conjugated else total
        imaginary = None if terms.keys() <= real.keys() else Enclosure.of_ball(total.imag)
        values.append(Value(name, Enclosure.of_ball(total.real), imaginary))
    return tuple(values)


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
        problem.disc, statement.last_power, bits, with_prefactors(statement, problem, majorants), nodes, found
    )
