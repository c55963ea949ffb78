"""What the routes share about results that they cannot give."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from stieltjes_core.certificate import Statement
from stieltjes_core.certificate.laurent import divergent
from stieltjes_core.certificate.sums import SumStatement
from stieltjes_core.errors import InputError
from stieltjes_core.results import Value
from stieltjes_core.results.enclosure import log10


class DivergenceError(InputError):
    """A target is proved to have no value at the point, so no other route needs to try."""


@dataclass
class Fallback:
    """What the next route is expected to cost, if the one at work gives up."""

    seconds: float = math.inf


def refuse_poles(series: Sequence[Value], statement: Statement | SumStatement) -> None:
    """Where a value is asked for, and not a series."""
    for name, order in divergent(series).items() if statement.last_power is None else ():
        advice = (
            "set run.eps_order (or --eps-order) for its Laurent series" if statement.eps == 0 else "move eps"
        )
        raise DivergenceError(
            f"{name} does not exist at this point: it has a pole of order {order} at eps = {statement.eps}; {advice}",
            key="point.eps",
        )


def missing_digits(series: Sequence[Value], digits: int) -> float:
    """A coefficient that may be zero is measured against the largest of its integral, or against 10^-digits."""
    missing = -math.inf
    for value in series:
        if value.width is None:
            return math.inf
        if value.width:
            scale = value.size
            if all(0 in part for part in value.parts):
                own = [other.size for other in series if other.name == value.name and (other.digits or 0) > 1]
                scale = max(own, default=Fraction(1, 10**digits))
            missing = max(missing, digits + 0.01 - log10(scale / value.width))
    return missing
