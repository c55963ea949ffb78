"""One problem at many points."""

from __future__ import annotations

import copy
import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from stieltjes_core.errors import (
    CertificateError,
    HypothesisError,
    InputError,
    MissingProviderError,
    StieltjesError,
)
from stieltjes_core.framework import Context, Executor
from stieltjes_core.proof.rules.assume import hypotheses
from stieltjes_core.proof.rules.finite import ABSENT
from stieltjes_core.results import Result

from ..problem import Problem, SystemProblem, moved
from ..run.confirm import blaming, confirmed
from ..run.conventions import as_typed
from ..run.evaluate import context_for, evaluate_in
from ..run.hypotheses import build_system
from ..search.bootstrap.orders import StartingOrder, worst_digits
from ..search.bootstrap.resume import load_result, problem_key, store_result
from ..search.bootstrap.warm_start import order_needed
from ..search.refine import missing_digits
from .points import Points, as_points
from .tracks.track import Track, next_track

_NEIGHBOURS = 10
_OF_ONE_POINT = (InputError, HypothesisError, MissingProviderError)


@dataclass(frozen=True)
class ScanRow:
    """A point with its result, which has no certificate, or with the reason why it has none."""

    point: Mapping[str, Any]
    result: Result | None = None
    error: str = ""
    exit_status: int = 0


def scan(problem: Problem, points: Points, **settings: Any) -> Iterator[ScanRow]:
    """Yield a row for each point, in order, as it is done. Takes the arguments of `evaluate`.

    Where many points lie on a line, the masters at one of them are carried to the others. Otherwise the first point
    that works does the reduction for all. Runs of neighbouring points then go to one worker, where each starts from
    the order that the one before needed, and are cached.
    """
    context, points = context_for(problem, **settings), as_points(points)
    key, done = problem_key(problem, context.settings), 0
    while done < len(points):
        start, track = next_track(problem, points, done, context)
        rows = _one_by_one(problem, key, context, points[done:start])
        if track:
            on_track = points[start : start + len(track.stops)]
            rows = itertools.chain(rows, _on_track(problem, key, context, on_track, track))
        for row in rows:
            yield _bare(row)
            done += 1
            context.progress(f"scan: {done} of {len(points)} points done")


def _on_track(
    problem: Problem, key: str, context: Context, points: Sequence[Mapping[str, Any]], track: Track
) -> Iterator[ScanRow]:
    for place, point in enumerate(points):
        try:
            result = track.result(place)
        except _OF_ONE_POINT as error:
            yield _failed(point, error)
        else:
            yield from (
                [ScanRow(point, as_typed(result, problem))]
                if result
                else _rows(problem, key, context, [point])
            )


def _failed(point: Mapping[str, Any], error: StieltjesError) -> ScanRow:
    return ScanRow(point, None, ": ".join(filter(None, (error.key, error.message))), error.exit_status)


def _one_by_one(
    problem: Problem, key: str, context: Context, points: Sequence[Mapping[str, Any]]
) -> Iterator[ScanRow]:
    done, before = 0, sum(context.timings.values())
    for row in _rows(problem, key, context, points):
        yield row
        done += 1
        if row.result:
            break
    rest, seconds = points[done:], sum(context.timings.values()) - before
    size = 1 if seconds > 10 else max(1, min(_NEIGHBOURS, len(rest) // (2 * context.workers)))
    batches = [rest[start : start + size] for start in range(0, len(rest), size)]
    work = partial(_batch, problem, key, context, context.kept(StartingOrder).order)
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
    problem: Problem, key: str, context: Context, order: int | None, points: Sequence[Mapping[str, Any]]
) -> list[ScanRow]:
    """Each starts from the same order, so the bounds do not depend on which worker had which batch."""
    context.kept(StartingOrder).order = order
    return list(_rows(problem, key, context, points))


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
            yield ScanRow(
                point, result if _has_foreign_executor(context) else replace(result, certificate=None)
            )
        except _OF_ONE_POINT as error:
            yield _failed(point, error)
