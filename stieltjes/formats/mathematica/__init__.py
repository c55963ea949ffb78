"""Files in Mathematica's syntax, and the layouts in which programs save differential equations."""

from .integrals import read_integrals

__all__ = ["read_integrals"]
