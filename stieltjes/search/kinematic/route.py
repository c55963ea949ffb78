"""Finds a plan for a statement and runs it, at one eps or around it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from flint import fmpq

from stieltjes_core.certificate import Outcome, Statement
from stieltjes_core.certificate.kinematic import KinematicProof
from stieltjes_core.errors import InputError
from stieltjes_core.framework import Context
from stieltjes_core.results import Value
from stieltjes_core.system import System

from ...processes.forks import has_spare_core
from ..bootstrap.orders import Bootstrap, bootstrap
from ..bootstrap.resume import resumable_bootstrap
from ..estimates import announce, kinematic_seconds
from ..euclidean.point import OutsideRegionError
from ..shortfalls import Fallback
from .draft import MANY_MASTERS, Built, Draft, Prover, Solved
from .laurent import LARGEST_RADIUS, expand, outcome_of
from .rays_and_basis import PlanBuilder
from .search import Search, SpecialEpsError, Trial, Tried
from .thinning import thinned
from .variables import KinematicSpace, typed_space

_PILOT_DIGITS = 8
# A bootstrap that converges slowly is given up if another route should need less than these seconds.
_AFFORDABLE = 3000


def bootstrap_route(statement: Statement, context: Context) -> Outcome:
    return _prove(statement, _space_of(statement), context, transported=False)


def transport_route(statement: Statement, context: Context) -> Outcome:
    return _prove(statement, _space_of(statement), context, transported=True)


def _space_of(statement: Statement) -> KinematicSpace:
    if lines := statement.linear_lines:
        raise InputError(
            f"propagator {lines[0] + 1} is not the square of a momentum less a mass; only the route mass serves "
            "linear lines",
            key="family.propagators",
        )
    return typed_space(statement.family, statement.point, statement.imaginary, statement.targets.values())


def _prove(
    statement: Statement,
    space: KinematicSpace,
    context: Context,
    *,
    transported: bool,
    is_lemma: bool = False,
) -> Outcome:
    settings = context.settings
    as_asked = settings.is_default("evaluator") and not settings.order
    tried, is_series = find_plan(
        statement, context, space, transported=transported, as_asked=as_asked, is_whole_run=not is_lemma
    )
    if as_asked and not tried.works and context.kept(Fallback).seconds < _AFFORDABLE:
        raise InputError("its bounds converge too slowly here", key="point")
    prover = Prover(tried.draft, context)
    if is_series:
        return expand(prover, context, solve_at, tried)
    is_done = as_asked and tried.works and not prover.plan.leg
    solved = prover.solve(
        tried.draft.completed(tried.built, context, _prove_lemma), context, tried.found if is_done else None
    )
    return outcome_of(
        KinematicProof(prover.plan, prover.backings, (solved.run,)), solved.found.values, solved, context
    )


def solve_at(prover: Prover, context: Context, eps: fmpq) -> Solved:
    """The targets at one eps. Raises ZeroDivisionError if it is singular."""
    draft = prover.draft
    return prover.solve(draft.completed(draft.build(eps, context), context, _prove_lemma), context)


def _prove_lemma(
    statement: Statement, space: KinematicSpace, context: Context
) -> tuple[KinematicProof | None, Sequence[Value]]:
    outcome = _prove(statement, space, context, transported=False, is_lemma=True)
    return outcome.proof if isinstance(outcome.proof, KinematicProof) else None, outcome.values


def find_plan(
    statement: Statement,
    context: Context,
    space: KinematicSpace | None = None,
    *,
    transported: bool = False,
    as_asked: bool = False,
    is_whole_run: bool = False,
) -> tuple[Tried, bool]:
    """A plan, and whether it must expand around eps. With `as_asked` its trial is already the run itself.

    With `is_whole_run`, each plan that is tried gives an estimate of the time.
    """
    space, targets, eps = space or _space_of(statement), statement.targets, statement.eps
    pilot = context.updated(evaluator="chebyshev", digits=_PILOT_DIGITS, order=None, max_order=None)

    def search(radius: fmpq, trial: Trial) -> Tried:
        def announced(draft: Draft) -> tuple[Built, Bootstrap | None]:
            masters, rays = len(draft.plan.start.indices), draft.plan.rays
            announce(
                kinematic_seconds(statement, masters, rays, context, transported=transported),
                masters,
                context,
            )
            return trial(draft)

        builder = PlanBuilder(statement, eps - radius, eps + radius, context)
        return Search(builder, announced if is_whole_run else trial, transported=transported).run(space)

    def at_eps(draft: Draft) -> tuple[Built, Bootstrap | None]:
        built = draft.build(eps, context)
        if built.system.boundary:
            return built, None
        if as_asked and not draft.plan.leg:
            return _trial_run(draft, built, context)
        return built, bootstrap(built.system.without_continuation(), pilot, impatient=True)

    def nearby(draft: Draft) -> tuple[Built, Bootstrap | None]:
        with context.stage("equations"):
            draft.systems([]).check_regular(eps + LARGEST_RADIUS)
        built = draft.build(eps + LARGEST_RADIUS, context, convergent=True)
        return built, resumable_bootstrap(built.system, pilot, impatient=True)

    # Every family has poles in even dimensions.
    half_dimension = fmpq(next(iter(targets.values())).dimension, 2) - eps
    if statement.last_power is None and half_dimension.q != 1:
        try:
            return search(fmpq(0), at_eps), False
        except SpecialEpsError:
            pass
    return thinned(search(LARGEST_RADIUS, nearby), nearby), True


def _trial_run(draft: Draft, built: Built, context: Context) -> tuple[Built, Bootstrap]:
    """A trial that may be the run itself. A spare core checks a large system's rows meanwhile."""
    if len(built.system.masters) <= MANY_MASTERS or not has_spare_core(context):
        return built, resumable_bootstrap(built.system, context, impatient=True)
    with Prover(draft, context).checking(built.asked, context):
        found = resumable_bootstrap(built.system, context, impatient=True)
    return replace(built, is_checked=True), found


def system_of(statement: Statement, context: Context, *, at_base: bool) -> System:
    """That of the route `bootstrap`, or else of `transport`. A series has several; this is one of them."""
    try:
        tried, is_series = find_plan(statement, context)
    except OutsideRegionError:
        tried, is_series = find_plan(statement, context, transported=True)
    built = tried.draft.build(statement.eps - fmpq(int(is_series), 2**24), context)
    system = tried.draft.completed(built, context, _prove_lemma).system
    return system.without_continuation() if at_base else system
