"""From a problem to its result."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from flint import fmpq

from ..certificate.certificate import Certificate, Claim
from ..certificate.parts import SystemProof
from ..errors import InputError, located
from ..framework import Context, Progress, Registry
from ..problem.types import FamilyProblem, Problem, SystemProblem
from ..results import Result
from ..system import System
from .boundary import boundary_context, boundary_request, with_assumed_ray, with_boundary_values
from .hypotheses import build_system
from .orders import bootstrap
from .shortfall import explain


def context_for(
    problem: Problem, registry: Registry | None = None, progress: Progress | None = None, **settings: Any
) -> Context:
    """The context of a run: the problem's settings, changed by those given here."""
    context = Context(problem.settings.updated(**settings), problem.file.parent if problem.file else Path())
    context = replace(context, registry=registry or context.registry, progress=progress or context.progress)
    with located(file=problem.file):
        context.check_options()
        context.check_names()
    return context


def evaluate(
    problem: Problem, *, registry: Registry | None = None, progress: Progress | None = None, **settings: Any
) -> Result:
    """Enclose the problem's results. `settings` are keys of the `[run]` table, and `options`; they win.

    A run that falls short of its digits still returns what it proved: see `Result.reached`.
    """
    return evaluate_in(problem, context_for(problem, registry, progress, **settings))


def evaluate_in(problem: Problem, context: Context) -> Result:
    with located(file=problem.file):
        if "eps" in problem.point and context.settings.eps_order is not None:
            raise InputError("a series in eps has no value of eps; drop this or eps_order", key="point.eps")
        if isinstance(problem, FamilyProblem):
            from ..pipeline.evaluate import evaluate_family

            result = evaluate_family(problem, context)
        elif not isinstance(problem, SystemProblem):
            raise TypeError(f"expected a problem, not {problem!r}")
        elif context.settings.eps_order is not None:
            from .estimates import estimate_series

            result = estimate_series(problem, context)
        else:
            result = _evaluate_system(problem, context)
    return replace(result, providers=dict(context.providers), timings=dict(context.timings))


def bootstrap_system(problem: Problem, **settings: Any) -> System:
    """The system that an evaluator would be given. Takes the arguments of `evaluate`."""
    with located(file=problem.file):
        return system_in(problem, context_for(problem, **settings))


def system_in(problem: Problem, context: Context, *, at_base: bool = False) -> System:
    """Where a family needs several values of eps, the system is that of one of them."""
    if isinstance(problem, FamilyProblem):
        from ..pipeline.evaluate import family_system

        return family_system(problem, context, at_base=at_base)
    assert isinstance(problem, SystemProblem)
    return _prepared_system(problem, context)


def _prepared_system(problem: SystemProblem, context: Context) -> System:
    """The problem's system, with boundary values if the evaluator asks for them."""
    system, request = build_system(problem), boundary_request(context)
    if request is None:
        return system
    system, moves = with_assumed_ray(system, request)
    point = {"eps": fmpq(0), **problem.point, **moves}

    def enclose(names: Sequence[str]) -> Result:
        ring, masters = problem.equations.ring, problem.equations.masters
        targets = {name: tuple(ring.number(int(name == other)) for other in masters) for name in names}
        try:
            return _evaluate_system(
                replace(problem, point=point, targets=targets, prefactor="1"), boundary_context(context)
            )
        except InputError as error:
            raise InputError(
                f"give the boundary values of {', '.join(names)}, since {error.message}", key="options"
            ) from None

    return with_boundary_values(system, request.values, point, enclose, context)


def _evaluate_system(problem: SystemProblem, context: Context) -> Result:
    system = _prepared_system(problem, context)
    found = bootstrap(system, context)
    certificate = Certificate(tuple(map(Claim.of, found.values)), (SystemProof(system, found.witness),))
    return certificate.result(
        status=found.status, message=explain(system, found, context), history=found.history
    )
