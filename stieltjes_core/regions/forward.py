"""Carries all masters along a path.

`growth` says beforehand how far the guess for each leg may be off, and what errors then follow. `residuals` holds the
guess to that. So the bounds do not depend on who made it.
"""

from __future__ import annotations

import functools
import itertools
import operator
import statistics
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from flint import acb, acb_mat, acb_poly, arb, arb_mat, fmpq_poly

from ..algebra import precision
from ..algebra.balls import magnitude
from ..auxiliary.flow import Stop
from ..checker.taylor_step import UnboundedError
from ..counting import counted
from .growth import Growth
from .guesses import own_guess
from .local import Algebra, norm
from .pieces import NO_MEMORY, Memory, Spread
from .residuals import WEIGHT_BITS, Residuals
from .series import Carrier, Leg, Passage, SeriesEntry, SeriesEquations

# A derivative, and the sum of all residuals, are larger than the errors of the coefficients.
_SLACK_BITS = WEIGHT_BITS + 25
# Legs share their weights while that costs fewer bits than this.
_MOST_DRIFT = 72
_MOST_LEGS_AT_ONCE, _LEGS_BETWEEN_STOPS = 16, 4
_ATTEMPTS = 3
# Later legs may need so many more.
_SPARE_BITS = 16
_WORTH_CORES = 60
_ZERO = acb(0)


def legs_of(path: Sequence[Stop]) -> list[Leg]:
    return list(itertools.starmap(Leg.between, itertools.pairwise(path)))


@dataclass(frozen=True)
class _Budget:
    """A master's start may be off by its delta. The residual of each of its terms may be 2^`sizes`.

    Then it has these `errors` at the end.
    """

    leg: Leg
    deltas: Sequence[arb]
    sizes: Sequence[int]
    errors: Sequence[arb]


@dataclass(frozen=True)
class _Guess:
    """With the masters at its end. `gap` is the distance of its start, over the deltas."""

    factors: acb_mat
    end: list[acb_poly]
    gap: arb
    bits: int


