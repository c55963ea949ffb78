"""Encloses sums of integrals: each family is reduced once, and its precision rises until the sums have their digits."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace

from stieltjes_core.certificate import Certificate, Outcome, Statement
from stieltjes_core.errors import LimitError, PoleError, located
from stieltjes_core.framework import Context, IbpReducer
from stieltjes_core.proof import Proof
from stieltjes_core.proof.formulas import FormulaStatement
from stieltjes_core.proof.rules.combine import (
    Combine,
    Terms,
    part_statement,
    plain_rows,
    reduced_rows,
    request_of,
)
from stieltjes_core.proof.sums import Summands, SumStatement
from stieltjes_core.results import Result

from ..problem import SumProblem
from ..problem.point import refuse_euclidean_signs
from ..problem.statements import sums_of
from .choice import prove_statement, ranked_routes
from .equations.rows import RowSource
from .formulas import FormulaPlan, refuse_singular
from .refine import More, refined, with_more
from .variables import typed_space


@dataclass(frozen=True)
class Task:
    """The rows of a family's terms if they are reduced, and the statement that a route must prove for them."""

    rows: Proof | None
    statement: Statement | None


def admitted_sums(problem: SumProblem, context: Context) -> SumStatement:
    """Refuses what no route serves."""
    with context.stage("coefficients", "at the point"):
        sums = sums_of(problem, context.settings.eps_order)
    for each in sums.families:
        family, integrals = each.stored.family, each.integrals
        refuse_euclidean_signs(problem, family, integrals, f" of {each.name}" * (len(problem.families) > 1))
        targets = each.statement(integrals, sums.eps, sums.last_power).targets
        typed_space(family, each.point, each.imaginary, targets.values())
    if isinstance(sums, FormulaStatement):
        for name, written in problem.targets.items():
            with located(written.key, written.file):
                refuse_singular(sums, name, context.settings.digits)
    return sums


def evaluate_sums(statement: SumStatement, context: Context) -> Result:
    reductions = {each.name: _reduced(each, context) for each in statement.families}

    @functools.cache
    def planned(last_power: int | None) -> tuple[Combine, list[Task]]:
        sums = SumStatement(statement.constants, statement.families, statement.eps, last_power)
        tasks = [_task(each, reductions[each.name], sums, context) for each in sums.families]
        return Combine(sums, tuple(name for name, rows in reductions.items() if rows)), tasks

    def combined(last_power: int | None, inner: Context) -> Outcome:
        (rule, tasks), premises = planned(last_power), []
        worst = Outcome(proof=None, values=(), status="converged")
        for task in tasks:
            premises += [task.rows] if task.rows else []
            if task.statement:
                if (part := prove_statement(task.statement, inner)).proof is None:
                    return part
                premises.append(part.proof)
                worst = part if worst.status == "converged" else worst
        return Outcome(proof=Proof.by(rule, *premises), values=(), status=worst.status, message=worst.message)

    plan = (
        FormulaPlan(statement, context.settings.digits) if isinstance(statement, FormulaStatement) else None
    )

    def attempt(more: More) -> Outcome:
        inner = with_more(context, more)
        if plan is None:
            return combined(statement.last_power, inner)
        while (outcome := combined(plan.last_power, inner)).proof:
            if proof := plan.concluded(outcome.proof, inner.settings.digits):
                return replace(outcome, proof=proof)
        return outcome

    found = refined(statement, attempt, context)
    if found.proof:
        return Certificate.of(found.proof).result(status=found.status, message=found.message)
    return Result(
        status=found.status, order=found.order, values=found.values, assumptions=(), message=found.message
    )


def task_of(summands: Summands, sums: SumStatement, context: Context) -> Task:
    return _task(summands, _reduced(summands, context), sums, context)


def _task(
    summands: Summands, reduced: tuple[Proof, Terms] | None, sums: SumStatement, context: Context
) -> Task:
    """A route that takes weights carries a whole sum at once. The others enclose its integrals one by one."""
    rows, terms = reduced or (None, plain_rows(summands))
    if not terms:
        return Task(rows, None)
    plain, weighted = (part_statement(summands, terms, sums, weighted=each) for each in (False, True))
    context.provider(IbpReducer).admit(
        plain.family, [each.indices for each in plain.targets.values()], context
    )
    offers = [(cost, each) for each in (weighted, plain) for cost, _ in ranked_routes(each, context)]
    return Task(rows, min(offers, key=lambda offer: offer[0], default=(0, plain))[1])


def _reduced(summands: Summands, context: Context) -> tuple[Proof, Terms] | None:
    """None where it would not pay, or where the reduction does not reach the point."""
    lines, integrals, reducer = (
        summands.stored.family.propagators,
        summands.integrals,
        context.provider(IbpReducer),
    )
    is_linear = any(
        index > 0 and not line.momentum for each in integrals for index, line in zip(each, lines, strict=True)
    )
    if len(integrals) < 3 or is_linear or not reducer.any_family(context) or not plain_rows(summands):
        return None
    family, request = summands.at_point(), request_of(summands)
    try:
        reducer.admit(family, integrals, context)
        source = RowSource.of(family, request.forms, request.dimension, (), context)
        if len(source.masters) > len(integrals):
            return None
        rows = source.checked(request, f"the sums of {summands.name}", context)
        return rows, reduced_rows(summands, source.masters, rows.about.matrix(family, request))
    except (PoleError, LimitError):
        return None
