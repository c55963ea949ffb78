"""Exact numbers, expressions and rational functions."""

from .balls import complex_roots
from .constant import Constant
from .expression import Domain, Expression, parse
from .numbers import Exact, decimal, dyadic, nearest, precision, to_fraction
from .rational import Matrix, RationalFunction, Ring, Row, exact
from .text import read_text

__all__ = [
    "Constant",
    "Domain",
    "Exact",
    "Expression",
    "Matrix",
    "RationalFunction",
    "Ring",
    "Row",
    "complex_roots",
    "decimal",
    "dyadic",
    "exact",
    "nearest",
    "parse",
    "precision",
    "read_text",
    "to_fraction",
]
