"""Problems, from files, from text and from Python values."""

from .construct import from_edges, from_propagators
from .document import load_problem, parse_problem
from .point import moved
from .python import family_problem, system_problem
from .types import FamilyProblem, Hypothesis, Problem, SumProblem, SystemProblem

__all__ = [
    "FamilyProblem",
    "Hypothesis",
    "Problem",
    "SumProblem",
    "SystemProblem",
    "family_problem",
    "from_edges",
    "from_propagators",
    "load_problem",
    "moved",
    "parse_problem",
    "system_problem",
]
