"""What to expect of a run before making it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from ..algebra import decimal
from ..errors import located
from ..problem import Problem
from ..run.convergence import Convergence, Pole, measure_convergence, slowest_pole
from ..run.evaluate import context_for, system_in
from ..run.orders import bootstrap

_PILOT_ORDERS = (16, 32)


@dataclass(frozen=True)
class Diagnosis:
    """Estimates for the evaluator `chebyshev`. `convergence` is None if all masters are known.

    `pole` predicts the rate from the equations alone. `order` and `seconds` are what one bootstrap to `digits`
    should take, without the reduction.
    """

    digits: int
    convergence: Convergence | None
    pole: Pole | None
    order: int | None
    seconds: float | None

    def sentences(self) -> list[str]:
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
            "digits": self.digits,
            "expected_order": self.order,
            "expected_seconds": self.seconds,
            "message": " ".join(self.sentences()),
        }


def diagnose(problem: Problem, **settings: Any) -> Diagnosis:
    """Classify a problem's convergence, and predict its order and time. Takes the arguments of `evaluate`."""
    context = context_for(problem, **settings).updated(evaluator="chebyshev")
    digits = context.settings.digits
    with located(file=problem.file):
        system = system_in(problem, context, at_base=True)
        convergence = measure_convergence(system, context)
        pole = slowest_pole(system) if convergence and convergence.kind == "exponential" else None
        if convergence is None or convergence.kind != "exponential":
            return Diagnosis(digits, convergence, pole, None, None)
        first, second = (
            bootstrap(system, context.updated(order=order)).history[0] for order in _PILOT_ORDERS
        )
    order = max(2, math.ceil(second.order + (digits - (second.digits or 0)) / convergence.rate))
    # The work has a part linear in the order, and one that grows as its third power once numbers are long.
    growth = order / second.order
    seconds = first.seconds + second.seconds * growth * (1 + (order / 150) ** 1.5 / 4)
    return Diagnosis(digits, convergence, pole, order, seconds)
