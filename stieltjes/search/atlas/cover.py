"""Divides a range of one or two variables into cells that keep clear of the poles. The choice only saves time."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from flint import arb, fmpq, fmpq_mpoly

from stieltjes_core.algebra import RationalFunction
from stieltjes_core.algebra.balls import magnitude
from stieltjes_core.algebra.rational import common_denominator
from stieltjes_core.proof.rules.transport.chart import Charted
from stieltjes_core.proof.rules.transport.patch import Region

Box = tuple[tuple[fmpq, fmpq], ...]
"""The two ends in each variable."""

# By the number of variables: the terms of a series fall at least by this ratio.
LARGEST_RATIO = {1: 0.5, 2: 0.4}


def poles_of(chart: Charted, images: Sequence[RationalFunction]) -> list[fmpq_mpoly]:
    """As polynomials in the variables. One is zero if all points lie on it."""
    below = common_denominator(images)
    above = [each.numerator * (below / each.denominator) for each in images]
    return [each.compose(*above, *above, below, ctx=below.context()) for each in chart.equations.poles]


def region_around(box: Box) -> Region:
    """It has short numbers, and is a little larger."""
    centres, radii = [], []
    for low, high in box:
        unit = fmpq(2) ** ((magnitude(arb(high - low)) or 0) - 7)
        first, last = (low / unit).floor() * unit, (high / unit).ceil() * unit
        centres, radii = [*centres, (first + last) / 2], [*radii, (last - first) / 2]
    return Region(tuple(centres), tuple(radii))


def halves(box: Box, axis: int, middle: fmpq | None = None) -> tuple[Box, Box]:
    low, high = box[axis]
    middle = region_around(box).centre[axis] if middle is None else middle
    return (*box[:axis], (low, middle), *box[axis + 1 :]), (*box[:axis], (middle, high), *box[axis + 1 :])


@dataclass(frozen=True)
class Poles:
    factors: Sequence[fmpq_mpoly]

    @classmethod
    def of(cls, polynomials: Iterable[fmpq_mpoly]) -> Poles:
        found = (factor for each in polynomials if not each.is_constant() for factor, _ in each.factor()[1])
        return cls(list({str(each): each for each in found}.values()))

    def ratio(self, region: Region) -> float:
        """By which the terms of 1 / p fall at least, for the worst pole p. At a singular centre, that one is spared."""
        worst = 0.01
        for pole in self.factors:
            context = pole.context()
            local = pole.compose(
                *(x * b + a for x, a, b in zip(context.gens(), region.centre, region.radii, strict=True))
            )
            sizes = [fmpq(0)] * (local.total_degree() + 1)
            for powers, value in local.terms():
                sizes[sum(powers)] += abs(value)
            if sizes[0] == 0 and not region.is_singular:
                return math.inf
            first, *others = sizes[sizes[0] == 0 :]
            shares = [float(min(each / first, 10**30)) for each in others]
            while worst < 1e6 and sum(a / worst**n for n, a in enumerate(shares, 1)) > 1:
                worst *= 1.04
        return worst

    def split(self, box: Box) -> tuple[Box, Box]:
        """In the variable whose range comes nearest to a pole."""
        region = region_around(box)

        def alone(axis: int) -> tuple[float, fmpq]:
            radii = tuple(each * int(k == axis) for k, each in enumerate(region.radii))
            return self.ratio(Region(region.centre, radii)), region.radii[axis]

        return halves(box, max(range(len(box)), key=alone))


def terms_for(ratio: float, digits: float) -> int:
    return 3 + math.ceil(digits / -math.log10(max(ratio, 0.02)))
