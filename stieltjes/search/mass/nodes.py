"""The targets at one eps: the flow to infinity, and then the bootstrap of the vacuum integrals that lead there."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from flint import fmpq

from stieltjes_core.algebra import precision
from stieltjes_core.algebra.balls import magnitude
from stieltjes_core.auxiliary.budget import SLACK
from stieltjes_core.auxiliary.problem import MassProblem, VacuumForm
from stieltjes_core.certificate import Statement
from stieltjes_core.counting import counted
from stieltjes_core.errors import PoleError
from stieltjes_core.framework import Context
from stieltjes_core.proof import Proof
from stieltjes_core.proof.rules.closed_form import ClosedForm
from stieltjes_core.proof.rules.mass import MassFlow
from stieltjes_core.reduction.gamma import gamma_value

from ...formats.rounds import Rounds
from ..bootstrap.shortfall import Effort
from ..helpers import Providers
from ..kinematic.plans import ReducedPlan
from ..kinematic.route import find_plan, solve_at
from ..laurent import Sample
from ..mass_path import find_path

# A flow's claim leaves room for the errors of another check.
_ROOM_BITS = (3 * SLACK).bit_length()


def flow_seconds(problem: MassProblem) -> float:
    """A guess, for one result at one eps."""
    return sum(len(row.numerators) + 5 for row in problem.derivatives) / 800


@dataclass(frozen=True, kw_only=True)
class _InRun(Providers):
    """The results of a flow go through the executor."""

    seconds: float

    def map(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterable[Any]:
        found = self.context.map(function, items, self.seconds * len(items))
        return counted(found, len(items), "flow", "results") if len(items) > 1 else found


@dataclass(frozen=True)
class Sampler:
    """`ceilings` is that step. `closed` states the vacuum integrals with a closed form; `vacuum` serves others."""

    ceilings: Proof
    closed: Statement
    vacuum: ReducedPlan | None

    @classmethod
    def of(cls, ceilings: Proof, context: Context) -> Sampler:
        """Raises PoleError if the disc is a point at which the vacuum integrals have a pole."""
        (family, integrals), disc = ceilings.about.problem.vacuum, ceilings.about.problem.disc
        closed = {each.name: each for each in dict.fromkeys(integrals) if gamma_value(family, each.indices)}
        statement, plan = Statement.of(family, {}, closed, disc.centre), None
        if others := {each.name: each for each in integrals if each.name not in closed}:
            with context.kept(Rounds).by_products():
                tried, is_series = find_plan(
                    replace(statement, targets=others, last_power=0 if disc.radius else None), context
                )
            if is_series and disc.radius == 0:
                raise PoleError("a vacuum integral has a pole")
            plan = tried.reduced
        return cls(ceilings, statement, plan)

    @property
    def problem(self) -> MassProblem:
        problem: MassProblem = self.ceilings.about.problem
        return problem

    def shared(self, context: Context) -> list[Proof]:
        return [self.ceilings, *(self.vacuum.shared(context) if self.vacuum else ())]

    def _closed_forms(self, eps: fmpq, bits: int) -> list[Proof]:
        return [Proof.by(ClosedForm(self.closed.at(eps), bits))] if self.closed.targets else []

    def __call__(self, accuracies: Sequence[int], context: Context, eps: fmpq) -> Sample:
        """Each result at this eps to about 2^-accuracy. Raises PoleError if the eps is special."""
        problem, effort = self.problem, Effort()
        self._closed_forms(eps, 64)  # their poles show before the long work
        with context.stage("flow", f"{len(problem.reduced.masters)} masters"):
            path = find_path(problem.derivatives, eps, problem.family)
            rule = MassFlow(eps, path, tuple(bits + _ROOM_BITS for bits in accuracies))
            forms = rule.forms(
                problem, _InRun(context.workers, context=context, seconds=flow_seconds(problem))
            )
        digits = self._vacuum_digits(eps, forms, rule.accuracies)
        vacuum = self._closed_forms(eps, 4 * digits + 128 + problem.family.family.loops * eps.height_bits())
        if self.vacuum:
            proof, effort = solve_at(self.vacuum, context.updated(digits=digits), eps)
            vacuum.append(proof)
        proof = Proof.by(rule.knowing(self.ceilings.about, forms), self.ceilings, *vacuum)
        return proof, replace(effort, subject="the vacuum integrals")

    def _vacuum_digits(self, eps: fmpq, forms: Sequence[VacuumForm], accuracies: Sequence[int]) -> int:
        """A vacuum integral is about Gamma(lambda), times its poles."""
        loops, bits = self.problem.family.family.loops, 0.0
        ceilings = dict(zip(self.problem.vacuum[1], self.problem.ceilings, strict=False))
        distance = abs(2 * eps - (2 * eps + fmpq(1, 2)).floor()) or fmpq(1)
        pole = max(distance.q.bit_length() - distance.p.bit_length(), 0)
        with precision(64):
            for form, accuracy in zip(forms, accuracies, strict=True):
                for integral, coefficient in form.coefficients.items():
                    poles = ceilings[integral].poles if self.problem.disc.radius != 0 else loops
                    bits = max(bits, (magnitude(coefficient.abs_upper()) or 0) + poles * pole + accuracy + 8)
        return max(3, math.ceil(bits * math.log10(2)))
