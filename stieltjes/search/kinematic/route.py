"""Finds a plan for a statement and runs it, at one eps or around it."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from flint import fmpq

from stieltjes_core.certificate import Outcome, Statement
from stieltjes_core.errors import InputError
from stieltjes_core.framework import Context, Evaluator
from stieltjes_core.proof import Proof
from stieltjes_core.system import System

from ...processes.forks import has_spare_core
from ..bootstrap.orders import Bootstrap, bootstrap
from ..bootstrap.resume import resumable_bootstrap
from ..costs import announce, kinematic_seconds
from ..euclidean.point import OutsideRegionError
from ..laurent import LARGEST_RADIUS, Sample
from ..refine import Fallback
from ..variables import KinematicSpace, typed_space
from .plans import MANY_MASTERS, PlannedSystem, ReducedPlan
from .rays_and_basis import PlanBuilder
from .search import PlanTrial, Search, SpecialEpsError, Trial
from .series import kinematic_series
from .thinning import thinned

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
    is_part: bool = False,
) -> Outcome:
    as_asked = context.provider(Evaluator).highest_moments and not context.settings.order
    tried, is_series = find_plan(
        statement, context, space, transported=transported, as_asked=as_asked, is_whole_run=not is_part
    )
    if as_asked and not tried.works and context.kept(Fallback).seconds < _AFFORDABLE:
        raise InputError("its bounds converge too slowly here", key="point")
    if is_series:
        return kinematic_series(tried, partial(solve_at, tried.reduced), context)
    found = tried.found if as_asked and tried.works and not tried.reduced.plan.leg else None
    proof, effort = tried.reduced.solve(tried.planned, context, found, _prove_boundary)
    return effort.outcome(proof, context)


def solve_at(reduced: ReducedPlan, context: Context, eps: fmpq) -> Sample:
    """The targets at one eps. Raises PoleError if it is singular."""
    return reduced.solve(reduced.build(eps, context), context, None, _prove_boundary)


def _prove_boundary(statement: Statement, space: KinematicSpace, context: Context) -> Proof | None:
    return _prove(statement, space, context, transported=False, is_part=True).proof


def find_plan(
    statement: Statement,
    context: Context,
    space: KinematicSpace | None = None,
    *,
    transported: bool = False,
    as_asked: bool = False,
    is_whole_run: bool = False,
) -> tuple[PlanTrial, bool]:
    """A plan, and whether it must expand around eps. With `as_asked` its trial is already the run itself.

    With `is_whole_run`, each plan that is tried gives an estimate of the time.
    """
    space, targets, eps = space or _space_of(statement), statement.targets, statement.eps
    pilot = context.updated(evaluator="chebyshev", digits=_PILOT_DIGITS, order=None, max_order=None)

    def search(radius: fmpq, trial: Trial) -> PlanTrial:
        def announced(reduced: ReducedPlan) -> tuple[PlannedSystem, Bootstrap | None]:
            masters, rays = len(reduced.plan.start.indices), len(reduced.plan.rays)
            seconds = kinematic_seconds(
                statement, masters, rays, context, context.workers, transported=transported
            )
            announce(seconds, masters, context)
            return trial(reduced)

        builder = PlanBuilder(statement, eps - radius, eps + radius, context)
        return Search(builder, announced if is_whole_run else trial, transported=transported).run(space)

    def at_eps(reduced: ReducedPlan) -> tuple[PlannedSystem, Bootstrap | None]:
        planned = reduced.build(eps, context)
        if planned.system.boundary:
            return planned, None
        if as_asked and not reduced.plan.leg:
            return _trial_run(reduced, planned, context)
        return planned, bootstrap(planned.system.without_continuation(), pilot, impatient=True)

    def nearby(reduced: ReducedPlan) -> tuple[PlannedSystem, Bootstrap | None]:
        with context.stage("equations"):
            reduced.systems([]).check_regular(eps + LARGEST_RADIUS)
        planned = reduced.build(eps + LARGEST_RADIUS, context, convergent=True)
        return planned, resumable_bootstrap(planned.system, pilot, impatient=True)

    # Every family has poles in even dimensions.
    half_dimension = fmpq(next(iter(targets.values())).dimension, 2) - eps
    if statement.last_power is None and half_dimension.q != 1:
        try:
            return search(fmpq(0), at_eps), False
        except SpecialEpsError:
            pass
    return thinned(search(LARGEST_RADIUS, nearby), nearby), True


def _trial_run(
    reduced: ReducedPlan, planned: PlannedSystem, context: Context
) -> tuple[PlannedSystem, Bootstrap]:
    """A trial that may be the run itself. A spare core checks a large system's rows meanwhile."""
    if len(planned.system.masters) <= MANY_MASTERS or not has_spare_core(context):
        return planned, resumable_bootstrap(planned.system, context, impatient=True)
    with reduced.checking(planned.tables, context):
        found = resumable_bootstrap(planned.system, context, impatient=True)
    return replace(planned, is_checked=True), found


def system_of(statement: Statement, context: Context, *, at_base: bool) -> System:
    """That of the route `bootstrap`, or else of `transport`. A series has several; this is one of them."""
    try:
        tried, is_series = find_plan(statement, context)
    except OutsideRegionError:
        tried, is_series = find_plan(statement, context, transported=True)
    planned = tried.reduced.build(statement.eps - fmpq(int(is_series), 2**24), context)
    system = tried.reduced.completed(planned, context, _prove_boundary).system
    return system.without_continuation() if at_base else system
