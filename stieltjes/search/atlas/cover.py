"""Divides a range of one or two variables into cells that keep clear of the poles. The choice only saves time."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy
from flint import arb, fmpq, fmpq_mpoly

from stieltjes_core.algebra import RationalFunction
from stieltjes_core.algebra.balls import magnitude
from stieltjes_core.algebra.rational import common_denominator
from stieltjes_core.proof.rules.transport.chart import Charted
from stieltjes_core.proof.rules.transport.patch import Region

Box = tuple[tuple[fmpq, fmpq], ...]
"""The two ends in each variable."""

# By the number of variables: the terms of a series fall at least by this ratio.
LARGEST_RATIO = {1: 0.5, 2: 0.42}
_SINGULAR_RATIO, _HUGE = 0.34, fmpq(10**30)
_TURNS = numpy.exp(1j * numpy.linspace(0, math.pi, 7))


def poles_of(chart: Charted, images: Sequence[RationalFunction]) -> list[fmpq_mpoly]:
    """As polynomials in the variables. One is zero if all points lie on it."""
    below = common_denominator(images)
    above = [each.numerator * (below / each.denominator) for each in images]
    return [each.compose(*above, *above, below, ctx=below.context()) for each in chart.equations.poles]


def region_around(box: Box) -> Region:
    """It has short numbers, and is a little larger."""
    centres, radii = list[fmpq](), list[fmpq]()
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
        """By which the terms of 1 / p fall, for the worst pole p. At a singular centre, that one is spared."""
        worst = 0.01
        for pole in self.factors:
            context = pole.context()
            local = pole.compose(
                *(x * b + a for x, a, b in zip(context.gens(), region.centre, region.radii, strict=True))
            )
            terms = sorted((int(sum(powers)), int(powers[-1]), value) for powers, value in local.terms())
            if not terms or (terms[0][0] and not region.is_singular):
                return math.inf
            turns = _TURNS if sum(map(bool, region.radii)) > 1 and min(local.degrees()) > 0 else _TURNS[:1]
            rows = numpy.zeros((len(turns), terms[-1][0] + 1 - terms[0][0]), complex)
            for n, m, value in terms:
                rows[:, n - terms[0][0]] += float(max(min(value / terms[0][2], _HUGE), -_HUGE)) * turns**m
            if rows.shape[1] > 1:
                companions = numpy.tile(numpy.eye(rows.shape[1] - 1, k=-1, dtype=complex), (len(turns), 1, 1))
                companions[:, 0] = -rows[:, 1:]
                worst = max(worst, float(abs(numpy.linalg.eigvals(companions)).max()))
        return worst

    def worst_axis(self, region: Region) -> int:
        """The variable whose range comes nearest to a pole. If the centre is one, the one that it depends on most."""

        def alone(axis: int) -> tuple[float, float]:
            radii = tuple(each * int(k == axis) for k, each in enumerate(region.radii))
            slopes = (
                abs(each.derivative(axis)(*region.centre))
                for each in self.factors
                if each(*region.centre) == 0
            )
            return self.ratio(Region(region.centre, radii)), float(sum(slopes, fmpq(0)) * radii[axis])

        return max(range(len(region.radii)), key=alone)


def singular_region(poles: Poles, point: fmpq, radius: fmpq) -> Region:
    """On the side of that radius, which is a power of two; and no longer."""
    for share in itertools.cycle((fmpq(3, 4), fmpq(2, 3))):
        if poles.ratio(Region((point,), (radius,), is_singular=True)) <= _SINGULAR_RATIO:
            break
        radius *= share
    return Region((point,), (radius,), is_singular=True)


def region_above_zero(poles: Poles) -> Region:
    """As long as the other poles allow. Without any, its length is 1."""
    return singular_region(poles, fmpq(0), fmpq(2) ** (64 * (len(poles.factors) > 1)))


def terms_for(ratio: float, digits: float) -> int:
    return 3 + math.ceil(digits / -math.log10(max(ratio, 0.02)))
