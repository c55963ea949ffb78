"""How exact each master and each simpler integral must be, for the results of a stage to reach their goals.

The bounds on the errors are linear, so their transposed map gives the weight of each error. The lowest masters need the
most bits. Those of the large sectors, which have most entries, need far fewer.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from flint import acb, acb_poly, arb, arb_mat

from stieltjes_core.algebra import precision
from stieltjes_core.algebra.balls import column
from stieltjes_core.limits import MIN_PRECISION
from stieltjes_core.regions.forward import legs_of
from stieltjes_core.regions.growth import LegBounds
from stieltjes_core.regions.jets import Jet
from stieltjes_core.regions.local import norm
from stieltjes_core.regions.pieces import Spread
from stieltjes_core.regions.problem import Effort, Expansion
from stieltjes_core.regions.zero import Forms

from .ways import Way, log2

_SPARE_BITS, _SPARE_TERMS, _LEAST_BITS = 3, 4, 24
# The share of a stage's loss that is taken to come from its form at h = 0.
_NEAR_SHARE = 0.25


@dataclass(frozen=True)
class Needs:
    """log2 of each master's error at the start; and the bits of each master, each result and each simpler integral."""

    way: Way
    floors: Sequence[float]
    masters: Sequence[float]
    results: Sequence[float]
    parts: Mapping[object, float]

    @classmethod
    def of(
        cls,
        expansion: Expansion,
        way: Way,
        goals: Sequence[tuple[float, float]],
        sizes: Mapping[object, float],
        spread: Spread,
    ) -> Needs:
        """A goal is log2 of a result's size, and its bits. The simpler integrals have these log2 `sizes`."""
        recursion, algebra, legs = expansion.recursion, expansion.algebra, legs_of(way.path)
        growth, count = expansion.forward.growth, len(recursion.rows)
        if not count:
            return cls(way, [], [], [_LEAST_BITS] * len(goals), {})
        goals = [(size, max(bits, _LEAST_BITS)) for size, bits in goals]
        growth.prepare(legs, spread)
        with precision(64):
            shares = list(
                recursion.infinity.shares(
                    -1 / way.path[0].ball, _constants(expansion, sizes), algebra, expansion.shifts
                )
            )
            starts = [arb(0)] * count
            for _, i, share in shares:
                starts[i] += share
            forms = Forms(recursion.zero, way.path[-1].ball, expansion.equations, algebra, expansion.shifts)
            loads = [
                [norm(y.coeffs()) * arb(2) ** round(bits - size) for y in forms.guess(target)]
                for target, (size, bits) in enumerate(goals)
            ]
            weights = [sum(each, arb(0)) for each in zip(*loads, strict=True)]
            for leg in reversed(legs):
                weights = _before(growth.on(leg), expansion.forward.blocks, weights)
            floors = [
                _floor(log2(start), log2(weight)) for start, weight in zip(starts, weights, strict=True)
            ]
            errors = [arb(2) ** math.floor(each) for each in floors]
            for leg in legs:
                _, errors = growth.errors(leg, errors)
            excess = max(
                log2(sum((a * b for a, b in zip(own, errors, strict=True)), arb(0))) for own in loads
            )
        floors = [each - max(excess, 0) - _SPARE_BITS for each in floors]
        parts = dict.fromkeys(sizes, float(_LEAST_BITS))
        for constant, group in itertools.groupby(shares, lambda share: share[0]):
            bits = max(log2(share) - floors[i] for _, i, share in group)
            for part in recursion.leading[constant].parts:
                parts[part.signature] = max(parts[part.signature], bits)
        masters = [max(log2(start) - floor, _LEAST_BITS) for start, floor in zip(starts, floors, strict=True)]
        results = [bits + _NEAR_SHARE * max(max(masters, default=0) - bits, 0) for _, bits in goals]
        return cls(way, floors, masters, results, parts)

    def effort(self, more: float) -> Effort:
        """With so many more bits."""
        far, near = (
            tuple(math.ceil((bits + more) / gain) + _SPARE_TERMS for bits in own)
            for own, gain in zip((self.masters, self.results), self.way.gains, strict=True)
        )
        bits = max(math.ceil(max([*self.masters, *self.results, *self.parts.values()]) + more), MIN_PRECISION)
        return Effort(bits, tuple(math.floor(each - more) for each in self.floors), far, near)


def _floor(size: float, weight: float) -> float:
    """A master may vanish, or matter to no result."""
    if weight == -math.inf:
        return size - _LEAST_BITS if size > -math.inf else -1000.0
    return min(-weight, size - _LEAST_BITS) if size > -math.inf else -weight


def _constants(expansion: Expansion, sizes: Mapping[object, float]) -> dict[tuple[int, int], Jet]:
    """With errors as large as themselves."""
    algebra = expansion.algebra
    unknown = algebra.blurred(acb_poly(), arb(1))
    known = {
        key: algebra.jet(unknown * arb(2) ** round(size), expansion.simpler[key])
        for key, size in sizes.items()
    }
    return {
        key: Jet(jet.order, jet.end, acb_poly([acb(arb(0, each.abs_upper())) for each in jet.body.coeffs()]))
        for key, jet in expansion.recursion.constants(known, algebra.length).items()
    }


def _before(bounds: LegBounds, blocks: Sequence[Sequence[int]], weights: Sequence[arb]) -> list[arb]:
    """The weight of each error at the start of a leg, from those at its end. Small terms are left out."""
    found, *largest = ([arb(0)] * len(weights) for _ in range(1 + len(bounds.couplings[0])))
    for members, bound, others, couplings in zip(
        *map(reversed, (blocks, bounds.blocks, bounds.others, bounds.couplings)), strict=True
    ):
        given = column(weights[i] for i in members).transpose()
        inner, driven = arb_mat(1, len(members)), given * bound.last
        for forward, backward, coupling, own in zip(
            *map(reversed, (bound.forward, bound.backward, couplings, largest)), strict=True
        ):
            inner += column(own[i] for i in members).transpose() * forward
            for j, value in zip(others, ((inner + driven) * backward * coupling).entries(), strict=True):
                own[j] += value
        start = given * bound.through + (inner + driven * bound.coupling) * bound.first
        for i, value in zip(members, start.entries(), strict=True):
            found[i] = value
    return found
