"""The evaluator `transport`: it finds a path to the point, and another evaluator bootstraps at its start."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from typing import TYPE_CHECKING

from pydantic import Field

from stieltjes_core.framework import Context, Evaluator, Options, hookimpl

if TYPE_CHECKING:
    from stieltjes_core.checker import Witness
    from stieltjes_core.system import Goal, System

__all__: list[str] = []

_SPARE_BITS = 32


class TransportOptions(Options):
    """`detour` multiplies the path's distance from the straight line. Two values give a cross-check."""

    detour: Decimal = Field(default=Decimal(1), ge=Decimal("0.05"), le=20)


def _bits(system: System, digits: int) -> int:
    """Near a pole in eps the masters are far larger than the results, and the known ones show by how much."""
    from stieltjes_core.algebra import precision

    with precision(4 * digits + 256):
        balls = [value.ball() for value in system.known.values()]
    sizes = (abs(ball).mid().man_exp() for ball in balls if ball.is_finite())
    cancellation = max((int(exponent) + mantissa.bit_length() for mantissa, exponent in sizes), default=0)
    return digits * 10 // 3 + _SPARE_BITS + min(max(cancellation, 0), 20 * digits)


def propose(system: System, goal: Goal, context: Context) -> Witness:
    from stieltjes_core.system import Route

    from .paths import find_path

    if continuation := system.continuation:
        detour = float(context.options("transport", TransportOptions).detour)
        if detour not in continuation.memo:
            continuation.memo[detour] = find_path(continuation, detour)
        goal = replace(goal, route=Route(continuation.memo[detour], _bits(system, goal.digits)))
    inner = context.settings.evaluator
    return context.registry.get(Evaluator, "chebyshev" if inner == "transport" else inner).propose(
        system, goal, context
    )


@hookimpl
def stieltjes_evaluators() -> Iterator[Evaluator]:
    yield Evaluator(
        name="transport",
        summary="Taylor steps from a Euclidean point to complex points and above threshold",
        propose=propose,
        options=TransportOptions,
    )
