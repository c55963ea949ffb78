"""From a problem to its result."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from flint import fmpq

from stieltjes_core.certificate.certificate import Certificate
from stieltjes_core.errors import InputError, located
from stieltjes_core.framework import Context, Progress, Registry
from stieltjes_core.proof import Proof
from stieltjes_core.proof.rules.assume import Assume
from stieltjes_core.results import Result
from stieltjes_core.system import System

from ..problem.document import load_problem
from ..problem.point import moved, refuse_euclidean_signs
from ..problem.refusals import in_plain_words
from ..problem.types import SUMS, FamilyProblem, Problem, SumProblem, SystemProblem
from ..search.bootstrap.boundary import (
    Completed,
    boundary_request,
    with_assumed_ray,
    with_boundary_values,
)
from ..search.bootstrap.orders import bootstrap
from ..search.bootstrap.shortfall import Effort
from ..search.sealed import resumable
from .confirm import blaming, confirmed
from .conventions import as_typed
from .hypotheses import build_system
from .series_estimates import estimate_series


@in_plain_words()
def context_for(
    problem: Problem, registry: Registry | None = None, progress: Progress | None = None, **settings: Any
) -> Context:
    """The context of a run: the problem's settings, changed by those given here."""
    context = Context(problem.settings.updated(**settings), problem.file.parent if problem.file else Path())
    context = replace(context, registry=registry or context.registry, progress=progress or context.progress)
    context = replace(context, settings=context.registry.respelt(context.settings))
    with located(file=problem.file):
        context.check_options()
        context.check_names()
    return context


def evaluate(
    problem: Problem | PathLike[str] | str,
    *,
    point: Mapping[Any, Any] | None = None,
    registry: Registry | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Result:
    """Enclose the results of a problem, or of the file at a path. `point` and `settings`, which are keys of the
    `[run]` table and `options`, win over the problem's own.

    A run that falls short of its digits still returns what it proved: see `Result.reached`.
    """
    if isinstance(problem, str | PathLike):
        problem = load_problem(Path(problem), point=point, registry=registry, progress=progress, **settings)
    elif not isinstance(problem, Problem):
        raise InputError("expected a problem or the path of a file; family_problem(...) makes a problem")
    elif point:
        with in_plain_words():
            problem = moved(replace(problem, settings=problem.settings.updated(**settings)), point)
    return evaluate_in(problem, context_for(problem, registry, progress, **settings))


def evaluate_in(problem: Problem, context: Context) -> Result:
    """A provider from another project may have changed anything that it was handed.

    So a run works on a copy if one is installed. If one was used, the certificate is read back and held against the
    original.
    """
    if not context.outsiders():
        with resumable(context):
            return _evaluate(problem, context)
    asked = replace(problem, settings=copy.deepcopy(context.settings))
    result = _evaluate(copy.deepcopy(problem), context)
    if context.outsiders_used():
        with located(file=problem.file), context.stage("check", "the whole certificate"), blaming(context):
            result = confirmed(result, asked, context)
    return replace(result, timings=dict(context.timings))


def _evaluate(problem: Problem, context: Context) -> Result:
    with located(file=problem.file):
        if "eps" in problem.point and context.settings.eps_order is not None:
            raise InputError("a series in eps has no value of eps; drop this or eps_order", key="point.eps")
        if isinstance(problem, FamilyProblem):
            from ..search.families import evaluate_family

            refuse_euclidean_signs(
                problem, problem.family, (each.indices for each in problem.targets.values())
            )
            result = evaluate_family(problem, context)
        elif isinstance(problem, SumProblem):
            from ..search.sums import admitted_sums, evaluate_sums

            result = evaluate_sums(admitted_sums(problem, context), context)
        elif not isinstance(problem, SystemProblem):
            raise TypeError(f"expected a problem, not {problem!r}")
        elif context.settings.eps_order is not None:
            result = estimate_series(problem, context)
        else:
            proof, effort = _prove_system(problem, context)
            found = effort.outcome(proof, context)
            result = Certificate.of(proof).result(
                status=found.status, message=found.message, history=found.history
            )
    providers, timings = dict(context.providers), dict(context.timings)
    result = replace(result, providers=providers, timings=timings, asked_digits=context.settings.digits)
    return as_typed(result, problem)


def bootstrap_system(problem: Problem, **settings: Any) -> System:
    """The system that an evaluator would be given. Takes the arguments of `evaluate`."""
    with located(file=problem.file):
        return system_in(problem, context_for(problem, **settings))


def system_in(problem: Problem, context: Context, *, at_base: bool = False) -> System:
    """Where a family needs several values of eps, the system is that of one of them."""
    if isinstance(problem, FamilyProblem):
        from ..search.families import admitted_statements
        from ..search.kinematic.route import system_of

        statement, *others = admitted_statements(problem, context)
        if others:
            raise InputError(
                "targets in even and odd dimensions make two systems; ask for one kind", key="family.targets"
            )
        return system_of(statement, context, at_base=at_base)
    if isinstance(problem, SumProblem):
        raise InputError(f"there is no single system for {SUMS}; give its integrals as plain targets")
    assert isinstance(problem, SystemProblem)
    return _prepared_system(problem, context)[1].system


def _prepared_system(problem: SystemProblem, context: Context) -> tuple[System, Completed]:
    """The problem's system; and the same with boundary values, if the evaluator asks for them."""
    system, request = build_system(problem), boundary_request(context)
    if request is None:
        return system, Completed(system)
    system, moves = with_assumed_ray(system, request)
    point = {"eps": fmpq(0), **problem.point, **moves}

    def enclose(names: Sequence[str], inner: Context) -> Proof | None:
        ring, masters = problem.equations.ring, problem.equations.masters
        targets = {name: tuple(ring.number(int(name == other)) for other in masters) for name in names}
        try:
            return _prove_system(replace(problem, point=point, targets=targets, prefactor="1"), inner)[0]
        except InputError as error:
            raise InputError(
                f"give the boundary values of {', '.join(names)}, since {error.message}", key="options"
            ) from None

    return system, with_boundary_values(system, request.values, point, enclose, context)


def _prove_system(problem: SystemProblem, context: Context) -> tuple[Proof, Effort]:
    assumed, completed = _prepared_system(problem, context)
    return completed.concluded(bootstrap(completed.system, context), [Proof.by(Assume(assumed))])
