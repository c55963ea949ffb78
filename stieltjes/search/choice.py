"""From a `[family]` problem to its result, by the route that is expected to be cheapest."""

from __future__ import annotations

import math
from dataclasses import replace

from stieltjes_core.certificate import Certificate, Outcome, Statement
from stieltjes_core.certificate.claims import Claim
from stieltjes_core.counting import counted
from stieltjes_core.errors import InputError
from stieltjes_core.framework import Context, IbpReducer, Route
from stieltjes_core.results import Result

from ..problem import FamilyProblem
from ..problem.statements import statements_of
from ..processes import ESTIMATE
from .equations.crosscheck import check_equations
from .kinematic.variables import typed_space
from .shortfalls import DivergenceError, Fallback

# A route that is likely to stall gives a cost above this, which is no time.
_NO_GUESS = 1e8


def evaluate_family(problem: FamilyProblem, context: Context) -> Result:
    if (problem.equations and problem.equations.matrices) or problem.reductions:
        check_equations(problem, context)
    outcomes = [prove_statement(statement, context) for statement in admitted_statements(problem, context)]
    values = sorted(
        (value for outcome in outcomes for value in outcome.values),
        key=lambda each: list(problem.targets).index(each.name),
    )
    worst = min(outcomes, key=lambda outcome: outcome.status in ("converged", "fixed_order"))
    proved = [value for value in values if any(each.proof and value in each.values for each in outcomes)]
    certificate = Certificate(
        tuple(map(Claim.of, proved)), tuple(each.proof for each in outcomes if each.proof)
    )
    result = certificate.result(status=worst.status, message=worst.message, history=worst.history)
    if len(proved) == len(values):
        return result
    claimed = dict(zip(proved, result.values, strict=True))
    whole = tuple(claimed.get(value, value) for value in values)
    return replace(result, values=whole, order=worst.order, certificate=certificate if proved else None)


def admitted_statements(problem: FamilyProblem, context: Context) -> list[Statement]:
    """Refuses what no route serves."""
    family, targets = problem.family, problem.targets
    context.provider(IbpReducer).admit(family, [target.indices for target in targets.values()], context)
    typed_space(family, problem.point, problem.imaginary, targets.values())
    return statements_of(problem, context.settings.eps_order)


def ranked_routes(statement: Statement, context: Context) -> list[tuple[float, Route]]:
    """The one that the user chose, or those that offer themselves, from the cheapest on."""
    if context.settings.route:
        route = context.provider(Route)
        return [(route.cost(statement, context) or 0.0, route)]
    with context.stage("routes"):
        routes = list(context.registry.usable(Route))
        costs = [
            (route.cost(statement, context), route)
            for route in counted(routes, len(routes), "routes", "counts of sectors")
        ]
    return sorted(
        ((cost, route) for cost, route in costs if cost is not None), key=lambda pair: (pair[0], pair[1].name)
    )


def prove_statement(statement: Statement, context: Context) -> Outcome:
    """The first outcome that is no stall, or else the stall that proved most."""
    routes, stalls, refusals = (
        ranked_routes(statement, context),
        list[tuple[Outcome, str]](),
        list[InputError](),
    )
    for (cost, route), (seconds, _) in zip(routes, [*routes[1:], (math.inf, None)], strict=True):
        context.kept(Fallback).seconds = seconds
        context.progress(f"route {route.name}: preparing")
        if 0 < cost < _NO_GUESS:
            context.progress(f"{ESTIMATE}very roughly {math.ceil(float(f'{cost:.1g}'))} s of one core")
        try:
            outcome = route.prove(statement, context)
        except DivergenceError:
            raise
        except InputError as error:
            refusals.append(error)
            error.message = f"the route {route.name} cannot serve this: {error.message}"
            continue
        # Whoever chooses an evaluator wants to see how far it gets.
        if outcome.status != "stalled" or not context.settings.is_default("evaluator"):
            context.provider(Route, route.name)
            return outcome
        stalls.append((outcome, route.name))
    if stalls:
        outcome, name = max(
            stalls, key=lambda pair: min(value.digits or -math.inf for value in pair[0].values)
        )
        context.provider(Route, name)
        return outcome
    if not refusals:
        raise InputError("no installed route serves this problem", key="run.route")
    refusals[0].message = "; ".join(error.message for error in refusals)
    raise refusals[0]
