"""Says why a run did not reach its digits."""

from ..framework import Context
from ..system import System
from .orders import Bootstrap, worst_digits


def explain(system: System, found: Bootstrap, context: Context) -> str:
    order, digits = found.history[-1].order, worst_digits(found.values)
    if found.status == "max_order":
        reached = "no two-sided bounds" if digits is None else f"{digits:.1f} digits"
        return f"max_order = {order} gave {reached}, short of the {context.settings.digits} digits asked for."
    if found.status != "stalled":
        return ""
    if any("hull" in value.text for value in system.known.values()) and digits is not None:
        return f"The bounds do not meet: the intervals given for the known values allow {digits:.1f} digits."
    return (
        f"The bounds do not meet by order {order}: positivity cannot tell the integrals from another "
        "solution of the equations. One more known value or direction may fix it."
    )
