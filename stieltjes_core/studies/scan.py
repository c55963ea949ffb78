"""One problem at many points."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ..errors import HypothesisError, InputError
from ..framework import Context
from ..problem import Problem, moved
from ..results import Result
from ..run.evaluate import context_for, evaluate_in
from ..run.resume import load_result, problem_key, store_result

_NEIGHBOURS = 10


@dataclass(frozen=True)
class ScanRow:
    """A point with its result, which has no certificate, or with the reason why it has none."""

    point: Mapping[str, Any]
    result: Result | None = None
    error: str = ""
    exit_status: int = 0


def scan(problem: Problem, points: Sequence[Mapping[str, Any]], **settings: Any) -> Iterator[ScanRow]:
    """Yield a row for each point, in order, as it is done. Takes the arguments of `evaluate`.

    The first point that works does the reduction for all. Runs of neighbouring points then go to one worker,
    where each starts from the order that the one before needed. Finished points are cached.
    """
    context = context_for(problem, **settings)
    key = problem_key(problem, context.settings)
    done = 0
    for row in _rows(problem, key, context, points):
        yield row
        done += 1
        if row.result:
            break
    rest, seconds = points[done:], sum(context.timings.values())
    size = 1 if seconds > 10 else max(1, min(_NEIGHBOURS, len(rest) // (2 * context.workers)))
    batches = [rest[start : start + size] for start in range(0, len(rest), size)]
    for rows in context.map(
        partial(_batch, problem, key, context, context.memo.get("order")),
        batches,
        len(rest) * min(seconds, 0.1),
    ):
        yield from rows
        done += len(rows)
        context.progress(f"scan: {done} of {len(points)} points done")


def _batch(
    problem: Problem, key: str, context: Context, order: int | None, points: Sequence[Mapping[str, Any]]
) -> list[ScanRow]:
    """Each starts from the same order, so the bounds do not depend on which worker had which batch."""
    context.memo["order"] = order
    return list(_rows(problem, key, context, points))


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
            result = load_result(context.cache, place)
            if result is None:
                result = replace(evaluate_in(here, context), certificate=None, timings={})
                store_result(context.cache, place, result)
                context.memo["order"] = result.order if result.status == "converged" else None
            yield ScanRow(point, result)
        except (InputError, HypothesisError) as error:
            message = ": ".join(filter(None, (error.key, error.message)))
            yield ScanRow(point, None, message, error.exit_status)
