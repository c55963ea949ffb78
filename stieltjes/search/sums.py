"""Encloses sums of integrals: each family is reduced once, and its precision rises until the sums have their digits."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from stieltjes_core.certificate import Certificate, Outcome, Statement
from stieltjes_core.certificate.claims import Claim
from stieltjes_core.certificate.kinematic import KinematicProof
from stieltjes_core.certificate.laurent import select
from stieltjes_core.certificate.mass import MassProof
from stieltjes_core.certificate.sum_proof import (
    Evaluated,
    Rows,
    SumPart,
    SumProof,
    SumReduction,
    part_statement,
    plain_rows,
    question_of,
    sum_series,
)
from stieltjes_core.certificate.sums import Summands, SumStatement
from stieltjes_core.derivation.tables import Answer
from stieltjes_core.errors import LimitError
from stieltjes_core.framework import Context, IbpReducer
from stieltjes_core.results import Enclosure, Result, Value

from ..problem import SumProblem
from ..problem.point import refuse_euclidean_signs
from ..problem.statements import sums_of
from .choice import prove_statement, ranked_routes
from .equations.backing import backing_of, checking_rows
from .equations.closure import Closure
from .kinematic.variables import typed_space
from .shortfalls import missing_digits, refuse_poles

_ROUNDS = 4
_SPARE_DIGITS = 2


@dataclass(frozen=True)
class Task:
    """A family's rows, and the statement that a route must prove for them."""

    summands: Summands
    reduction: SumReduction | None
    rows: Rows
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
    return sums


def evaluate_sums(sums: SumStatement, context: Context) -> Result:
    tasks, digits = [task_of(each, sums, context) for each in sums.families], context.settings.digits
    working = digits + _SPARE_DIGITS
    for _ in range(_ROUNDS):
        inner = context.updated(digits=working)
        outcomes = [prove_statement(task.statement, inner) if task.statement else None for task in tasks]
        if failed := next((each for each in outcomes if each and not each.proof), None):
            return _unbounded(sums, failed)
        series = sum_series(
            sums,
            [
                Evaluated(task.summands, task.rows, bool(task.statement.weights), outcome.values)
                for task, outcome in zip(tasks, outcomes, strict=True)
                if task.statement and outcome
            ],
        )
        refuse_poles(series, sums)
        values = list(map(_widened, select(series, sums.last_power)))
        missing = max(
            missing_digits([value for value in values if value.name == name], digits)
            for name in sums.constants
        )
        short = next((each for each in outcomes if each and each.status != "converged"), None)
        if missing <= 0 or short:
            break
        working += math.ceil(min(missing, 4 * digits + 40)) + _SPARE_DIGITS
    proof = SumProof(sums, tuple(map(_part, tasks, outcomes)))
    certificate = Certificate(tuple(map(Claim.of, values)), (proof,))
    if short and (missing > 0 or short.status == "fixed_order"):
        return certificate.result(status=short.status, message=short.message)
    if missing > 0:
        return certificate.result(
            status="stalled", message="The terms cancel by more than further precision made up."
        )
    return certificate.result(status="converged")


def task_of(summands: Summands, sums: SumStatement, context: Context) -> Task:
    """The route `mass` carries a whole sum in one flow. The others enclose its integrals one by one."""
    reduction, rows = _reduced(summands, context) or (None, plain_rows(summands))
    if not rows:
        return Task(summands, reduction, rows, None)
    plain, weighted = (part_statement(summands, rows, sums, weighted=each) for each in (False, True))
    integrals = [each.indices for each in plain.targets.values()]
    context.provider(IbpReducer).admit(plain.family, integrals, context)
    offers = [
        (cost, route.name, each) for each in (plain, weighted) for cost, route in ranked_routes(each, context)
    ]
    served = [offer for offer in offers if offer[1] == "mass" or offer[2] is plain]
    best = min(served, key=lambda offer: (offer[0], offer[2] is plain), default=(0, "", plain))
    return Task(summands, reduction, rows, best[2])


def _reduced(summands: Summands, context: Context) -> tuple[SumReduction, Rows] | None:
    """None where it would not pay, or where the reduction does not reach the point."""
    lines, integrals = summands.stored.family.propagators, summands.integrals
    is_linear = any(
        index > 0 and not line.momentum for each in integrals for index, line in zip(each, lines, strict=True)
    )
    # Another program's tables are not those of the family at the point.
    if len(integrals) < 3 or is_linear or not context.settings.is_default("reducer"):
        return None
    question, closure = question_of(summands), Closure(summands.at_point(), [], context, {})
    if not closure.require(question.forms):
        return None
    try:
        context.provider(IbpReducer).admit(summands.at_point(), integrals, context)
        found, _ = closure.reduce()
        if len(found.masters) > len(integrals):
            return None
        with context.stage("equations", f"the sums of {summands.name}"):
            matrix = (
                found.express(question.forms, question.images, question.ring)
                if found.masters
                else ((),) * len(question.forms)
            )
        reduction = SumReduction(
            tuple(found.masters), Answer(matrix), backing_of(found, closure.request(), context)
        )
        with checking_rows(context):
            return reduction, reduction.rows(summands)
    except (ZeroDivisionError, LimitError):
        return None


def _part(task: Task, outcome: Outcome | None) -> SumPart:
    proof = outcome.proof if outcome else None
    assert proof is None or isinstance(proof, KinematicProof | MassProof)
    return SumPart(task.reduction, proof)


def _widened(value: Value) -> Value:
    """Room for the rounding of many radii, which another check may do differently."""
    parts: Sequence[Enclosure] = [
        part
        if part.lower is None or part.upper is None
        else Enclosure(
            part.lower - (part.upper - part.lower) / 1024, part.upper + (part.upper - part.lower) / 1024
        )
        for part in value.parts
    ]
    return replace(value, real=parts[0], imag=parts[1] if len(parts) > 1 else None)


def _unbounded(sums: SumStatement, outcome: Outcome) -> Result:
    values = tuple(Value(name, Enclosure(None, None), None, sums.last_power) for name in sums.constants)
    return Result(
        status=outcome.status, order=outcome.order, values=values, assumptions=(), message=outcome.message
    )
