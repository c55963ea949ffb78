"""Problems as values: what a problem file says, parsed and exact."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from flint import fmpq

from stieltjes_core.algebra import Expression, RationalFunction, Row
from stieltjes_core.family import Family, Indices, Integral
from stieltjes_core.framework import Settings
from stieltjes_core.system.equations import Equations

from .kinematics import Kinematics

SUMS = (
    "a problem with amplitudes, several families, a numerator, a rational dimension or a prefactor of its own"
)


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
    """What every problem has: its point and its settings. `FamilyProblem`, `SumProblem` and `SystemProblem` add
    the integrals.

    `point` holds the real part of each symbol and `imaginary` the imaginary parts that are not zero. `point`
    has "eps" only if the user gave it. `formulas` has the entries of `[point]` that are more than a number, such as
    s = "4*m2", which hold again when the point moves.
    """

    point: Mapping[str, fmpq] = field(default_factory=dict)
    imaginary: Mapping[str, fmpq] = field(default_factory=dict)
    settings: Settings = field(default_factory=Settings)
    file: Path | None = None
    formulas: Mapping[str, str] = field(default_factory=dict)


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

    The symbols in `factors` multiply momenta. The family has their values built in, and is read again from its
    `table` when they move. A Euclidean `table` is kept too; its family is in the metric mostly minus.
    Where the point gives only the square of m, the family and `point` have a symbol for
    m^2 in its place, which `squares` names.
    """

    family: Family
    targets: Mapping[str, Integral]
    dimension: int = 4
    prefactor: Literal["none", "msbar"] = "none"
    masters: Mapping[str, Integral] = field(default_factory=dict)
    equations: Equations | None = None
    reductions: Mapping[str, Row] = field(default_factory=dict)
    factors: tuple[str, ...] = ()
    table: Mapping[str, Any] = field(default_factory=dict)
    squares: Mapping[str, str] = field(default_factory=dict)


Offsets = tuple[tuple[int, fmpq, fmpq], ...]
"""For each line whose power is no integer, the a and b that add a + b eps to its index."""


@dataclass(frozen=True)
class Term:
    """An integral of the family with this name, in D = dimension - 2 eps. Zeros after its lines are left out."""

    family: str
    dimension: fmpq
    indices: Indices
    offsets: Offsets = ()


@dataclass(frozen=True)
class Sum:
    """A formula whose symbols include the `integrals`, scalar `products` with their texts, and other `results`.

    `symbols` has those that need a value, each with its first place in the text. `key` and `file` locate the text,
    which only a prefactor keeps. The coefficient of a tensor has the tensor's `dimension`, below that of its integrals.
    """

    expression: Expression = field(repr=False)
    integrals: Mapping[str, Term] = field(repr=False)
    symbols: Mapping[str, str]
    key: str
    file: Path | None = None
    products: Mapping[str, str] = field(default_factory=dict)
    results: tuple[str, ...] = ()
    text: str = ""
    dimension: fmpq | None = None


@dataclass(frozen=True)
class SumFamily:
    """The table `key` of a problem file, with its own targets as sums. The rest is as in a `FamilyProblem`."""

    key: str
    family: Family
    dimension: fmpq
    msbar: bool
    targets: Mapping[str, Sum]
    factors: tuple[str, ...]
    table: Mapping[str, Any]
    kinematics: Kinematics | None = None
    prefactor: Sum | None = None


@dataclass(frozen=True, kw_only=True)
class SumProblem(Problem):
    """Sums of integrals of several families: amplitudes, and targets with a numerator or a rational dimension.

    Where the point gives only the square of m, `point` has a symbol for m^2, which `squares` names. The families
    and the sums keep m.
    """

    families: Mapping[str, SumFamily]
    amplitudes: Mapping[str, Sum]
    squares: Mapping[str, str] = field(default_factory=dict)

    @property
    def targets(self) -> dict[str, Sum]:
        """All results, by their names."""
        own = (pair for each in self.families.values() for pair in each.targets.items())
        return {**self.amplitudes, **dict(own)}
