"""Bootstraps of nearly the same system, such as those at neighbouring values of eps, start where one has ended."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from stieltjes_core.framework import Context

from .orders import Bootstrap, StartingOrder

Item = TypeVar("Item")
Output = TypeVar("Output")


def order_needed(order: int, reached: float | None, digits: float) -> int:
    """Digits grow about as the order does, so a result with too many could have had a lower one."""
    return math.ceil(order * digits / reached) if reached and digits < reached < math.inf else order


def after_trial(trial: Bootstrap | None, digits: float) -> StartingOrder:
    """For more digits than the trial had, at the rate of its last two orders."""
    if trial is None or trial.status != "converged" or len(trial.history) < 2:
        return StartingOrder()
    before, last = trial.history[-2:]
    if not (
        before.digits
        and last.digits
        and before.digits + 1 < last.digits < digits
        and before.order < last.order
    ):
        return StartingOrder(lessons=trial.lessons)
    rate = (last.digits - before.digits) / (last.order - before.order)
    return StartingOrder(last.order + math.ceil(1.02 * (digits - last.digits) / rate) + 1, trial.lessons)


def warm_map(
    work: Callable[[Item], Output],
    items: Sequence[Item],
    seconds: float,
    context: Context,
    start: StartingOrder,
    bootstrap_of: Callable[[Output], Bootstrap | None],
) -> Iterator[Output]:
    """As `Context.map`. The first items, one for each core, begin at `start` and show where the others should."""
    first, rest, ends = items[: context.workers], items[context.workers :], []
    # One function serves both maps, so that a worker keeps what it has built for it.
    started = partial(_from, work, context)
    for output in context.map(started, [(start, item) for item in first], seconds):
        if (found := bootstrap_of(output)) and found.status == "converged":
            order = order_needed(found.witness.order, found.history[-1].digits, found.aim + 0.5)
            ends.append(StartingOrder(order, found.lessons))
        yield output
    start = max(ends, key=lambda each: each.order or 0, default=StartingOrder())
    yield from context.map(started, [(start, item) for item in rest], seconds)


def _from(work: Callable[[Item], Output], context: Context, request: tuple[StartingOrder, Item]) -> Output:
    (start, item), own = request, context.kept(StartingOrder)
    before = replace(own)
    own.order, own.lessons = start.order, start.lessons
    try:
        return work(item)
    finally:
        own.order, own.lessons = before.order, before.lessons
