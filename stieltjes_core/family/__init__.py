"""Integral families."""

from .definition import Denominator, Family, Indices, Integral

__all__ = ["Denominator", "Family", "Indices", "Integral"]
