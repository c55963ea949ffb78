"""What to expect of a run before making it."""

from __future__ import annotations

import contextlib
import math
import time
from dataclasses import dataclass, replace
from typing import Any

from stieltjes_core.algebra import decimal
from stieltjes_core.certificate import Statement
from stieltjes_core.errors import InputError, located
from stieltjes_core.framework import Context
from stieltjes_core.system import System

from ..problem import FamilyProblem, Problem, SumProblem
from ..run.evaluate import context_for, system_in
from ..search.bootstrap.convergence import Convergence, Pole, measure_convergence, slowest_pole
from ..search.bootstrap.orders import bootstrap
from ..search.choice import ranked_routes
from ..search.costs import gigabytes, kinematic_seconds, on_this_machine, outlook
from ..search.families import admitted_statements
from ..search.mass.equations import MassReduction
from ..search.regions.stages import first_sizes
from ..search.sums import admitted_sums, task_of

_PILOT_ORDERS = (16, 32)
_PATIENCE = 4.0  # seconds


@dataclass(frozen=True)
class Diagnosis:
    """Estimates for the evaluator `chebyshev`. `convergence` is None if all masters are known.

    `pole` predicts the rate from the equations alone. `order` and `seconds` are what one bootstrap to `digits`
    should take, without the reduction. If `run` would take the `route` of an auxiliary mass, or that of a plugin,
    there is only a rough guess at all its `seconds`, from the count of `masters` if that is known.
    So it is for sums, whose `families` each have a route and seconds. For every family or sum, `run_seconds` is the
    guess at the whole run. The route `regions` has a guess at its memory too.
    """

    digits: int
    convergence: Convergence | None
    pole: Pole | None
    order: int | None
    seconds: float | None
    route: str | None = None
    families: tuple[tuple[str, str, float], ...] = ()
    masters: int | None = None
    run_seconds: float | None = None
    gigabytes: float | None = None

    def sentences(self) -> list[str]:
        return [*self._sentences(), *filter(None, [outlook(self.run_seconds or 0, self.gigabytes)])]

    def _sentences(self) -> list[str]:
        if self.families:
            return [
                f"For {name} a run takes the route {route}. Expect roughly {seconds:.2g} s of one core."
                for name, route, seconds in self.families
            ]
        if self.masters is not None:
            return [
                f"A run takes the route {self.route}, with {self.masters} masters. "
                f"Expect about {_rounded(self.seconds)} s."
            ]
        if self.route:
            return [f"A run takes the route {self.route}. Expect roughly {self.seconds:.2g} s of one core."]
        if self.convergence is None:
            return ["Every master is known, so there is nothing to bootstrap."]
        lines = [self.convergence.describe()]
        if self.pole:
            place = (
                f"{self.pole.position.real:.4g}"
                if abs(self.pole.position.imag) < 1e-30
                else f"{self.pole.position:.4g}"
            )
            lines.append(
                f"The singular points predict {self.pole.rate:.2f} digits per order: the slowest that is needed "
                f"lies at u = {place} along {self.pole.ray}."
            )
        if self.order:
            lines.append(
                f"For {self.digits} digits expect order {self.order} and about {self.seconds:.2g} s."
            )
        if self.run_seconds:
            lines.append(f"The whole run should take about {_rounded(self.run_seconds)} s.")
        return lines

    def to_json(self) -> dict[str, Any]:
        convergence = self.convergence
        return {
            "schema": 1,
            "convergence": convergence.kind if convergence else None,
            "measured_rate": convergence.rate if convergence else None,
            "predicted_rate": self.pole.rate if self.pole else None,
            "slowest_combination": {name: decimal(c, 6) for name, c in convergence.combination.items()}
            if convergence
            else {},
            "route": self.route,
            "masters": self.masters,
            "digits": self.digits,
            "expected_order": self.order,
            "expected_seconds": self.seconds,
            "expected_run_seconds": self.run_seconds,
            "expected_gigabytes": self.gigabytes,
            "message": " ".join(self.sentences()),
        }


