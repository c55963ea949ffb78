"""Which costs of a route are times, and how a guess at one is shown."""

import math

from stieltjes_core.counting import ESTIMATE

# What a route costs if it is likely to stall or to refuse.
UNLIKELY = 1e9


def is_a_time(cost: float) -> bool:
    """Those near `UNLIKELY` only rank the routes."""
    return 0 < cost < UNLIKELY / 10


def rough_estimate(seconds: float) -> str:
    """A progress message, with one significant digit."""
    return f"{ESTIMATE}very roughly {math.ceil(float(f'{seconds:.1g}'))} s of one core"
