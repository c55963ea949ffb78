"""Anyone may search; only this package decides. It works in exact or ball arithmetic and uses no provider."""

from .bounds import check
from .pade import boundary_line, boundary_moments, pade_bracket, pade_disc
from .witness import Dual, MomentWitness, PadeWitness, Slabs, Squares, WeightedSquare, Witness

__all__ = [
    "Dual",
    "MomentWitness",
    "PadeWitness",
    "Slabs",
    "Squares",
    "WeightedSquare",
    "Witness",
    "boundary_line",
    "boundary_moments",
    "check",
    "pade_bracket",
    "pade_disc",
]
