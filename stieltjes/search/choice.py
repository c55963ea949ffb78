"""From a statement to its proof, by the route that is expected to be cheapest."""

from __future__ import annotations

import math
from dataclasses import replace

from stieltjes_core.certificate import Outcome, Statement
from stieltjes_core.counting import counted
from stieltjes_core.errors import CertificateError, InputError
from stieltjes_core.framework import Context, IbpReducer, Route
from stieltjes_core.proof import Proof

from ..formats.rounds import DependenceError
from .estimates import is_a_time, rough_estimate
from .refine import DivergenceError, Fallback, unbounded


def ask(statement: Statement, context: Context) -> Proof:
    """A proof of the statement to the context's digits, by the cheapest route, whichever the user has named.

    Its bounds may be wider if that route stalls. Raises InputError if none proves anything.
    """
    statement.check()
    context.provider(IbpReducer).admit(
        statement.family, [each.indices for each in statement.targets.values()], context
    )
    outcome = prove_statement(statement, context.updated(route=None))
    if not isinstance(outcome.proof, Proof):
        raise InputError(f"no route bounds {', '.join(statement.results)}. {outcome.message}".strip())
    return outcome.proof


def ranked_routes(statement: Statement, context: Context) -> list[tuple[float, Route]]:
    """The one that the user chose, or those that offer themselves, from the cheapest on."""
    if not context.settings.route:
        return _offers(statement, context)
    route = context.provider(Route)
    if statement.weights and not route.takes_weights:
        return []
    cost = route.cost(statement, context)
    # A route that knows nothing of cuts or of powers in eps would take them for an ordinary integral.
    if cost is None and statement.stored.marks:
        if names := [each.name for _, each in _offers(statement, context)]:
            raise InputError(
                f"only the route {' or '.join(names)} serves this cut, or these powers", key="run.route"
            )
        return []
    return [(cost or 0.0, route)]


def _offers(statement: Statement, context: Context) -> list[tuple[float, Route]]:
    routes = [each for each in context.registry.usable(Route) if each.takes_weights or not statement.weights]
    with context.stage("routes"):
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
    for (cost, route), (seconds, _) in zip(routes, [*routes[1:], (math.inf, None)], strict=False):
        context.kept(Fallback).seconds = seconds
        context.progress(f"route {route.name}: preparing")
        if is_a_time(cost):
            context.progress(rough_estimate(cost))
        try:
            outcome = _held_to(statement, route.prove(statement, context), route)
        except DivergenceError:
            raise
        except InputError as error:
            if isinstance(error, DependenceError) and DependenceError in map(type, refusals):
                continue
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
        reducer = context.provider(IbpReducer)
        hint = f"; the reducer {reducer.name} has tables for your family alone" * (
            not reducer.any_family(context)
        )
        raise InputError(f"no installed route serves this problem{hint}", key="run.route")
    refusals[0].message = "; ".join(error.message for error in refusals)
    raise refusals[0]


def _held_to(statement: Statement, outcome: Outcome, route: Route) -> Outcome:
    """With the values that its proof claims, which must be those of the statement."""
    if (proof := outcome.proof) is None:
        return replace(outcome, values=unbounded(statement))
    if (
        difference := proof.about.difference(statement)
        if isinstance(proof.about, Statement)
        else "it has no family"
    ):
        raise CertificateError(
            f"the route {route.name!r} gave a proof that is not about this problem: {difference}"
        )
    return replace(outcome, values=proof.values) if isinstance(proof, Proof) else outcome
