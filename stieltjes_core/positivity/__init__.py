"""What a certifier needs to show that F is not negative: it proposes, and the checker confirms."""

from ..checker.positivity import Positivity, Square
from .pencil import Pencil, ReachProposal, coefficient_reach, simplest_between

__all__ = ["Pencil", "Positivity", "ReachProposal", "Square", "coefficient_reach", "simplest_between"]
