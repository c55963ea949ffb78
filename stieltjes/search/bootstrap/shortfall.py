"""Says why a run did not reach its digits."""

from stieltjes_core.framework import Context
from stieltjes_core.system import System

from .convergence import measure_convergence
from .orders import Bootstrap, worst_digits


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
