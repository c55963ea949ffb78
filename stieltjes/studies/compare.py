"""Routes, evaluators, solvers and orders side by side on one problem."""

from __future__ import annotations

import itertools
import statistics
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from stieltjes_core.errors import BackendError, InputError
from stieltjes_core.framework import Evaluator, Route, SdpSolver
from stieltjes_core.results import Result

from ..problem import FamilyProblem, Problem, SumProblem
from ..run.evaluate import context_for, evaluate

_WITHOUT_EVALUATOR = "regions"


@dataclass(frozen=True)
class Method:
    """One run. It has a `result`, or else `refusal` says why the method cannot serve."""

    evaluator: str
    solver: str | None
    needs: str
    order: int | None
    seconds: float
    result: Result | None = None
    refusal: str = ""
    route: str | None = None

    @property
    def label(self) -> str:
        evaluator = self.evaluator + (f" ({self.solver})" if self.solver else "")
        if self.route == _WITHOUT_EVALUATOR:
            return _WITHOUT_EVALUATOR
        return f"{self.route}: {evaluator}" if self.route else evaluator

    @property
    def digits(self) -> tuple[float | None, float | None]:
        """The least and the median digits of the results."""
        found = [value.digits for value in self.result.values] if self.result else []
        finite = [digits for digits in found if digits is not None and abs(digits) != float("inf")]
        return (None, None) if None in found or not finite else (min(finite), statistics.median(finite))


@dataclass(frozen=True)
class Comparison:
    """The runs of one problem, one for each method."""

    methods: tuple[Method, ...]

    @property
    def conflicts(self) -> list[str]:
        """Pairs of enclosures that do not overlap. Each one shows a false hypothesis or a fault."""
        found = []
        for first, second in itertools.combinations(self.methods, 2):
            if first.result and second.result:
                others = {(value.name, value.eps_power): value for value in second.result.values}
                for value in first.result.values:
                    other = others.get((value.name, value.eps_power), value)
                    found += [
                        f"{value.name}: {first.label} at order {first.order} gives {mine}, "
                        f"but {second.label} at order {second.order} gives {theirs}"
                        for mine, theirs in zip(value.parts, other.parts, strict=False)
                        if not mine.overlaps(theirs)
                    ]
        return found

    def to_json(self) -> dict[str, Any]:
        runs = [
            {
                "evaluator": method.evaluator,
                "solver": method.solver,
                "route": method.route or (method.result and method.result.providers.get("route")),
                "needs": method.needs,
                **(
                    method.result.to_json()
                    if method.result
                    else {"status": "refused", "message": method.refusal}
                ),
                "order": method.order,
                "least_digits": method.digits[0] and round(method.digits[0], 2),
                "median_digits": method.digits[1] and round(method.digits[1], 2),
                "seconds": round(method.seconds, 3),
            }
            for method in self.methods
        ]
        return {"schema": 1, "overlap": not self.conflicts, "conflicts": self.conflicts, "runs": runs}


def compare(
    problem: Problem,
    evaluators: Sequence[str] = (),
    solvers: Sequence[str] = (),
    orders: Sequence[int] = (),
    routes: Sequence[str] = (),
    **settings: Any,
) -> Comparison:
    """Run each evaluator, with each solver if it uses one, at each order, by each route.

    Takes the arguments of `evaluate`. The defaults are the problem's solver, the order that its digits need and the
    cheapest route; and all usable evaluators, or the problem's if routes are named.
    """
    context = context_for(problem, **settings)
    own, registry = context.settings, context.registry
    names = evaluators or [own.evaluator] * bool(routes)
    records = [registry.get(Evaluator, name) for name in names]
    for kind, chosen in ((SdpSolver, solvers), (Route, routes)):
        for name in chosen:
            registry.get(kind, name)
    if routes and not isinstance(problem, FamilyProblem | SumProblem):
        raise InputError("only a family has routes", key="run.route")
    ways: Sequence[str | None] = [*routes] or [None]
    methods = []
    for route, record in itertools.product(
        ways, records or [each for each in registry.usable(Evaluator) if not each.is_alias]
    ):
        used: Sequence[str | None] = (solvers or [own.solver]) if record.uses_solver else [None]
        fixed: Sequence[int | None] = [*orders] or [own.order]
        for solver, order in itertools.product(used, fixed):
            changes: dict[str, Any] = {
                "evaluator": record.name,
                "order": order,
                "solver": solver or own.solver,
                "route": route or own.route,
            }
            own.updated(**changes)
            start = time.perf_counter()
            try:
                result, refusal = evaluate(problem, **(settings | changes)), ""
            except (InputError, BackendError) as error:
                result, refusal, failure = None, error.message, error
            seconds, order = time.perf_counter() - start, result.order if result else order
            needs = (
                "differential equations and simpler integrals"
                if route == _WITHOUT_EVALUATOR
                else record.needs
            )
            methods.append(Method(record.name, solver, needs, order, seconds, result, refusal, route))
    if not any(method.result for method in methods):
        raise failure
    return Comparison(tuple(methods))
