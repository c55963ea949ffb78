"""Integral families, their Symanzik polynomials and their sectors."""

from .construct import from_edges, from_propagators
from .definition import Denominator, Family, Indices, Integral, Propagator, Sector, sector_of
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
    "from_edges",
    "from_propagators",
    "on_sector",
    "sector_of",
    "sectors_of",
    "symanzik",
]
