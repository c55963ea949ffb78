"""Limits on input, and those of this machine. The former are far above real use; past them we refuse at once."""

import contextlib
import os
import sys
import threading

MAX_NESTING = 500
MAX_EXPONENT = 10_000
MAX_NUMBER_BITS = 4_000_000
MAX_POINT_BITS = 40_000
MAX_TERMS = 1_000_000
MAX_POWER_TERMS = 100_000
MAX_FAMILY_TERMS = 1000
MAX_DEGREE = 10_000
MAX_DIGITS = 10_000
MAX_ORDER = 20_000
MAX_EPS_ORDER = 50
MAX_POLE_ORDER = 50
MIN_EPS, MAX_EPS = -40, 500
# Within a proof, the poles of coefficients and of other factors add to the order that the user asks for.
MAX_POWER = 2000
MIN_PRECISION, MAX_PRECISION = 32, 1_000_000
MAX_POINTS = 1_000_000
MAX_LOOPS = 6
MAX_LINES = 14
MAX_LEGS = 7
MAX_INDEX = 40
# A gzipped file may expand to so many bytes, or to so many times its size.
MAX_UNPACKED_BYTES, MAX_UNPACKED_RATIO = 4_000_000, 50

DISPLAY_THREAD = "stieltjes-progress"
"""The name of a thread that holds no lock that a fork needs."""


def available_cores() -> int:
    return (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()) or 1


def may_fork() -> bool:
    """A fork could inherit a lock that another thread holds. On macOS the system's libraries have such threads."""
    harmless = sum(thread.name == DISPLAY_THREAD for thread in threading.enumerate())
    with contextlib.suppress(OSError):
        return sys.platform == "linux" and len(os.listdir("/proc/self/task")) == 1 + harmless
    return False
