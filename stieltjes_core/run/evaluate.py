"""From a problem to its result."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from ..certificate.certificate import Certificate, Claim
from ..certificate.parts import SystemProof
from ..errors import located
from ..framework import Context, Progress, Registry
from ..problem.types import FamilyProblem, Problem, SystemProblem
from ..results import Result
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


def _evaluate_system(problem: SystemProblem, context: Context) -> Result:
    system = build_system(problem)
    found = bootstrap(system, context)
    certificate = Certificate(tuple(map(Claim.of, found.values)), (SystemProof(system, found.witness),))
    return certificate.result(
        status=found.status, message=explain(system, found, context), history=found.history
    )