class Forward:
    def __init__(self, equations: SeriesEquations, algebra: Algebra, memory: Memory = NO_MEMORY) -> None:
        self._equations, self._algebra = equations, algebra
        self.blocks = equations.blocks
        self.growth = Growth(equations, max(algebra.radius.height_bits() - 3, 1), memory)
        self._prepare: Callable[[SeriesEquations], Carrier] | None = None

    def use_kernel(self, prepare: Callable[[SeriesEquations], Carrier]) -> None:
        """It guesses from now on. Where its guess is poor, our own takes over."""
        self._prepare = prepare

    def _carriers(self) -> Iterator[Carrier]:
        """A kernel gets a copy of the equations."""
        given = self._equations
        if self._prepare:
            rows = [
                {j: SeriesEntry(list(map(fmpq_poly, each.terms)), each.powers) for j, each in row.items()}
                for row in given.rows
            ]
            poles, blocks = list(map(fmpq_poly, given.poles)), list(map(tuple, given.blocks))
            yield self._prepare(SeriesEquations(poles, rows, tuple(given.lengths), blocks))
        yield functools.partial(own_guess, given)

    def carry(
        self,
        values: Sequence[acb_poly],
        path: Sequence[Stop],
        floors: Sequence[int],
        spread: Spread,
        memory: Memory = NO_MEMORY,
    ) -> list[acb_poly]:
        """From the first stop to the last. The error of master i starts at no less than 2^floors[i].

        Each master has as many terms as the equations give it. The `memory` belongs to these values and this path.
        """
        given = [
            each.truncate(length).coeffs()
            for each, length in zip(values, self._equations.lengths, strict=True)
        ]
        masters = [acb_poly([each.mid() for each in own]) for own in given]
        errors = [
            norm(each - each.mid() for each in own) + arb((1, floor))
            for own, floor in zip(given, floors, strict=True)
        ]
        done, masters, errors = memory.recall("legs") or (0, masters, errors)
        self.growth.prepare(legs := legs_of(path)[done:], spread)
        budgets = []
        for leg in legs:
            deltas, errors = self.growth.errors(leg, errors)
            budgets.append(_Budget(leg, deltas, list(map(_below, deltas, self._equations.lengths)), errors))
        stride = _LEGS_BETWEEN_STOPS if memory.is_keeping() else _MOST_LEGS_AT_ONCE
        guesses = counted(self._checked(masters, budgets, stride, spread), len(legs), "flow", "legs")
        for count, (guess, budget) in enumerate(zip(guesses, budgets, strict=True), 1):
            masters = guess.end
            if not count % stride:
                memory.keep("legs", (done + count, masters, budget.errors))
        return list(map(self._algebra.blurred, masters, errors))

    def _checked(
        self, masters: list[acb_poly], budgets: list[_Budget], stride: int, spread: Spread
    ) -> Iterator[_Guess]:
        """A guess that misses narrowly is made again with more bits."""
        carriers = self._carriers()
        while budgets and (carrier := next(carriers, None)):
            more, failures = 0, 0
            while budgets and failures < _ATTEMPTS:
                for guess, excess in self._attempt(masters, budgets, carrier, more, stride, spread):
                    if not (guess and excess < 1):
                        lacking = magnitude(excess) or 0
                        is_narrow = guess and excess.is_finite() and lacking < guess.bits // 2
                        more, failures = more + lacking + 24, failures + 1 if is_narrow else _ATTEMPTS
                        break
                    masters, budgets, failures = guess.end, budgets[1:], 0
                    yield guess
        if budgets:
            raise UnboundedError("the error of a step of the path cannot be bounded")

    def _attempt(
        self,
        masters: list[acb_poly],
        budgets: Sequence[_Budget],
        carrier: Carrier,
        more: int,
        stride: int,
        spread: Spread,
    ) -> Iterator[tuple[_Guess | None, arb]]:
        """Guesses for the first legs. Each is within its budget if the number beside it is below 1.

        So many as the `stride` are checked at a time. The later ones learn nothing of the random weights, since the
        attempt ends with its first failure.
        """
        scales, levels = _shared(budgets)
        made, residuals = (
            self._guesses(masters, budgets, carrier, [each - more for each in levels], scales),
            None,
        )
        shared = spread if sum(self._equations.lengths) > _WORTH_CORES else map
        for first in range(0, len(levels), stride):
            if not (guesses := list(itertools.islice(made, stride))):
                yield None, arb.pos_inf()
                return
            if not guesses[-1].gap < 1:
                yield guesses[-1], guesses[-1].gap
                return
            bits = max(each.bits for each in guesses)
            if residuals is None or bits > residuals.bits:
                spare = _SPARE_BITS * (len(levels) > stride)
                residuals = Residuals(self._equations, self.growth.sizes, scales, bits + spare, spread)
            work = list(zip(budgets[first:], guesses, levels[first:], strict=False))
            yield from zip(guesses, list(shared(functools.partial(_excess, residuals), work)), strict=True)
            if len(guesses) < stride:
                return

    def _guesses(
        self,
        masters: list[acb_poly],
        budgets: Sequence[_Budget],
        carrier: Carrier,
        levels: Sequence[int],
        scales: Sequence[int],
    ) -> Iterator[_Guess]:
        """Each starts at the end of the one before. They stop with one that is too far from there."""
        for budget, level in counted(zip(budgets, levels, strict=False), len(levels), "flow", "guesses"):
            units = self._units(budget.leg, [each + level - _SLACK_BITS for each in scales])
            spans = (
                magnitude(norm(y.coeffs()) * arb((1, -unit))) for y, unit in zip(masters, units, strict=True)
            )
            bits, start = max(_SLACK_BITS, *filter(None, spans), 0), list(map(acb_poly, masters))
            with precision(bits):
                found = carrier(
                    Passage(replace(budget.leg), start, units, bits, self.growth.sizes.reach(budget.leg))
                )
            if found is None:
                return
            yield (guess := self._guess(found, scales, masters, budget, bits))
            if not guess.gap < 1:
                return
            masters = guess.end

    def _units(self, leg: Leg, sizes: Sequence[int]) -> list[int]:
        """A master must be exact enough for its own residual, and for those of the rows that hold it."""
        units, bounds = list(sizes), self.growth.on(leg)
        for block, others, (first, *rest) in zip(
            self._equations.blocks, bounds.others, bounds.couplings, strict=True
        ):
            loads = arb_mat([[arb((1, -sizes[i])) for i in block]]) * sum(rest, first)
            for j, load in zip(others, map(magnitude, loads.entries()), strict=True):
                units[j] = units[j] if load is None else min(units[j], -load)
        return units

    def _guess(
        self,
        found: Sequence[acb_poly],
        scales: Sequence[int],
        masters: Sequence[acb_poly],
        budget: _Budget,
        bits: int,
    ) -> _Guess:
        lengths = self._equations.lengths
        units = [
            arb((1, scale)) for scale, length in zip(scales, lengths, strict=True) for _ in range(length)
        ]
        with precision(bits + 64):
            rows = [(acb_poly(y) * (1 / unit)).coeffs() for y, unit in zip(found, units, strict=True)]
            width = max(1, *map(len, rows))
            factors = acb_mat([row + [_ZERO] * (width - len(row)) for row in rows]).mid()
            ends = (factors * acb_mat([[(-1) ** n, 1] for n in range(width)])).entries()
            first, last = (map(operator.mul, ends[side::2], units) for side in (0, 1))
            starts, end = (
                [acb_poly(list(itertools.islice(each, n))) for n in lengths] for each in (first, last)
            )
            gaps = (
                norm((a - b).coeffs()) / delta
                for a, b, delta in zip(starts, masters, budget.deltas, strict=True)
            )
            return _Guess(factors, end, functools.reduce(arb.max, gaps), bits)


def _excess(residuals: Residuals, work: tuple[_Budget, _Guess, int]) -> arb:
    budget, guess, level = work
    return residuals.largest(budget.leg, guess.factors) * arb(2) ** -level


def _below(delta: arb, count: int) -> int:
    """The exponent of a power of two of which so many stay below the exact number delta."""
    if not (delta > 0 and delta.is_finite()):
        raise UnboundedError("the error of a step of the path cannot be bounded")
    mantissa, exponent = delta.man_exp()
    return int(exponent) + mantissa.bit_length() - 1 - (count - 1).bit_length()


def _shared(budgets: Sequence[_Budget]) -> tuple[list[int], list[int]]:
    """For the first legs, a scale for each master and a level for each leg. No sum of the two exceeds its size."""
    first = budgets[0].sizes
    least, most, levels = list(first), list(first), [0]
    for budget in budgets[1:_MOST_LEGS_AT_ONCE]:
        level = statistics.median_low(map(operator.sub, budget.sizes, first))
        own = [each - level for each in budget.sizes]
        lower, most = list(map(min, least, own)), list(map(max, most, own))
        if max(map(operator.sub, most, lower)) > _MOST_DRIFT:
            break
        least, levels = lower, [*levels, level]
    return least, levels
