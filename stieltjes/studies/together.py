"""The points of a scan that are served together, by the equations in the kinematics."""

from __future__ import annotations

import contextlib
import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from stieltjes_core.certificate import Certificate, Statement
from stieltjes_core.errors import InputError, MissingProviderError, PoleError
from stieltjes_core.framework import Context, IbpReducer
from stieltjes_core.proof import Proof
from stieltjes_core.proof.rules.combine import Combine, part_statement, plain_rows
from stieltjes_core.proof.rules.transport.reading import Scan
from stieltjes_core.proof.sums import SumStatement
from stieltjes_core.results import Result

from ..problem import FamilyProblem, Problem, SumProblem, moved
from ..problem.point import refuse_euclidean_signs
from ..problem.statements import statements_of, sums_of
from ..problem.values import read_entries, symbol_of
from ..problem.variables import symbols_as_functions
from ..processes import ESTIMATE
from ..run.confirm import blaming, confirmed_scan
from ..search.atlas.points import Atlas, Variables
from ..search.refine import finished, missing_digits
from ..search.sealed import resumable
from ..search.variables import typed_space

# Whoever sets one of these wants to see it at work at every point.
_CHOICES = ("evaluator", "order", "max_order", "certifier", "moments")
_ROUNDS, _SPARE_DIGITS = 3, 1.5

Points = Sequence[Mapping[str, Any]]


@dataclass(frozen=True)
class _Point:
    """What is asked there, and the statements that it needs."""

    problem: Problem
    subject: Statement | SumStatement
    parts: Sequence[Statement]

    def proof(self, parts: Sequence[Proof]) -> Proof | None:
        whole = (
            Proof.by(Combine(self.subject, ()), *parts)
            if isinstance(self.subject, SumStatement)
            else parts[0]
        )
        return finished(whole, self.subject)


def together(problem: Problem, points: Points, context: Context) -> dict[int, Result | InputError]:
    """By their places. Those that are left out are better evaluated one by one."""
    is_plain = isinstance(problem, FamilyProblem) and not (problem.equations or problem.reductions)
    if not (is_plain or isinstance(problem, SumProblem)) or not all(
        map(context.settings.is_default, _CHOICES)
    ):
        return {}
    if len(points) < 2 or not context.provider(IbpReducer).any_family(context):
        return {}
    with resumable(context):
        found = _proofs(copy.deepcopy(problem) if context.outsiders() else problem, points, context)
    proofs = {place: each for place, each in found.items() if isinstance(each, Proof)}
    if proofs and context.outsiders_used():
        with blaming(context):
            whole = scan_proof([(place, points[place], each) for place, each in proofs.items()])
            found |= zip(proofs, confirmed_scan(Certificate.of(whole), problem, context).uses, strict=True)
    fields = {
        "status": "converged",
        "providers": dict(context.providers),
        "asked_digits": context.settings.digits,
    }
    return {
        k: Certificate.of(each).result(**fields) if isinstance(each, Proof) else each
        for k, each in found.items()
    }


def scan_proof(rows: Sequence[tuple[int, Mapping[str, Any], Proof]]) -> Proof:
    """Each proof comes with its place and its point."""
    rule = Scan(tuple(place + 1 for place, _, _ in rows), tuple(read_entries(point) for _, point, _ in rows))
    return Proof.by(rule, *(proof for _, _, proof in rows))


def _proofs(problem: Problem, points: Points, context: Context) -> dict[int, Proof | InputError]:
    with context.stage("coefficients", f"at {len(points)} points"):
        asked = {k: own for k, point in enumerate(points) if (own := _point(problem, point, context))}
    groups: list[list[tuple[int, int]]] = []
    for place, point in asked.items():
        for number, part in enumerate(point.parts):
            alike = (each for each in groups if _differs_in_point(asked[each[0][0]].parts[each[0][1]], part))
            if (group := next(alike, None)) is None:
                groups.append(group := [])
            group.append((place, number))
    atlases = [(group, own) for group in groups if (own := _atlas(problem, points, asked, group, context))]
    found, digits, seconds = dict[int, Proof | InputError](), context.settings.digits + _SPARE_DIGITS, [0.0]

    def announce(more: float) -> None:
        seconds[0] += more
        if more:
            context.progress(
                f"{ESTIMATE}very roughly {math.ceil(float(f'{seconds[0]:.1g}'))} s of one core for all"
            )

    for _ in range(_ROUNDS):
        parts: dict[tuple[int, int], Proof] = {}
        for group, atlas in atlases:
            places = [k for k, (place, _) in enumerate(group) if place in asked]
            parts |= {group[k]: each for k, each in atlas.proofs(places, digits, announce).items()}
        short = {}
        for place, point in asked.items():
            if all((place, number) in parts for number in range(len(point.parts))):
                try:
                    proof = point.proof([parts[place, number] for number in range(len(point.parts))])
                except InputError as error:
                    found[place] = error
                    continue
                gap = max(missing_digits(proof.values, context.settings.digits).values()) if proof else digits
                if proof and gap <= 0:
                    found[place] = proof
                else:
                    short[place] = min(gap, digits + 20)
        if not (asked := {place: asked[place] for place in short}):
            break
        digits += max(short.values()) + 2
    return found


def _differs_in_point(first: Statement, second: Statement) -> bool:
    return (first.targets, first.eps, first.last_power, first.msbar, first.stored) == (
        *(second.targets, second.eps, second.last_power, second.msbar, second.stored),
    )


def _point(problem: Problem, point: Mapping[str, Any], context: Context) -> _Point | None:
    """None if it is refused, is complex, or has linear lines."""
    last_power = context.settings.eps_order
    with contextlib.suppress(InputError, MissingProviderError, PoleError):
        here, subject = moved(problem, point), None
        if "eps" in here.point and last_power is not None:
            return None
        if isinstance(here, SumProblem):
            subject = sums_of(here, last_power)
            rows = ((each, plain_rows(each)) for each in subject.families)
            parts = [part_statement(each, own, subject, weighted=False) for each, own in rows if own]
        else:
            assert isinstance(here, FamilyProblem)
            parts = statements_of(here, last_power)
        for each in parts:
            refuse_euclidean_signs(here, each.family, (own.indices for own in each.targets.values()))
        if (subject or len(parts) == 1) and all(each.is_plain and not each.imaginary for each in parts):
            return _Point(here, subject or parts[0], parts)
    return None


def _atlas(
    problem: Problem,
    points: Points,
    asked: Mapping[int, _Point],
    group: Sequence[tuple[int, int]],
    context: Context,
) -> Atlas | None:
    statements, variables = [asked[place].parts[number] for place, number in group], None
    first, places = statements[0], [asked[place].problem for place, _ in group]
    with contextlib.suppress(InputError, KeyError):
        keys = dict.fromkeys(symbol_of(str(key)) for place, _ in group for key in points[place])
        names = [each for each in keys if len({own.point[each] for own in places}) > 1]
        functions = symbols_as_functions(places[0], names, first.family.ring.names)
        variables = (
            Variables(functions, [tuple(own.point[name] for name in names) for own in places])
            if names
            else None
        )
    with contextlib.suppress(InputError, MissingProviderError, PoleError):
        context.provider(IbpReducer).admit(
            first.family, [each.indices for each in first.targets.values()], context
        )
        typed_space(first.family, first.point, first.imaginary, first.targets.values())
        return Atlas(statements, variables, context)
    return None
