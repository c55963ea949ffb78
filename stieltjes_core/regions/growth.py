"""How the errors of the masters grow along a stretch, block by block.

Let a guess for the masters solve their equations but for a term delta, as `forward` makes it. Its error is delta + V,
with

    V' = A V + (A + q'/q) delta.

`checker.taylor_step` bounds V in one block, in the norm of `local`. The higher powers of x are a perturbation there,
and the errors of the blocks below add to the source.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from flint import acb, acb_poly, arb, arb_mat, fmpq, fmpq_poly

from ..algebra import precision
from ..algebra.balls import from_rows, magnitude
from ..auxiliary.stretch import Stretch, on_stretch
from ..checker.taylor_step import FlowBlock, StepBound, step_bound
from .sizes import Denominators, Expanded, multiple

# A stretch's own error lies so far below those that it inherits.
_SHARE_BITS = 12
_FIRST_TERMS, _MOST_TERMS = 12, 448
_MOST_STRAIN = 0.25
_WORTH_CORES = 300

_Matrices = list[list[list[fmpq_poly]]]
Spread = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]
"""As `map`, on any cores."""


@dataclass(frozen=True)
class BlockBound:
    """On one stretch: the integrals of |A| in each row and of |q'/q|, and a bound on 1 / |q|."""

    members: Sequence[int]
    bound: StepBound
    rows: list[dict[int, arb]]
    slope: arb
    reciprocal: arb


