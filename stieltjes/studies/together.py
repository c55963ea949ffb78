"""The points of a scan that are served together, by the equations in the kinematics."""

from __future__ import annotations

import contextlib
import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from stieltjes_core.certificate import Certificate, Statement
from stieltjes_core.errors import InputError, MissingProviderError, PoleError
from stieltjes_core.framework import Context, IbpReducer
from stieltjes_core.proof import Proof
from stieltjes_core.proof.formulas import FormulaStatement
from stieltjes_core.proof.rules.combine import Combine, part_statement, plain_rows
from stieltjes_core.proof.rules.transport.chart import fits_a_chart
from stieltjes_core.proof.rules.transport.reading import Scan
from stieltjes_core.proof.sums import SumStatement
from stieltjes_core.results import Result

from ..problem import FamilyProblem, Problem, SumProblem, moved
from ..problem.point import refuse_euclidean_signs
from ..problem.statements import statements_of, sums_of
from ..problem.values import read_entries, symbol_of
from ..problem.variables import symbols_as_functions
from ..run.confirm import blaming, confirmed_study
from ..run.conventions import as_typed
from ..search.atlas.network import Runs
from ..search.atlas.points import Atlas, Variables, may_be_real, sharpened
from ..search.costs import prefers_the_bootstrap
from ..search.formulas import FormulaPlan
from ..search.refine import finished, missing_digits
from ..search.sealed import resumable
from ..search.variables import typed_space

_ROUNDS, _SPARE_DIGITS = 3, 1.5

Points = Sequence[Mapping[str, Any]]


@dataclass(frozen=True)
class _Point:
    """What is asked there, and the statements that it needs."""

    problem: Problem
    subject: Statement | SumStatement
    parts: Sequence[Statement]
    sums: SumStatement | None
    plan: FormulaPlan | None

    def proof(self, parts: Sequence[Proof], digits: float) -> Proof | None:
        whole, own = parts[0], list(filter(None, map(finished, parts, self.parts if self.sums else ())))
        if self.sums:
            if len(own) < len(parts):
                return None
            whole = Proof.by(Combine(self.sums, ()), *own)
        found = self.plan.concluded(whole, math.ceil(digits)) if self.plan else whole
        return found and finished(found, self.subject)

    @property
    def needs_more_powers(self) -> bool:
        return bool(self.plan and self.sums and self.plan.last_power != self.sums.last_power)


def together(problem: Problem, points: Points, context: Context) -> dict[int, Result | InputError]:
    """By their places. Those that are left out are better evaluated one by one."""
    is_plain = isinstance(problem, FamilyProblem) and not (problem.equations or problem.reductions)
    if not (is_plain or isinstance(problem, SumProblem)) or prefers_the_bootstrap(context):
        return {}
    if len(points) < 2 or not context.provider(IbpReducer).any_family(context):
        return {}
    with resumable(context):
        found = _proofs(copy.deepcopy(problem) if context.outsiders() else problem, points, context)
    proofs = {place: each for place, each in found.items() if isinstance(each, Proof)}
    if proofs and context.outsiders_used():
        with blaming(context):
            whole = scan_proof([(place, points[place], each) for place, each in proofs.items()])
            found |= zip(proofs, confirmed_study(Certificate.of(whole), problem, context).uses, strict=True)
    fields = {
        "status": "converged",
        "providers": dict(context.providers),
        "asked_digits": context.settings.digits,
    }
    return {
        k: as_typed(Certificate.of(each).result(**fields), problem) if isinstance(each, Proof) else each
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
            alike = (
                each for each in groups if _agree_but_for_the_point(asked[each[0][0]].parts[each[0][1]], part)
            )
            if (group := next(alike, None)) is None:
                groups.append(group := [])
            group.append((place, number))
    runs, found, digits = (
        Runs(context),
        dict[int, Proof | InputError](),
        context.settings.digits + _SPARE_DIGITS,
    )
    atlases = [(group, each) for group in groups if (each := _atlas(points, asked, group, runs))]
    for _ in range(_ROUNDS):
        parts: dict[tuple[int, int], Proof] = {}
        for group, atlas in atlases:
            places = [k for k, (place, _) in enumerate(group) if place in asked]
            parts |= {group[k]: each for k, each in atlas.proofs(places, digits).items()}
        whole = {
            place: [parts[place, number] for number in range(len(point.parts))]
            for place, point in asked.items()
            if point.parts and all((place, number) in parts for number in range(len(point.parts)))
        }
        short = {}
        for place, proof in _concluded(asked, whole, digits, context).items():
            if isinstance(proof, InputError):
                found |= {} if asked[place].sums else {place: proof}
                continue
            gap = max(missing_digits(proof.values, context.settings.digits).values()) if proof else digits
            if proof and gap <= 0:
                found[place] = proof
            elif not asked[place].needs_more_powers:
                short[place] = min(gap, digits + 20)
        if not (asked := {place: asked[place] for place in short}):
            break
        digits += max(short.values()) + 2
    return found


def _concluded(
    asked: Mapping[int, _Point], parts: Mapping[int, Sequence[Proof]], digits: float, context: Context
) -> dict[int, Proof | InputError | None]:
    """Only a result that may be real is worth the search for a proof of that."""

    def concluded(place: int, own: Sequence[Proof]) -> Proof | InputError | None:
        try:
            return asked[place].proof(own, digits)
        except InputError as error:
            return error

    sure = [place for place, own in parts.items() if all(may_be_real(each.values) for each in own)]
    found = {place: concluded(place, parts[place]) for place in parts.keys() - sure}
    again = sure + [k for k, each in found.items() if isinstance(each, Proof) and may_be_real(each.values)]
    better = iter(sharpened([each for place in again for each in parts[place]], context))
    return found | {place: concluded(place, [next(better) for _ in parts[place]]) for place in again}


def _agree_but_for_the_point(first: Statement, second: Statement) -> bool:
    return replace(second, point=first.point) == first


def _point(problem: Problem, point: Mapping[str, Any], context: Context) -> _Point | None:
    """None if it is refused, is complex, or has linear lines or a cut."""
    last_power = context.settings.eps_order
    with contextlib.suppress(InputError, MissingProviderError, PoleError):
        here, subject, sums, plan = moved(problem, point), None, None, None
        if "eps" in here.point and last_power is not None:
            return None
        if isinstance(here, SumProblem):
            subject = sums = sums_of(here, last_power)
            if isinstance(subject, FormulaStatement):
                plan = FormulaPlan(subject, context.settings.digits)
                sums = subject.sums(plan.last_power)
            rows = ((each, plain_rows(each)) for each in subject.families)
            parts = [part_statement(each, own, sums, weighted=False) for each, own in rows if own]
        else:
            assert isinstance(here, FamilyProblem)
            parts = statements_of(here, last_power)
        for each in parts:
            refuse_euclidean_signs(here, each.family, (own.indices for own in each.targets.values()))
        if (subject or len(parts) == 1) and all(map(fits_a_chart, parts)):
            return _Point(here, subject or parts[0], parts, sums, plan)
    return None


def _atlas(
    points: Points, asked: Mapping[int, _Point], group: Sequence[tuple[int, int]], runs: Runs
) -> Atlas | None:
    context = runs.context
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
        return Atlas(statements, variables, runs)
    return None
