"""From a `[family]` problem to its result."""

from __future__ import annotations

from collections.abc import Mapping

from flint import fmpq

from ..certificate.certificate import Certificate, Claim
from ..certificate.family import FamilyProof, Node
from ..errors import InputError
from ..family import Integral
from ..family.section import check_quadratic
from ..framework import Context, IbpReducer
from ..problem import FamilyProblem
from ..results import Result
from ..run.boundary import boundary_context, boundary_request, with_boundary_values
from ..run.orders import Bootstrap, bootstrap
from ..run.resume import resumable_bootstrap
from ..run.shortfall import explain
from ..system import System
from .laurent import LARGEST_RADIUS, Outcome, expand
from .plan import Plan
from .planner import Planner
from .search import SpecialEpsError, Tried, search
from .spaces import Space, generic_space, typed_space

_PILOT_DIGITS = 8


def evaluate_family(problem: FamilyProblem, context: Context) -> Result:
    if (problem.equations and problem.equations.matrices) or problem.reductions:
        from ..reduction.crosscheck import check_equations

        check_equations(problem, context)
    space, eps = _asked(problem, context)
    return evaluate_space(space, problem.targets, eps, problem.prefactor == "msbar", context)


def _asked(problem: FamilyProblem, context: Context) -> tuple[Space, fmpq]:
    check_quadratic(problem.family, list(problem.targets.values()))
    targets = [target.indices for target in problem.targets.values()]
    context.provider(IbpReducer).admit(problem.family, targets, context)
    return typed_space(
        problem.family, problem.point, problem.imaginary, problem.targets.values()
    ), problem.point.get("eps", fmpq(0))


def _by_parity(targets: Mapping[str, Integral]) -> list[dict[str, Integral]]:
    """Dimensional recurrence links only dimensions that differ by an even number."""
    groups = [
        {name: each for name, each in targets.items() if each.dimension % 2 == parity} for parity in (0, 1)
    ]
    return [group for group in groups if group]


def evaluate_space(
    space: Space, targets: Mapping[str, Integral], eps: fmpq, msbar: bool, context: Context
) -> Result:
    outcomes = [_evaluate(space, group, eps, msbar, context) for group in _by_parity(targets)]
    values = sorted(
        (value for outcome in outcomes for value in outcome.values),
        key=lambda each: list(targets).index(each.name),
    )
    worst = min(outcomes, key=lambda outcome: outcome.worst.status in ("converged", "fixed_order"))
    status, history = worst.worst.status, worst.worst.history
    message = explain(worst.system, worst.worst, context)
    if not all(outcome.proof for outcome in outcomes):
        return Result(
            status=status,
            order=worst.worst.witness.order,
            values=tuple(values),
            assumptions=(),
            message=message,
        )
    certificate = Certificate(
        tuple(map(Claim.of, values)), tuple(outcome.proof for outcome in outcomes if outcome.proof)
    )
    return certificate.result(status=status, message=message, history=history)


def _evaluate(
    space: Space, targets: Mapping[str, Integral], eps: fmpq, msbar: bool, context: Context
) -> Outcome:
    settings = context.settings
    as_asked = settings.evaluator in ("chebyshev", "transport") and not settings.order
    tried, is_series = _find_plan(space, targets, eps, msbar, context, as_asked=as_asked)
    if is_series:
        return expand(tried.plan, eps, context, prepared_system)
    system, found = tried.system, tried.found
    if found is None or not (as_asked and tried.works and not tried.plan.leg):
        system = prepared_system(tried.plan, eps, context)
        found = resumable_bootstrap(system, context)
    return Outcome(
        FamilyProof(tried.plan.origin, (Node(eps, system, found.witness),)), found.values, system, found
    )


def _find_plan(
    space: Space, targets: Mapping[str, Integral], eps: fmpq, msbar: bool, context: Context, *, as_asked: bool
) -> tuple[Tried, bool]:
    """A plan, and whether it must expand around eps. With `as_asked` its trial is already the run itself."""
    pilot = context.updated(evaluator="chebyshev", digits=_PILOT_DIGITS, order=None, max_order=None)

    def planner(radius: fmpq) -> Planner:
        return Planner(targets, msbar, space.describe(), eps - radius, eps + radius, context)

    def at_eps(plan: Plan) -> tuple[System, Bootstrap | None]:
        with context.stage("equations"):
            system = plan.system(eps)
        if plan.boundary:
            return system, None
        if as_asked and not plan.leg:
            return system, resumable_bootstrap(system, context, impatient=True)
        return system, bootstrap(system.without_continuation(), pilot, impatient=True)

    def nearby(plan: Plan) -> tuple[System, Bootstrap | None]:
        with context.stage("equations"):
            plan.check_regular(eps + LARGEST_RADIUS)
            system = plan.system_at_base(plan.convergent_sources, eps + LARGEST_RADIUS)
        return system, resumable_bootstrap(system, pilot, impatient=True)

    # Every family has poles in even dimensions.
    half_dimension = fmpq(next(iter(targets.values())).dimension, 2) - eps
    if context.settings.eps_order is None and half_dimension.q != 1:
        try:
            return search(space, planner(fmpq(0)), at_eps), False
        except SpecialEpsError:
            pass
    return search(space, planner(LARGEST_RADIUS), nearby), True


def prepared_system(plan: Plan, eps: fmpq, context: Context) -> System:
    """The plan's system, with boundary values if the evaluator asks for them."""
    with context.stage("equations"):
        system = plan.system(eps)
    request = boundary_request(context)
    if request is None or plan.boundary is None:
        return system
    masters = {master.name: master for master in plan.site.span.masters}
    there = plan.base.moved(plan.site.rays[-1].velocity, plan.boundary.offset)
    # At the soft point the tied space is one of vacuum graphs, which are much cheaper.
    space = generic_space(there, tie_invariants=True) if not request.point else there
    return with_boundary_values(
        system,
        request.values,
        {**there.point, "eps": eps},
        lambda names: evaluate_space(
            space, {name: masters[name] for name in names}, eps, False, boundary_context(context)
        ),
        context,
    )


def family_system(problem: FamilyProblem, context: Context, *, at_base: bool) -> System:
    space, eps = _asked(problem, context)
    groups = _by_parity(problem.targets)
    if len(groups) > 1:
        raise InputError(
            "targets in even and odd dimensions make two systems; ask for one kind", key="family.targets"
        )
    tried, is_series = _find_plan(
        space, groups[0], eps, problem.prefactor == "msbar", context, as_asked=False
    )
    system = prepared_system(tried.plan, eps - fmpq(int(is_series), 2**24), context)
    return system.without_continuation() if at_base else system
