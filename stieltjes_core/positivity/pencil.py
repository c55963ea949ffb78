"""What a positivity certifier is asked, and what it answers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from flint import fmpq, fmpq_mpoly

from ..checker.positivity import Positivity
from ..family.definition import Family, Point, Sector
from ..family.symanzik import symanzik


@dataclass(frozen=True)
class Pencil:
    """Find the largest w >= 0 for which base - w slope >= 0 whenever the sector's parameters are >= 0.

    `base` and `slope` are flint's fmpq_mpoly, in the Feynman parameters a1, a2, ..., one for each denominator
    of `family`. They are the Symanzik polynomial F at `point` and at `velocity`, with the parameters outside
    `sector` set to zero. `point` and `velocity` map the family's symbols, in which F is linear, to fmpq.
    """

    family: Family
    sector: Sector
    point: Point
    velocity: Point

    @cached_property
    def base(self) -> fmpq_mpoly:
        """F at the point."""
        return symanzik(self.family).f(self.point, self.sector)

    @cached_property
    def slope(self) -> fmpq_mpoly:
        """The derivative of F along the velocity."""
        return symanzik(self.family).f(self.velocity, self.sector)


@dataclass(frozen=True)
class ReachProposal:
    """A certifier's answer: `proof` shows that base - reach * slope >= 0, for an exact `reach` >= 0.

    With `final`, no costlier certifier could do better and none is asked. `analyze` prints `remark` beside the
    threshold.
    """

    reach: fmpq
    proof: Positivity
    final: bool = False
    remark: str = ""


def coefficient_reach(base: fmpq_mpoly, slope: fmpq_mpoly) -> fmpq | None:
    """The largest w >= 0 at which no coefficient of base - w slope is negative; None if there is none."""
    limits = [base[powers] / value for powers, value in slope.terms() if value > 0]
    reach = min(limits, default=None)
    return (
        reach
        if reach is not None and reach >= 0 and all(c >= 0 for c in (base - slope * reach).coeffs())
        else None
    )


def simplest_between(low: fmpq, high: fmpq) -> fmpq:
    """The fraction with the least denominator in [low, high]."""
    whole = low.ceil()
    if whole <= high:
        return fmpq(0) if low <= 0 <= high else fmpq(whole if low > 0 else high.floor())
    return whole - 1 + 1 / simplest_between(1 / (high - whole + 1), 1 / (low - whole + 1))
