"""Differential equations with the hypotheses that the bootstrap needs."""

from ..released import forward
from .equations import EquationRequest, Equations
from .goal import BoundaryRequest, Goal, TransportPath
from .line import Line, LineIntegral, PolynomialRow
from .system import Anchor, Boundary, Chart, Continuation, Ray, Shift, System, Target

__all__ = [
    "Anchor",
    "Boundary",
    "BoundaryRequest",
    "Chart",
    "Continuation",
    "EquationRequest",
    "Equations",
    "Goal",
    "Line",
    "LineIntegral",
    "PolynomialRow",
    "Ray",
    "Shift",
    "System",
    "Target",
    "TransportPath",
]

forward(__name__)
