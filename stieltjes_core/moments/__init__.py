"""From differential equations to moments."""

from .moments import Measure, Moments, MomentSequence, chebyshev

__all__ = ["Measure", "MomentSequence", "Moments", "chebyshev"]
