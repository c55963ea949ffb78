"""From a `[family]` problem to its result."""

from __future__ import annotations

from dataclasses import replace

from stieltjes_core.certificate import Certificate, Outcome, Statement
from stieltjes_core.framework import Context, IbpReducer
from stieltjes_core.proof import Proof
from stieltjes_core.proof.claims import Claim
from stieltjes_core.proof.conventions import conventions_of
from stieltjes_core.results import Result

from ..formats.rounds import in_one_round
from ..problem import FamilyProblem
from ..problem.statements import statements_of, targets_as_sums
from .choice import prove_statement
from .equations.crosscheck import check_equations
from .sums import evaluate_sums, has_high_powers
from .variables import typed_space


def evaluate_family(problem: FamilyProblem, context: Context) -> Result:
    if (problem.equations and problem.equations.matrices) or problem.reductions:
        check_equations(problem, context)
    statements = admitted_statements(problem, context)
    if has_high_powers((each.indices for each in problem.targets.values()), statements[0].imaginary):
        return evaluate_sums(targets_as_sums(problem, context.settings.eps_order), context)
    outcomes = list(in_one_round(lambda statement: prove_statement(statement, context), statements))
    worst = min(outcomes, key=lambda outcome: outcome.status in ("converged", "fixed_order"))
    places = {name: place for place, name in enumerate(problem.targets)}
    claims = sorted(
        (claim for each in outcomes for claim in _claims(each)), key=lambda each: places[each.name]
    )
    certificate = Certificate(tuple(claims), tuple(each.proof for each in outcomes if each.proof))
    result = certificate.result(status=worst.status, message=worst.message, history=worst.history)
    if not (unproved := [value for each in outcomes if not each.proof for value in each.values]):
        return result
    values = tuple(sorted([*result.values, *unproved], key=lambda each: places[each.name]))
    return replace(
        result,
        values=values,
        order=worst.order,
        certificate=certificate if claims else None,
        conventions=conventions_of(statements, ()),
    )


def _claims(outcome: Outcome) -> tuple[Claim, ...]:
    """A plugin's route may hand on a proof from a certificate of an earlier format."""
    if isinstance(outcome.proof, Proof):
        return outcome.proof.claim
    return tuple(map(Claim.of, outcome.values)) if outcome.proof else ()


def admitted_statements(problem: FamilyProblem, context: Context) -> list[Statement]:
    """Refuses what no route serves."""
    family, targets = problem.family, problem.targets
    context.provider(IbpReducer).admit(family, [target.indices for target in targets.values()], context)
    typed_space(family, problem.point, problem.imaginary, targets.values())
    return statements_of(problem, context.settings.eps_order)
