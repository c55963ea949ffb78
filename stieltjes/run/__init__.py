"""From a problem to its result."""

from .confirm import verify
from .evaluate import bootstrap_system, evaluate

__all__ = ["bootstrap_system", "evaluate", "verify"]
