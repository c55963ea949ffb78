"""Laurent series of a `[system]`. Nothing bounds it for complex eps, so these are estimates."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from flint import arb, fmpq

from stieltjes_core.algebra import dyadic, precision, to_fraction
from stieltjes_core.checker.series import interpolate
from stieltjes_core.errors import InputError
from stieltjes_core.framework import Context
from stieltjes_core.proof.rules.assume import hypotheses
from stieltjes_core.results import Estimate, Result
from stieltjes_core.results.enclosure import log10

from ..problem.types import SystemProblem
from ..search.bootstrap.orders import Bootstrap, bootstrap
from ..search.bootstrap.shortfall import explain
from .hypotheses import build_system

_SPACING_DIGITS = 6
_NOTICE = (
    "These are estimates, not proved bounds: a [system] gives no handle on the remainder of the interpolation "
    "in eps. Name its family (system.family and system.indices) for proved coefficients."
)


def estimate_series(problem: SystemProblem, context: Context) -> Result:
    """Interpolate at small negative eps. The error is what one node less would change."""
    last = context.settings.eps_order or 0
    spacing = fmpq(-1, 10**_SPACING_DIGITS)
    rough = [_solve(problem, context.updated(digits=4), step * spacing) for step in (1, 10)]
    failed = next((found for found in rough if any(value.width is None for value in found.values)), None)
    if failed is None:
        poles = [
            max(0, round(log10(near.size / far.size))) if near.size and far.size else 0
            for near, far in zip(rough[0].values, rough[1].values, strict=True)
        ]
        count = max(last + max(poles) + 1, 1)
        extra = context.settings.digits // (_SPACING_DIGITS - 2) + 2
        nodes = [step * spacing for step in range(1, count + extra + 1)]
        digits = context.settings.digits + _SPACING_DIGITS * count + len(nodes) // 3
        runs = list(
            context.map(partial(_solve, problem, context.updated(digits=digits)), nodes, digits**2 / 1e4)
        )
        failed = next((found for found in runs if found.status in ("stalled", "max_order")), None)
    system = build_system(_at(problem, spacing))
    assumptions = tuple(hypotheses(system))
    if failed or any(value.width is None for found in runs for value in found.values):
        if failed is None or failed.status == "fixed_order":
            raise InputError("this order gives no bounds to interpolate; raise it", key="run.order")
        message = explain(system, failed, context)
        return Result(
            status=failed.status,
            order=failed.witness.order,
            values=(),
            assumptions=assumptions,
            message=message,
        )
    estimates = []
    with precision(4 * digits + 64):
        for index, name in enumerate(system.result_names):
            pole = poles[index]
            values = [
                found.values[index].real.to_arb() * node**pole
                for node, found in zip(nodes, runs, strict=True)
            ]
            full, fewer = interpolate(nodes, values, count), interpolate(nodes[:-1], values[:-1], count)
            for power in range(-pole, last + 1):
                error = arb(abs(full[power + pole] - fewer[power + pole]).abs_upper())
                estimates.append(
                    Estimate(name, to_fraction(dyadic(full[power + pole])), to_fraction(dyadic(error)), power)
                )
    order = max(found.witness.order for found in runs)
    return Result(
        status="estimate",
        order=order,
        values=(),
        estimates=tuple(estimates),
        assumptions=assumptions,
        message=_NOTICE,
    )


def _at(problem: SystemProblem, eps: fmpq) -> SystemProblem:
    return replace(problem, point={**problem.point, "eps": eps})


def _solve(problem: SystemProblem, context: Context, eps: fmpq) -> Bootstrap:
    return bootstrap(build_system(_at(problem, eps)), context)
