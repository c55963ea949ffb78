"""Integral families, their Symanzik polynomials and their sectors."""

from ..released import forward
from .definition import Denominator, Family, Indices, Integral, Propagator, Sector, dotted, sector_of
from .sectors import Sectors, sectors_of
from .symanzik import Symanzik, determinant, on_sector, symanzik

__all__ = [
    "Denominator",
    "Family",
    "Indices",
    "Integral",
    "Propagator",
    "Sector",
    "Sectors",
    "Symanzik",
    "determinant",
    "dotted",
    "on_sector",
    "sector_of",
    "sectors_of",
    "symanzik",
]

forward(__name__)
