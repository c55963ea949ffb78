"""Evaluators, solvers and orders side by side on one problem."""

from __future__ import annotations

import itertools
import statistics
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..errors import BackendError, InputError
from ..framework import Evaluator, SdpSolver
from ..problem import Problem
from ..results import Result
from ..run.evaluate import context_for, evaluate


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

    @property
    def label(self) -> str:
        return self.evaluator + (f" ({self.solver})" if self.solver else "")

    @property
    def digits(self) -> tuple[float | None, float | None]:
        """The least and the median digits of the results."""
        found = [value.digits for value in self.result.values] if self.result else []
        finite = [digits for digits in found if digits is not None and abs(digits) != float("inf")]
        return (None, None) if None in found or not finite else (min(finite), statistics.median(finite))


@dataclass(frozen=True)
class Comparison:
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
    **settings: Any,
) -> Comparison:
    """Run each evaluator, with each solver if it uses one, at each order. Takes the arguments of `evaluate`.

    The defaults are all usable evaluators, the problem's solver, and the order that its digits need.
    """
    context = context_for(problem, **settings)
    records = [context.registry.get(Evaluator, name) for name in evaluators] or [
        record for record in context.registry.usable(Evaluator) if record.name != "transport"
    ]
    for name in solvers:
        context.registry.get(SdpSolver, name)
    methods = []
    for record in records:
        names: Sequence[str | None] = (solvers or [context.settings.solver]) if record.uses_solver else [None]
        chosen: Sequence[int | None] = [*orders] or [context.settings.order]
        for solver, order in itertools.product(names, chosen):
            changes: dict[str, Any] = {
                "evaluator": record.name,
                "order": order,
                "solver": solver or context.settings.solver,
            }
            context.settings.updated(**changes)
            start = time.perf_counter()
            try:
                result, refusal = evaluate(problem, **(settings | changes)), ""
            except (InputError, BackendError) as error:
                result, refusal, failure = None, error.message, error
            seconds = time.perf_counter() - start
            methods.append(
                Method(
                    record.name,
                    solver,
                    record.needs,
                    result.order if result else order,
                    seconds,
                    result,
                    refusal,
                )
            )
    if not any(method.result for method in methods):
        raise failure
    return Comparison(tuple(methods))
