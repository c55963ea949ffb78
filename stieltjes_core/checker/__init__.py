"""Anyone may search; only this package decides. It works in exact or ball arithmetic and uses no provider."""

from .bounds import check
from .witness import Dual, MomentWitness, Slabs, Squares, Witness

__all__ = ["Dual", "MomentWitness", "Slabs", "Squares", "Witness", "check"]
