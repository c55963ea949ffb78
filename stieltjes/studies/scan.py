"""One problem at many points."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from stieltjes_core.certificate import Certificate, Statement
from stieltjes_core.counting import ESTIMATE
from stieltjes_core.errors import (
    CertificateError,
    HypothesisError,
    InputError,
    MissingProviderError,
    StieltjesError,
)
from stieltjes_core.framework import Context, Executor
from stieltjes_core.proof import Proof
from stieltjes_core.proof.rules.assume import hypotheses
from stieltjes_core.proof.rules.finite import ABSENT
from stieltjes_core.proof.sums import SumStatement
from stieltjes_core.results import Result

from ..problem import Problem, SystemProblem, moved
from ..run.confirm import blaming, confirmed
from ..run.evaluate import context_for, evaluate_in
from ..run.hypotheses import build_system
from ..search.bootstrap.orders import StartingOrder, worst_digits
from ..search.bootstrap.resume import load_result, problem_key, store_result
from ..search.bootstrap.warm_start import order_needed
from ..search.refine import missing_digits
from .points import Points, as_points
from .together import scan_proof, together

_NEIGHBOURS, _MOST_AT_ONCE = 10, 20_000
_WORTH_AN_ESTIMATE = 5
_OF_ONE_POINT = (InputError, HypothesisError, MissingProviderError)


@dataclass(frozen=True)
class ScanRow:
    """A point with its result, or with the reason why it has none."""

    point: Mapping[str, Any]
    result: Result | None = None
    error: str = ""
    exit_status: int = 0


def scan(problem: Problem, points: Points, *, proofs: bool = False, **settings: Any) -> Iterator[ScanRow]:
    """Yield a row for each point, in order. Takes the arguments of `evaluate`.

    Where it pays, the masters at one point are carried to the others. The rest is evaluated one by one, and cached.
    With `proofs`, the results keep their certificates, for `scan_certificate`.
    """
    context, points = context_for(problem, **settings), as_points(points)
    key, done = problem_key(problem, context.settings), 0
    while batch := points[done : done + _MOST_AT_ONCE]:
        found = together(problem, batch, context)
        others = _one_by_one(
            problem, key, context, [x for k, x in enumerate(batch) if k not in found], proofs
        )
        for place, point in enumerate(batch):
            own = found.get(place)
            row = (
                _failed(point, own)
                if isinstance(own, InputError)
                else ScanRow(point, own)
                if own
                else next(others)
            )
            yield row if proofs else _bare(row)
            done += 1
            context.progress(f"scan: {done} of {len(points)} points done")


def scan_certificate(rows: Iterable[ScanRow]) -> Certificate:
    """One for all rows that have a proof. The name of each result starts with the number of its row."""
    found = [
        (place, row.point, proof)
        for place, row in enumerate(rows)
        for proof in (row.result.certificate.proofs if row.result and row.result.certificate else ())
        if isinstance(proof, Proof) and isinstance(proof.about, Statement | SumStatement)
    ]
    if not found:
        raise InputError("no row has a proof about a family, so there is no certificate", key="--certificate")
    return Certificate.of(scan_proof(found))


def _failed(point: Mapping[str, Any], error: StieltjesError) -> ScanRow:
    return ScanRow(point, None, ": ".join(filter(None, (error.key, error.message))), error.exit_status)


def _one_by_one(
    problem: Problem, key: str, context: Context, points: Sequence[Mapping[str, Any]], proofs: bool
) -> Iterator[ScanRow]:
    """The first that works does the reduction for all. Each worker then gets a run of neighbours."""
    done, before = 0, sum(context.timings.values())
    for row in _rows(problem, key, context, points):
        yield row
        done += 1
        if row.result:
            break
    rest, seconds = points[done:], sum(context.timings.values()) - before
    if len(rest) * seconds > _WORTH_AN_ESTIMATE:
        context.progress(
            f"{ESTIMATE}very roughly {len(rest) * seconds:.0f} s of one core for {len(rest)} single points"
        )
    size = 1 if seconds > 10 else max(1, min(_NEIGHBOURS, len(rest) // (2 * context.workers)))
    batches = [rest[start : start + size] for start in range(0, len(rest), size)]
    work = partial(_batch, problem, key, context, context.kept(StartingOrder).order, proofs)
    asked = replace(copy.deepcopy(problem), settings=context.settings)
    for rows in context.map(work, batches, len(rest) * min(seconds, 0.1)):
        for row in rows:
            yield _received(row, asked, points[done], context)
            done += 1


def _bare(row: ScanRow) -> ScanRow:
    return replace(row, result=row.result and replace(row.result, certificate=None))


def _received(row: ScanRow, problem: Problem, point: Mapping[str, Any], context: Context) -> ScanRow:
    """What has passed through the hands of another project's executor is checked again."""
    if not (row.result and _has_foreign_executor(context)):
        return row
    with blaming(context):
        return ScanRow(point, confirmed(row.result, moved(problem, point), context))


def _has_foreign_executor(context: Context) -> bool:
    return any(each.startswith(f"the {Executor.kind} ") for each in context.outsiders())


def _from_cache(problem: Problem, place: object, context: Context) -> Result | None:
    """Only an entry that proves what it says, and takes no more on trust than the problem itself does."""
    if not (stored := load_result(context.cache, place)):
        return None
    try:
        result = confirmed(stored, replace(problem, settings=context.settings), context)
    except (CertificateError, HypothesisError):
        return None
    own = hypotheses(build_system(problem)) if isinstance(problem, SystemProblem) else []
    has_digits = max(missing_digits(result.values, context.settings.digits).values()) <= 0
    is_plain = all(each in own or (has_digits and each.startswith(ABSENT)) for each in result.trusted)
    short = ["fixed_order"] if context.settings.order else ["max_order", "stalled"]
    return result if is_plain and result.status in [*short, *["converged"] * has_digits] else None


def _batch(
    problem: Problem,
    key: str,
    context: Context,
    order: int | None,
    proofs: bool,
    points: Sequence[Mapping[str, Any]],
) -> list[ScanRow]:
    """Each starts from the same order, so the bounds do not depend on which worker had which batch."""
    context.kept(StartingOrder).order = order
    rows = _rows(problem, key, context, points)
    return list(rows if proofs or _has_foreign_executor(context) else map(_bare, rows))


def _order_needed(result: Result, digits: int) -> int | None:
    is_converged = result.status == "converged"
    return order_needed(result.order, worst_digits(result.values), digits + 2) if is_converged else None


def _rows(
    problem: Problem, key: str, context: Context, points: Sequence[Mapping[str, Any]]
) -> Iterator[ScanRow]:
    for point in points:
        try:
            here = moved(problem, point)
            place = [
                key,
                sorted((name, str(x), str(here.imaginary.get(name, 0))) for name, x in here.point.items()),
            ]
            result = _from_cache(here, place, context)
            if result is None:
                result = replace(evaluate_in(here, context), timings={})
                store_result(context.cache, place, result)
                context.kept(StartingOrder).order = _order_needed(result, context.settings.digits)
            yield ScanRow(point, result)
        except _OF_ONE_POINT as error:
            yield _failed(point, error)
