"""Repeats a proof with more digits until its results have those that were asked for."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from stieltjes_core.certificate import Outcome, Statement
from stieltjes_core.errors import InputError
from stieltjes_core.framework import Context
from stieltjes_core.proof import Proof
from stieltjes_core.proof.rules.finite import Finite, LoosePolesError, divergent
from stieltjes_core.proof.sums import SumStatement
from stieltjes_core.results import Enclosure, Value
from stieltjes_core.results.enclosure import log10

More = Mapping[str, float]
"""For each result, the digits that it needs beyond the first guess."""

_ROUNDS = 4
_SPARE_DIGITS = 2


class DivergenceError(InputError):
    """A target is proved to have no value at the point, so no other route needs to try."""


@dataclass
class Fallback:
    """What the next route is expected to cost, if the one at work gives up."""

    seconds: float = math.inf


def conclude(statement: Statement, attempt: Callable[[Context], Proof], context: Context) -> Outcome:
    """What a route returns. `attempt` proves the statement, in a context whose digits rise until they are enough.

    Where the statement asks for values, it may prove their series through eps^0.
    """

    def once(more: More) -> Outcome:
        proof = attempt(with_more(context, more))
        is_fixed = context.settings.order and proof.order
        return Outcome(proof=proof, values=proof.values, status="fixed_order" if is_fixed else "converged")

    return refined(statement, once, context)


def with_more(context: Context, more: More) -> Context:
    return context.updated(digits=context.settings.digits + _SPARE_DIGITS + math.ceil(max(more.values())))


def refined(
    statement: Statement | SumStatement, attempt: Callable[[More], Outcome], context: Context
) -> Outcome:
    """The status of an attempt says how its own parts fared. If one fell short, more digits would not help."""
    digits, more = context.settings.digits, dict.fromkeys(statement.results, 0.0)
    for _ in range(_ROUNDS):
        if (outcome := attempt(more)).proof is None:
            return replace(outcome, values=unbounded(statement))
        order, proof = outcome.proof.order, finished(outcome.proof, statement)
        outcome = replace(
            outcome, proof=proof, values=proof.values if proof else unbounded(statement), order=order
        )
        missing = missing_digits(outcome.values, digits)
        if max(missing.values()) <= 0 and outcome.status != "fixed_order":
            return replace(outcome, status="converged", message="")
        if outcome.status != "converged":
            return outcome
        more |= {
            name: more[name] + min(gap, 4 * digits + 40) + _SPARE_DIGITS
            for name, gap in missing.items()
            if gap > 0
        }
    return replace(
        outcome, status="stalled", message="The terms cancel by more than further precision made up."
    )


def unbounded(statement: Statement | SumStatement) -> tuple[Value, ...]:
    return tuple(Value(name, Enclosure(None, None), None, statement.last_power) for name in statement.results)


def finished(proof: Proof, statement: Statement | SumStatement) -> Proof | None:
    """Where values are asked for and the proof has their series, it gets one more step. None if that fails."""
    if statement.last_power is not None or proof.about.last_power is None:
        return proof
    for name, order in divergent(proof.values).items():
        advice = (
            "set run.eps_order (or --eps-order) for its Laurent series" if statement.eps == 0 else "move eps"
        )
        raise DivergenceError(
            f"{name} does not exist at this point: it has a pole of order {order} at eps = {statement.eps}; {advice}",
            key="point.eps",
        )
    try:
        return Proof.by(Finite(), proof)
    except LoosePolesError:
        return None


def missing_digits(values: Sequence[Value], digits: int) -> dict[str, float]:
    """A coefficient that may be zero is measured against the largest of its result.

    If all may be zero, it needs twice the digits: against 1, or the largest of another result if that is less.
    """
    largest: dict[str, Fraction] = {}
    for value in (each for each in values if (each.digits or 0) > 1 and each.size):
        largest[value.name] = max(value.size, largest.get(value.name, value.size))
    tiny = min(max(largest.values(), default=Fraction(1)), Fraction(1)) / 10**digits
    missing = {value.name: -math.inf for value in values}
    for value in (each for each in values if each.width != 0):
        scale = largest.get(value.name, tiny) if all(0 in part for part in value.parts) else value.size
        gap = digits + 0.005 - log10(scale / value.width) if value.width else math.inf
        missing[value.name] = max(missing[value.name], gap)
    return missing
