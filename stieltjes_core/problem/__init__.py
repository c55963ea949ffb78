"""Problems, from files, from text and from Python values."""

from .document import load_problem, parse_problem
from .point import moved
from .python import family_problem, system_problem
from .types import FamilyProblem, Hypothesis, Problem, SystemProblem

__all__ = [
    "FamilyProblem",
    "Hypothesis",
    "Problem",
    "SystemProblem",
    "family_problem",
    "load_problem",
    "moved",
    "parse_problem",
    "system_problem",
]
