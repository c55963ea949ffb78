"""Says why a run did not reach its digits."""

from __future__ import annotations

from dataclasses import dataclass

from stieltjes_core.certificate import Outcome
from stieltjes_core.framework import Context
from stieltjes_core.proof import Proof
from stieltjes_core.results.result import Status
from stieltjes_core.system import System

from .convergence import measure_convergence
from .orders import Bootstrap, worst_digits


@dataclass(frozen=True)
class Effort:
    """How the bootstrap behind a proof fared, if it had one. Only one that fell short keeps its system.

    `subject` says what it was for, unless that is the results themselves.
    """

    found: Bootstrap | None = None
    system: System | None = None
    subject: str = ""

    @property
    def status(self) -> Status:
        return self.found.status if self.found else "converged"

    def outcome(self, proof: Proof | None, context: Context) -> Outcome:
        found = self.found
        reason = explain(self.system, found, context) if found else ""
        return Outcome(
            proof=proof,
            values=proof.values if proof else (),
            status=self.status,
            order=found.witness.order if found else 0,
            message=f"For {self.subject}: {reason}" if reason and self.subject else reason,
            history=found.history if found and not self.subject else (),
        )


def explain(system: System | None, found: Bootstrap, context: Context) -> str:
    if system is None or found.status not in ("max_order", "stalled"):
        return ""
    order, digits = found.history[-1].order, worst_digits(found.values)
    if found.status == "max_order":
        reached = "no two-sided bounds" if digits is None else f"{max(digits, 0):.1f} digits"
        headline = f"max_order = {order} gave {reached}, short of the digits asked for."
    else:
        headline = f"The bounds do not meet by order {order}."
    given = {**system.known, **(system.boundary.values if system.boundary else {})}
    rough = [name for name, value in given.items() if "hull" in value.text]
    if found.status == "stalled" and rough and digits is not None:
        return f"{headline} The intervals for {', '.join(rough)} allow only {max(digits, 0):.1f} digits."
    convergence = None if system.boundary else measure_convergence(system, context)
    return f"{headline} {convergence.describe()}" if convergence else headline
