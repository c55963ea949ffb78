"""The targets at one eps: the flow to infinity, and then the bootstrap of the vacuum integrals that lead there."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

from flint import arb, fmpq

from stieltjes_core.algebra import precision
from stieltjes_core.algebra.balls import magnitude
from stieltjes_core.auxiliary.budget import SLACK
from stieltjes_core.auxiliary.flow import Flow, Stop
from stieltjes_core.auxiliary.problem import MassProblem, VacuumForm
from stieltjes_core.certificate.mass import MassNode, closed_forms, mass_values
from stieltjes_core.certificate.statement import Statement
from stieltjes_core.checker.positivity import Positivity
from stieltjes_core.counting import counted
from stieltjes_core.framework import Context, FlowKernel
from stieltjes_core.results import Value

from ..kinematic.draft import Prover, Solved
from ..kinematic.route import solve_at
from .checks import spread_checks
from .path import find_path

# Another check guesses other series, so its centre may be off by both errors, and its own error comes on top.
_MARGIN = 3 * SLACK
_MARGIN_BITS = _MARGIN.bit_length()


def flow_seconds(problem: MassProblem) -> float:
    """A guess, for one result at one eps."""
    return sum(len(row.numerators) + 5 for row in problem.derivatives) / 800


def chosen_kernel(context: Context) -> FlowKernel | None:
    name = context.settings.kernel or next(
        (each.name for each in context.registry.usable(FlowKernel)), "none"
    )
    return None if name == "none" else context.provider(FlowKernel, name)


@dataclass(frozen=True)
class Flows:
    """Carries each result to the vacuum integrals, at one eps."""

    problem: MassProblem
    eps: fmpq
    path: tuple[Stop, ...]
    context: Context

    @cached_property
    def _flow(self) -> Flow:
        flow = self.problem.flow(self.eps)
        if kernel := chosen_kernel(self.context):
            flow.use_kernel(
                lambda equations: kernel.prepare(equations, self.context),
                partial(spread_checks, self.context),
            )
        return flow

    def __call__(self, request: tuple[int, int]) -> VacuumForm:
        place, accuracy = request
        form = self.problem.in_vacuum(self._flow, self.eps, place, self.path, accuracy)
        if form.error.is_zero():
            return form
        return replace(form, error=(3 * form.error).max(_MARGIN * arb(2) ** -accuracy).abs_upper())


@dataclass(frozen=True)
class Sample:
    """A node with its values, and the bootstrap of its vacuum integrals if it needed one."""

    node: MassNode
    values: tuple[Value, ...]
    vacuum: Solved | None


@dataclass(frozen=True)
class Sampler:
    """`vacuum` serves the vacuum integrals that have no closed form."""

    statement: Statement
    problem: MassProblem
    vacuum: Prover | None
    real: Mapping[str, Positivity]
    context: Context

    def __call__(self, request: tuple[fmpq, Sequence[int]]) -> Sample:
        """Each target at this eps to about 2^-accuracy. Raises ZeroDivisionError if the eps is special."""
        eps, accuracies = request
        problem, context = self.problem, self.context
        closed_forms(problem, eps)
        with context.stage("flow", f"{len(problem.reduced.masters)} masters"):
            path = find_path(problem.derivatives, eps, problem.family)
            accuracies = [bits + _MARGIN_BITS for bits in accuracies]
            flows = Flows(problem, eps, path, context)
            found = context.map(flows, list(enumerate(accuracies)), flow_seconds(problem) * len(accuracies))
            forms = list(counted(found, len(accuracies), "flow", "results") if len(accuracies) > 1 else found)
        solved = None
        if self.vacuum:
            solved = solve_at(
                self.vacuum, context.updated(digits=self._vacuum_digits(eps, forms, accuracies)), eps
            )
        vacuum = solved.found.values if solved else ()
        values = mass_values(self.statement, problem, eps, forms, accuracies, vacuum, self.real)
        return Sample(MassNode(eps, path, tuple(accuracies), solved.run if solved else None), values, solved)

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
