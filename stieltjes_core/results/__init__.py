"""What a run returns."""

from .enclosure import Enclosure, Estimate, Value
from .result import Attempt, Result

__all__ = ["Attempt", "Enclosure", "Estimate", "Result", "Value"]
