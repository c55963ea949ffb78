"""Raises the order until a system's results have the digits asked for."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from stieltjes_core.checker import Witness, check
from stieltjes_core.errors import HypothesisError
from stieltjes_core.framework import Context, Evaluator
from stieltjes_core.limits import MAX_ORDER
from stieltjes_core.results import Attempt, Value
from stieltjes_core.results.enclosure import log10
from stieltjes_core.results.result import Status
from stieltjes_core.system import Goal, System

from .blame import blame
from .moment_source import Lessons, MomentSource
from .transport_path import transport_path

_FIRST_ORDER = 8
_SOLVER_PATIENCE = 32
_SLOW_RATE = 0.12
# A little more than asked, so that rounding the bounds outward does not cost the last digit.
_SPARE_DIGITS = 0.01


@dataclass(frozen=True)
class Bootstrap:
    """The best witness found for a system, and what the checker made of it. `aim` is the digits asked for."""

    witness: Witness
    values: tuple[Value, ...]
    status: Status
    history: tuple[Attempt, ...]
    aim: int = 0
    lessons: Lessons | None = None


@dataclass
class StartingOrder:
    """Where this run's bootstraps start, if a neighbouring point has shown what they need."""

    order: int | None = None
    lessons: Lessons | None = None


def bootstrap(system: System, context: Context, *, impatient: bool = False) -> Bootstrap:
    """With `impatient`, slow progress counts as a stall: the caller has another way to try."""
    settings = context.settings
    chosen = context.provider(Evaluator)
    last_order = settings.max_order or chosen.max_order or min(max(2000, 20 * settings.digits), MAX_ORDER)
    patience = _SOLVER_PATIENCE if chosen.uses_solver else _patience(system)
    # A pole at the base point raises PoleError here, and so is not taken for a crash of the evaluator.
    _ = system.lines
    source = MomentSource(system, settings.digits, context, context.kept(StartingOrder).lessons or Lessons())
    history: list[Attempt] = []
    rounds: list[tuple[int, tuple[Value, ...]]] = []
    best: tuple[Witness, tuple[Value, ...]] | None = None
    order = settings.order or min(context.kept(StartingOrder).order or _FIRST_ORDER, last_order)
    aim, may_sharpen, sharpened = settings.digits, not chosen.uses_solver, 0
    while True:
        start = time.perf_counter()
        try:
            with context.stage("solve", f"order {order}"):
                goal = Goal(order, aim, source, transport_path(system, aim, context))
                witness = chosen.propose(system, goal, context)
            with context.stage("check", f"order {order}"):
                values = check(system, witness, source.checkable)
        except HypothesisError as error:
            raise (None if system.boundary else blame(source(2 * order + 8))) or error from None
        history.append(Attempt(order, worst_digits(values), time.perf_counter() - start))
        rounds.append((order, values))
        if best is None or _quality(values) >= _quality(best[1]):
            best = witness, values
        done = all(has_digits(value, settings.digits, values) for value in values)
        if system.continuation and not done and aim < 4 * settings.digits + 30 and _has_levelled_off(rounds):
            # The masters cancel at the end of the path, so the transport needs more digits.
            aim = 2 * aim + 10
            rounds.pop()
            continue
        if may_sharpen and not done and _is_held_up(rounds, settings.digits):
            # Rounding may be the cause. Try this order again with more bits, and never again if that is no help.
            may_sharpen, sharpened = sharpened != order and source.sharpen(), order
            if may_sharpen:
                rounds.pop()
                continue
        status: Status
        if settings.order:
            status = "fixed_order"
        elif done:
            status, best = "converged", (witness, values)
        elif (order >= patience and _stalled(rounds)) or (impatient and _slow(rounds)):
            if source.use_all():
                rounds.pop()
                continue
            status = "stalled"
        elif order >= last_order:
            status = "max_order"
        else:
            order = min(_next_order(rounds, settings.digits), last_order)
            continue
        return Bootstrap(*best, status, tuple(history), settings.digits, source.lessons)


def worst_digits(values: Sequence[Value]) -> float | None:
    digits = [value.digits for value in values]
    return None if None in digits else min((entry for entry in digits if entry is not None), default=math.inf)


