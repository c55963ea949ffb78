"""The proof that an auxiliary mass h on every line, taken from infinity to zero, gives an integral.

The flow is that of Liu, Ma and Wang (arXiv:1711.09572). Here positivity bounds every master before anything is
solved, so that any approximate solution of the adjoint equations gives an enclosure. `heads` and `recurrence`
only guess such solutions; the other modules decide.
"""

from .stretch import Guesser, PolynomialEquations, Stretch

__all__ = ["Guesser", "PolynomialEquations", "Stretch"]
