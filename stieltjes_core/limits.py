"""Limits on input. Each is far above real use; past it we refuse at once."""

import os

MAX_NESTING = 500
MAX_EXPONENT = 10_000
MAX_NUMBER_BITS = 4_000_000
MAX_TERMS = 1_000_000
MAX_DEGREE = 10_000
MAX_DIGITS = 10_000
MAX_ORDER = 20_000
MAX_EPS_ORDER = 50
# Within a proof, the poles of coefficients and of other factors add to the order that the user asks for.
MAX_POWER = 2000
MIN_PRECISION, MAX_PRECISION = 32, 1_000_000
MAX_POINTS = 1_000_000
MAX_LOOPS = 6
MAX_LINES = 14
MAX_LEGS = 7
MAX_INDEX = 40


def available_cores() -> int:
    return (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()) or 1