def has_digits(value: Value, digits: int, others: Sequence[Value]) -> bool:
    """Relative digits; or, for a value that may be zero, twice as many against the largest result."""
    if value.width is None or value.digits is None:
        return False
    if value.digits >= digits + _SPARE_DIGITS:
        return True
    scale = max((other.size for other in others if (other.digits or 0) > 1), default=Fraction(1))
    return all(0 in part for part in value.parts) and value.width * 10 ** (2 * digits) <= scale


def _quality(values: Sequence[Value]) -> tuple[int, float]:
    bounds = sum(
        bound is not None for value in values for part in value.parts for bound in (part.lower, part.upper)
    )
    return bounds, -sum(log10(value.width) for value in values if value.width)


def _patience(system: System) -> int:
    """The order up to which slow progress is not yet called a stall: slow exponential rates set in late."""
    return max(48, min(512, 2048 // max(len(system.masters), 1)))


def _gain(earlier: Sequence[Value], later: Sequence[Value]) -> float:
    """The least number of digits that any width lost, leaving out those at the level of rounding."""
    gains = [
        log10(old.width / new.width) if old.width and new.width else 0.0 if new.width is None else math.inf
        for old, new in zip(earlier, later, strict=True)
    ]
    return min(gains, default=math.inf)


def _has_levelled_off(rounds: Sequence[tuple[int, tuple[Value, ...]]]) -> bool:
    bounded = len(rounds) > 1 and all(value.width is not None for value in rounds[-2][1])
    return bounded and _gain(rounds[-2][1], rounds[-1][1]) < 0.1


def _is_held_up(rounds: Sequence[tuple[int, tuple[Value, ...]]], digits: int) -> bool:
    """Whether a result that had some digits, and needs more, gained none."""
    if len(rounds) < 2:
        return False
    (_, before), (_, values) = rounds[-2:]
    return any(
        (old.digits or 0) > 1 and not has_digits(new, digits, values) and _gain([old], [new]) < 0.1
        for old, new in zip(before, values, strict=True)
    )


def _stalled(rounds: Sequence[tuple[int, tuple[Value, ...]]]) -> bool:
    """Whether the worst result has no bounds, or gains no more from one doubling of the order to the next."""
    values = rounds[-1][1]
    if any(value.width is None for value in values):
        return True
    if len(rounds) < 3:
        return False
    worst = min(range(len(values)), key=lambda index: values[index].digits or 0)
    (first, oldest), (second, older), (third, _) = rounds[-3:]
    before = _gain([oldest[worst]], [older[worst]]) / math.log2(second / first)
    now = _gain([older[worst]], [values[worst]]) / math.log2(third / second)
    return now < 0.1 or (third >= 2 * second and now < min(1.25 * before, 6) and before < math.inf)


def _slow(rounds: Sequence[tuple[int, tuple[Value, ...]]]) -> bool:
    if len(rounds) < 2 or rounds[-1][0] < 32:
        return False
    (previous, before), (order, values) = rounds[-2:]
    if any(value.width is None for value in values):
        return True
    widths = [
        (old, new) for old, new in zip(before, values, strict=True) if old.width and (new.digits or 0) < order
    ]
    return _gain([old for old, _ in widths], [new for _, new in widths]) < _SLOW_RATE * (order - previous)


def _next_order(rounds: Sequence[tuple[int, tuple[Value, ...]]], digits: int) -> int:
    """Extrapolate each width at its observed rate. A far jump gets a stop on the way, to measure the rate."""
    order, values = rounds[-1]
    if len(rounds) < 2:
        found = worst_digits(values) or 0
        return math.ceil(order * digits / found) + 2 if 2 * found > digits > found else 2 * order
    previous, before = rounds[-2]
    needed = 0.0
    for old, value in zip(before, values, strict=True):
        if not has_digits(value, digits, values):
            rate = _gain([old], [value]) / (order - previous)
            if not 0 < rate < math.inf:
                return 2 * order
            missing = digits - max(value.digits or 0, 0)
            needed = max(needed, order + 1.02 * missing / rate + 2)
    slow = (needed - order) > 12 * digits
    # Bounds that have only just formed still narrow faster than they will.
    reach = 8 if (worst_digits(before) or 0) > 0 else 3
    if slow or needed > reach * order:
        needed = 2 * order if slow else min(8 * order, max(2 * order, needed / 6))
    return max(order + 2, math.ceil(needed / 2) * 2)
