"""Problems as values: what a problem file says, parsed and exact."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from flint import fmpq

from ..algebra import RationalFunction, Row
from ..family import Family, Integral
from ..framework import Settings
from ..system.equations import Equations


@dataclass(frozen=True)
class Hypothesis:
    """The user's claim that h = row.I is a Stieltjes function with this exponent.

    Each threshold is a variable, the sign with which it grows, and R: ("s", -1, 4) says
    h = int_4^inf dmu(t) / (-s + t)^exponent with mu >= 0. Functions lie in the ring of the equations.
    """

    name: str
    row: Row
    exponent: RationalFunction
    thresholds: tuple[tuple[str, int, RationalFunction], ...]


@dataclass(frozen=True, kw_only=True)
class Problem:
    """`point` holds the real part of each symbol and `imaginary` the imaginary parts that are not zero.

    `point` has "eps" only if the user gave it.
    """

    point: Mapping[str, fmpq] = field(default_factory=dict)
    imaginary: Mapping[str, fmpq] = field(default_factory=dict)
    settings: Settings = field(default_factory=Settings)
    file: Path | None = None


@dataclass(frozen=True, kw_only=True)
class SystemProblem(Problem):
    """Equations with the user's hypotheses.

    `known` gives masters as the text of a `Constant`. `targets` gives each result as a row over the masters,
    and `prefactor` is a closed form that multiplies every result.
    """

    equations: Equations
    hypotheses: tuple[Hypothesis, ...]
    known: Mapping[str, str]
    targets: Mapping[str, Row]
    prefactor: str = "1"


@dataclass(frozen=True, kw_only=True)
class FamilyProblem(Problem):
    """Integrals of a family, by the names of their results.

    A `[system]` that names its family also has `masters`, and may have `equations` for them and `reductions`
    of targets to them.
    """

    family: Family
    targets: Mapping[str, Integral]
    dimension: int = 4
    prefactor: Literal["none", "msbar"] = "none"
    masters: Mapping[str, Integral] = field(default_factory=dict)
    equations: Equations | None = None
    reductions: Mapping[str, Row] = field(default_factory=dict)
