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

    The two are F of a linear family at `point` and at `velocity`.
    """

    family: Family
    sector: Sector
    point: Point
    velocity: Point

    @cached_property
    def base(self) -> fmpq_mpoly:
        return symanzik(self.family).f(self.point, self.sector)

    @cached_property
    def slope(self) -> fmpq_mpoly:
        return symanzik(self.family).f(self.velocity, self.sector)


@dataclass(frozen=True)
class ReachProposal:
    """`proof` is for base - reach slope. With `final`, no costlier certifier could do better and none is asked."""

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