def _rounded(seconds: float | None) -> str:
    return f"{max(1.0, float(f'{seconds or 0:.2g}')):,.0f}"


def diagnose(problem: Problem, **settings: Any) -> Diagnosis:
    """Classify a problem's convergence, and predict its order and time. Takes the arguments of `evaluate`."""
    context = context_for(problem, **settings).updated(evaluator="chebyshev")
    with located(file=problem.file):
        if isinstance(problem, SumProblem):
            return _of_sums(problem, context)
        if isinstance(problem, FamilyProblem):
            return _of_family(problem, context)
        return _of_system(system_in(problem, context, at_base=True), context)


class _OutOfTime(BaseException):
    """It passes through a reducer like an interrupt."""


def _counted(statement: Statement, route: str, context: Context, deadline: float) -> tuple[int, float] | None:
    """The masters and the seconds of a run, unless the reduction is too long to wait for."""

    def progress(message: str) -> None:
        if message.startswith("reduce") and "sectors" in message and time.monotonic() > deadline:
            raise _OutOfTime
        context.progress(message)

    with contextlib.suppress(_OutOfTime):
        if route == "regions":
            masters, seconds = first_sizes(statement, replace(context, progress=progress))
            return masters, on_this_machine(seconds)
        reduction = MassReduction(statement, replace(context, progress=progress))
        return reduction.size, on_this_machine(reduction.seconds())
    return None


def _of_family(problem: FamilyProblem, context: Context) -> Diagnosis:
    deadline = time.monotonic() + _PATIENCE
    digits, statement, name = context.settings.digits, admitted_statements(problem, context)[0], None
    for seconds, route in ranked_routes(statement, context)[:1]:
        is_volume = all(each.sector == statement.family.cut for each in statement.targets.values())
        if (name := route.name) in ("mass", "regions") and not (statement.family.cut and is_volume):
            memory = gigabytes(statement) if name == "regions" and not statement.linear_lines else None
            masters, seconds = _counted(statement, name, context, deadline) or (None, seconds)
            return Diagnosis(digits, None, None, None, seconds, name, (), masters, seconds, memory)
        if name not in ("bootstrap", "transport"):
            return Diagnosis(digits, None, None, None, seconds, name, run_seconds=seconds)
    system = system_in(problem, context, at_base=True)
    found, rays = _of_system(system, context), [ray for chart in system.charts for ray in chart.rays]
    if found.convergence and found.order is None:
        return found
    seconds = kinematic_seconds(
        statement, len(system.masters), len(rays), context, context.workers, transported=name == "transport"
    )
    return replace(found, run_seconds=max(on_this_machine(seconds), found.seconds or 0))


def _of_system(system: System, context: Context) -> Diagnosis:
    digits, convergence = context.settings.digits, measure_convergence(system, context)
    pole = slowest_pole(system) if convergence and convergence.kind == "exponential" else None
    if convergence is None or convergence.kind != "exponential":
        return Diagnosis(digits, convergence, pole, None, None)
    first, second = (bootstrap(system, context.updated(order=order)).history[0] for order in _PILOT_ORDERS)
    order = max(2, math.ceil(second.order + (digits - (second.digits or 0)) / convergence.rate))
    # The work has a part linear in the order, and one that grows as its third power once numbers are long.
    growth = order / second.order
    seconds = first.seconds + second.seconds * growth * (1 + (order / 150) ** 1.5 / 4)
    return Diagnosis(digits, convergence, pole, order, seconds)


def _of_sums(problem: SumProblem, context: Context) -> Diagnosis:
    sums, families = admitted_sums(problem, context), []
    for each in sums.families:
        if statement := task_of(each, sums, context).statement:
            if not (routes := ranked_routes(statement, context)):
                raise InputError("no installed route serves this problem", key="run.route")
            families.append((each.name, routes[0][1].name, routes[0][0]))
    route = ", ".join(dict.fromkeys(name for _, name, _ in families)) or None
    seconds = sum(cost for _, _, cost in families)
    return Diagnosis(
        context.settings.digits, None, None, None, seconds, route, tuple(families), run_seconds=seconds
    )
