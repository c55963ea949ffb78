"""The rule `convexity`: the order of each target's pole, and a bound on a circle in eps. See `checker.majorants`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from flint import arb

from ...algebra import precision
from ...algebra.stored import Rational
from ...checker.majorants import Decomposition, Disc, Majorant, Passage
from ...checker.transport import check_path
from ...errors import CertificateError
from ...results import Value
from .. import theorems
from ..statement import Statement
from ..steps import Conclusion, Premise, Premises, Rule
from .interpolate import Circle
from .positivity import Plan
from .systems import PASSAGE_RING, Systems


@dataclass(frozen=True)
class Convexity(Rule):
    """The last two premises bound the convergent integrals at the real ends of the disc.

    Along a leg, `powers` and `path` are those of a Passage.
    """

    name = "convexity"

    radius: Rational
    powers: tuple[int, ...] = ()
    path: tuple[tuple[Rational, Rational], ...] = ()

    def apply(self, premises: Premises) -> Conclusion:
        plan = premises.take(Plan).about
        systems, circle = Systems.of(plan, premises), Circle(plan.statement, self.radius)
        low, high = (premises.take(Statement) for _ in range(2))
        ends = plan.statement.eps - self.radius, plan.statement.eps + self.radius
        if not plan.eps_range[0] <= ends[0] < ends[1] <= plan.eps_range[1] or any(
            each.about.difference(systems.convergent_at(eps))
            for each, eps in zip((low, high), ends, strict=True)
        ):
            raise CertificateError(
                "the bounds in eps are not those of convergent integrals at the ends of the disc"
            )

        def derive(helpers: object) -> list[Value]:
            decomposition, passage = systems.decomposition(), None
            if plan.leg:
                check_path(self.path, plan.leg.end)
                fresh = Passage(PASSAGE_RING, *systems.leg_equations(None), self.powers, self.path)
                passage = self.recalled(fresh, lambda: fresh)
            found = majorants_of(circle.disc, decomposition, passage, (low, high))
            orders = (
                plan.most_poles(target, each.poles)
                for target, each in zip(plan.statement.targets.values(), found, strict=True)
            )
            return circle.values(
                [Majorant(poles, each.size) for poles, each in zip(orders, found, strict=True)]
            )

        return Conclusion(circle, derive, theorems=[theorems.MASSIVE_POLES])


def majorants_of(
    disc: Disc,
    decomposition: Decomposition,
    passage: Passage | None,
    ends: Sequence[Premise[Statement]],
    *,
    with_growth: bool = True,
) -> list[Majorant]:
    """For each target, without its prefactor."""
    with precision(128):
        sizes = (
            [each.series(name)[0].real.to_arb().abs_upper() for each in ends]
            for name in decomposition.convergent
        )
        majorants = disc.decomposed(decomposition, [arb.max(*pair) for pair in sizes])
        return disc.transported(passage, majorants, with_growth=with_growth) if passage else majorants
