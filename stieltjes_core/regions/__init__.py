"""The proof by a mass h on one line, after the recursion of X. Liu, Z.-F. Liu and Y.-Q. Ma.

`boundary` gives the leading terms at a large h. `basis` prepares the equations, and `openings` and `infinity` solve
them there. `forward` carries the masters to a small h, where `zero` takes the targets from them. `problem` joins these.
"""

from .series import Carrier, Leg, Passage, SeriesEntry, SeriesEquations

__all__ = ["Carrier", "Leg", "Passage", "SeriesEntry", "SeriesEquations"]