class Growth:
    """For x = radius * s."""

    def __init__(self, equations: Expanded, radius: fmpq) -> None:
        self._equations, self._radius = equations, radius
        self._homes = {i: number for number, block in enumerate(equations.blocks) for i in block}
        # The entries, by their denominators.
        groups = {str(each): (each, list[tuple[int, int]]()) for each in equations.below}
        for i, row in enumerate(equations.rows):
            for j, entry in row.items():
                groups.setdefault(str(entry.below), (entry.below, []))[1].append((i, j))
        numbers = {key: number for number, key in enumerate(groups)}
        self._numbers = [numbers[str(each)] for each in equations.below]
        self._denominators = Denominators([each for each, _ in groups.values()])
        self._degree = max(
            (term.degree() for row in equations.rows for each in row.values() for term in each.terms),
            default=0,
        )
        with precision(64):
            self._groups = [(places, self._moduli(places)) for _, places in groups.values()]
        self._bounds: dict[tuple[Stretch, int, str], StepBound] = {}
        self._own, self._found = functools.cache(self._own_of), dict[Stretch, list[BlockBound]]()

    def _moduli(self, places: Sequence[tuple[int, int]]) -> arb_mat:
        """Of the entries' coefficients. A block's own have a row for each power of s, and the others one for all."""
        rows: list[list[arb]] = []
        for i, j in places:
            terms = [
                [arb(abs(term[n]) * self._radius**k) for n in range(self._degree + 1)]
                for k, term in enumerate(self._equations.rows[i][j].terms)
            ]
            rows += (
                terms
                if self._homes[i] == self._homes[j]
                else [[sum(each, arb(0)) for each in zip(*terms, strict=True)]]
            )
        return from_rows(rows, self._degree + 1)

    def _own_of(self, number: int, count: int) -> tuple[fmpq_poly, _Matrices]:
        """A block's own equations, for the first powers of s."""
        block = self._equations.blocks[number]
        own = [[self._equations.rows[i].get(j) for j in block] for i in block]
        below = multiple([each.below for row in own for each in row if each])
        above = [
            [
                [
                    each.terms[k] * (below // each.below) * self._radius**k if each else fmpq_poly()
                    for each in row
                ]
                for row in own
            ]
            for k in range(count)
        ]
        common = functools.reduce(
            fmpq_poly.gcd, (each for part in above for row in part for each in row), below
        )
        return below // common, [[[each // common for each in row] for row in part] for part in above]

    def _bound(self, stretch: Stretch, number: int, count: int, length: int) -> StepBound:
        below, above = self._own(number, count)
        if (key := (stretch, length, str((below, above)))) not in self._bounds:
            degree = max(
                0, below.degree() - 2, *(each.degree() for part in above for row in part for each in row)
            )
            with precision(128 + 4 * degree):
                slope = acb(*stretch.slope)
                first, *higher = (
                    [[on_stretch(acb_poly(each), degree, stretch) * slope for each in row] for row in part]
                    for part in above
                )
                rows = [dict(enumerate(row)) for row in first]
                block = FlowBlock(range(len(first)), on_stretch(acb_poly(below), degree + 2, stretch), rows)
                self._bounds[key] = step_bound(
                    block, _MOST_TERMS, _FIRST_TERMS * min(len(first), 2), higher, length
                )
        return self._bounds[key]

    def _perturbed(
        self, stretch: Stretch, number: int, rows: Sequence[Mapping[int, Sequence[arb]]]
    ) -> StepBound:
        """With as few powers of s in Phi and Psi as leave the others a small perturbation."""
        block, count = self._equations.blocks[number], 1
        length, gain = self._equations.lengths[block[0]], max(self._radius.height_bits() - 3, 1)
        while True:
            rest = arb_mat([[sum(rows[i].get(j, ())[count:], arb(0)) for j in block] for i in block])
            bound = self._bound(stretch, number, count, length).perturbed(rest)
            if count == length or bound.strain < _MOST_STRAIN:
                return bound
            count = min(
                count + max(-(-(magnitude(bound.strain / _MOST_STRAIN) or 0) // gain), count // 2, 1), length
            )

    def _on(self, stretch: Stretch) -> list[BlockBound]:
        with precision(64):
            integrals, slopes, reciprocals = self._denominators.on(stretch, self._degree)
            rows = [dict[int, list[arb]]() for _ in self._equations.rows]
            for (places, moduli), vector in zip(self._groups, integrals, strict=True):
                found = iter((moduli * vector).entries())
                for i, j in places:
                    rows[i][j] = list(
                        itertools.islice(
                            found, self._equations.lengths[i] if self._homes[i] == self._homes[j] else 1
                        )
                    )
            totals = [{j: sum(each, arb(0)).abs_upper() for j, each in row.items()} for row in rows]
            return [
                BlockBound(
                    block,
                    self._perturbed(stretch, number, rows),
                    [totals[i] for i in block],
                    slopes[own],
                    reciprocals[own],
                )
                for number, (block, own) in enumerate(zip(self._equations.blocks, self._numbers, strict=True))
            ]

    def prepare(self, stretches: Sequence[Stretch], spread: Spread) -> None:
        """The stretches are independent, so cores may share them."""
        if new := [each for each in stretches if each not in self._found]:
            work = len(new) * sum(len(block) ** 2 for block in self._equations.blocks)
            self._found |= zip(new, (spread if work > _WORTH_CORES else map)(self._on, new), strict=True)

    def on(self, stretch: Stretch) -> list[BlockBound]:
        self.prepare([stretch], map)
        return self._found[stretch]

    def errors(
        self, stretch: Stretch, errors: Sequence[arb], floors: Sequence[arb]
    ) -> tuple[list[arb], list[arb]]:
        """What each master's delta may be, and then its error at the end of the stretch."""
        deltas, largest, last = ([arb(0)] * len(errors) for _ in range(3))
        with precision(64):
            for block in self.on(stretch):
                members = block.members
                inherited = block.bound.supremum(
                    [errors[i] + floors[i] for i in members], _driven(block.rows, largest)
                )
                for i, own in zip(members, inherited, strict=True):
                    largest[i] = deltas[i] = own * arb(2) ** -_SHARE_BITS
                source = [
                    own + block.slope * deltas[i]
                    for i, own in zip(members, _driven(block.rows, largest), strict=True)
                ]
                # Rounding the masters adds one more delta at each end.
                start = [errors[i] + deltas[i] for i in members]
                found = block.bound.supremum(start, source)
                for i, own, end in zip(members, found, block.bound.at_end(start, source, found), strict=True):
                    largest[i], last[i] = own + deltas[i], (end + 2 * deltas[i]).abs_upper()
        return deltas, last


def _driven(rows: Sequence[Mapping[int, arb]], sizes: Sequence[arb]) -> list[arb]:
    return [sum((entry * sizes[j] for j, entry in row.items()), arb(0)) for row in rows]
