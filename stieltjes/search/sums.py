"""Encloses sums of integrals: each family is reduced once, and its precision rises until the sums have their digits."""

from __future__ import annotations

import contextlib
import functools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from stieltjes_core.algebra.expression import NAME
from stieltjes_core.algebra.laurent import order_at
from stieltjes_core.certificate import Certificate, Outcome, Statement
from stieltjes_core.errors import InputError, LimitError, PoleError, located
from stieltjes_core.family import Indices, sector_of
from stieltjes_core.family.definition import Point
from stieltjes_core.framework import Context, IbpReducer
from stieltjes_core.limits import MAX_POLE_ORDER
from stieltjes_core.proof import Proof
from stieltjes_core.proof.conventions import conventions_of
from stieltjes_core.proof.formulas import FormulaStatement
from stieltjes_core.proof.rules.combine import (
    Combine,
    Terms,
    check_cut,
    part_statement,
    plain_rows,
    reduced_rows,
    request_of,
)
from stieltjes_core.proof.sums import Summands, SumStatement
from stieltjes_core.results import Result

from ..formats.rounds import Rounds, in_one_round
from ..problem import SumProblem
from ..problem.point import refuse_euclidean_signs
from ..problem.statements import sums_of
from ..problem.targets import spelt_powers
from .choice import prove_statement, ranked_routes
from .equations.rows import RowSource
from .formulas import FormulaPlan, refuse_singular
from .refine import More, refined, with_more
from .variables import typed_space

_MOST_EXTRA_POWERS = 10


@dataclass(frozen=True)
class Task:
    """The rows of a family's terms if they are reduced, and the statement that a route must prove for them."""

    rows: Proof | None
    statement: Statement | None


def admitted_sums(problem: SumProblem, context: Context) -> SumStatement:
    """Refuses what no route serves."""
    with context.stage("coefficients", "at the point"):
        sums = sums_of(problem, context.settings.eps_order)
    _refuse_high_poles(problem, sums)
    for each in sums.families:
        family, integrals = each.stored.family, each.integrals
        refuse_euclidean_signs(problem, family, integrals, f" of {each.name}" * (len(problem.families) > 1))
        targets = each.statement(integrals, sums.eps, sums.last_power).targets
        typed_space(family, each.point, each.imaginary, targets.values())
        check_cut(each)
    if isinstance(sums, FormulaStatement):
        for name, written in problem.targets.items():
            with located(written.key, written.file):
                refuse_singular(sums, name, context.settings.digits)
    return sums


def _refuse_high_poles(problem: SumProblem, sums: SumStatement) -> None:
    """Each order of a coefficient's pole costs an order of its integral's series."""
    for name, written in problem.targets.items():
        own = NAME.findall(sums.formulas[name]) if isinstance(sums, FormulaStatement) else [name]
        terms = [value for each in sums.families for key in own for _, value in each.terms.get(key, ())]
        terms += [sums.constants[key] for key in own if key in sums.constants]
        parts = (part for value in terms for part in value if part)
        if (order := max((-order_at(part, sums.eps) for part in parts), default=0)) > MAX_POLE_ORDER:
            raise LimitError(
                f"a coefficient has a pole of order {order} at eps = {sums.eps}, past the limit of {MAX_POLE_ORDER}",
                key=written.key,
                file=written.file,
            )


def evaluate_sums(statement: SumStatement, context: Context) -> Result:
    reduced = functools.cache(lambda place: _reduced(statement.families[place], context))

    @functools.cache
    def planned(last_power: int | None) -> tuple[Combine, list[Task]]:
        sums = SumStatement(statement.constants, statement.families, statement.eps, last_power)
        with context.kept(Rounds).followed_by(1):
            places = range(len(sums.families))
            tasks = list(in_one_round(lambda k: _task(sums.families[k], reduced(k), sums, context), places))
        return Combine(sums, tuple(sums.families[k].name for k in places if tasks[k].rows)), tasks

    def combined(last_power: int | None, inner: Context) -> Outcome:
        (rule, tasks), premises = planned(last_power), []
        worst = Outcome(proof=None, values=(), status="converged")
        parts = in_one_round(
            lambda each: prove_statement(each, inner), [x.statement for x in tasks if x.statement]
        )
        for task in tasks:
            premises += [task.rows] if task.rows else []
            if task.statement:
                if (part := next(parts)).proof is None:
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

    with _in_users_powers(statement):
        found = refined(statement, attempt, context)
    if found.proof:
        return Certificate.of(found.proof).result(status=found.status, message=found.message)
    return Result(
        status=found.status,
        order=found.order,
        values=found.values,
        assumptions=(),
        message=found.message,
        conventions=conventions_of((), [statement]),
    )


@contextlib.contextmanager
def _in_users_powers(sums: SumStatement) -> Iterator[None]:
    """A route knows an integral with powers that are no integers by its whole indices alone."""
    try:
        yield
    except InputError as error:
        for each in (own for own in sums.families if own.stored.family.shifted):
            family, name = each.stored.family, re.sub(r"_\d+(?=\(|$)", "", each.name)
            offsets = tuple(
                (e, family.marks[e].shift(each.dimension), -2 * family.marks[e].slope) for e in family.shifted
            )
            for indices in each.integrals:
                own = f"{name}[{spelt_powers(indices[: family.lines], offsets)}]"
                error.message = error.message.replace(each.label(indices), own)
        raise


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
    offers = [
        (cost, each)
        for each in [weighted] * (not plain.family.cut) + [plain]
        for cost, _ in ranked_routes(each, context)
    ]
    return Task(rows, min(offers, key=lambda offer: offer[0], default=(0, plain))[1])


def has_high_powers(integrals: Iterable[Indices], imaginary: Point) -> bool:
    """At a complex point their rows in an auxiliary mass, eps and i cost far more than a reduction at the point."""
    extra = (sum(map(abs, each)) - len(sector_of(each)) for each in integrals)
    return bool(imaginary) and max(extra, default=0) > _MOST_EXTRA_POWERS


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
    must = has_high_powers(integrals, summands.imaginary)
    if (
        (len(integrals) < 3 and not must)
        or is_linear
        or summands.stored.family.falling
        or not reducer.any_family(context)
        or not plain_rows(summands)
    ):
        return None
    family, request = summands.at_point(), request_of(summands)
    try:
        reducer.admit(family, integrals, context)
        source = RowSource.of(family, request.forms, request.dimension, (), context)
        if len(source.masters) > len(integrals) and not must:
            return None
        rows = source.checked(request, f"the sums of {summands.name}", context)
        return rows, reduced_rows(summands, source.masters, rows.about.matrix(family, request))
    except (PoleError, LimitError):
        return None
