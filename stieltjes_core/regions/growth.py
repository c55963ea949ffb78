"""How the errors of the masters grow along a leg, block by block.

If a guess y has the residual r = y' - A y, its error obeys e' = A e - r. `fundamental` bounds e in one block, in the
norm of `local`. The errors of the blocks below add to its source.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from flint import arb, arb_mat

from ..algebra import precision
from ..algebra.balls import column, magnitude, moduli
from .fundamental import BlockBound, Fundamental
from .pieces import NO_MEMORY, Jobs, Memory, Spread
from .series import Leg, SeriesEquations
from .sizes import PARTS, Sizes

# A leg's own error lies so far below those that it inherits, and below what the block's others may bring.
_SHARE, _MIXED_SHARE = arb(2) ** -8, arb(2) ** -24
_FIRST_TERMS, _MOST_TERMS = 18, 400
_MOST_DEFECT, _MOST_STRAIN = 2.0**-5, 0.25
_WORTH_CORES = 150


@dataclass(frozen=True)
class LegBounds:
    """One for each block. Its `couplings` with `others` are the integrals of the entries' moduli on each part."""

    blocks: Sequence[BlockBound]
    others: Sequence[Sequence[int]]
    couplings: Sequence[Sequence[arb_mat]]


class Growth:
    """Each power of s makes an entry about `gain` bits smaller."""

    def __init__(self, equations: SeriesEquations, gain: int, memory: Memory = NO_MEMORY) -> None:
        self._memory = memory
        self._equations, self._gain, self.sizes = equations, gain, Sizes(equations)
        self._own, self._found = functools.cache(self._own_of), dict[Leg, LegBounds]()

    def _own_of(self, number: int, count: int) -> tuple[str, Any]:
        """Many blocks have the same equations."""
        own = self._equations.own(self._equations.blocks[number], count)
        return str(own) if len(self._equations.blocks[number]) == 1 else str((number, count)), own

    def _bound(
        self, leg: Leg, number: int, entries: Sequence[arb_mat], known: dict[object, Fundamental]
    ) -> BlockBound:
        """With few terms in t, and as few powers of s as leave the others a small perturbation."""
        size = entries[0].nrows()
        count, terms = min(1 + (size > 2), len(entries)), _FIRST_TERMS + 8 * (size > 1)
        while True:
            key, (below, above) = self._own(number, count)
            if (key, terms) not in known:
                with precision(max(128, 2 * terms + 4 * below.degree())):
                    known[key, terms] = Fundamental(*leg.block(below, above), terms)
            found = known[key, terms]
            if terms < _MOST_TERMS and not (defect := found.strain()) < _MOST_DEFECT:
                terms += min(2 * (magnitude(defect / _MOST_DEFECT) or 0) + terms // 6, terms)
            elif count < len(entries) and not (strain := found.strain(entries)) < _MOST_STRAIN:
                lacking = -(-(magnitude(strain / _MOST_STRAIN) or 0) // self._gain)
                count = min(count + max(lacking, count // 2, 1), len(entries))
            else:
                return found.bound(entries)

    def _on(self, leg: Leg) -> LegBounds:
        with precision(64):
            rows, known = self.sizes.on(leg), dict[object, Fundamental]()
            blocks, others, couplings, nothing = [], [], [], [[arb(0)] * PARTS]
            for number, block in enumerate(self._equations.blocks):
                entries = [
                    arb_mat([[sum(rows[i][j][k]) if j in rows[i] else 0 for j in block] for i in block])
                    for k in range(self._equations.lengths[block[0]])
                ]
                blocks.append(self._bound(leg, number, entries, known))
                others.append(lower := sorted({j for i in block for j in rows[i]}.difference(block)))
                given = [rows[i].get(j, nothing)[0] for i in block for j in lower]
                couplings.append(
                    [arb_mat(len(block), len(lower), [each[k] for each in given]) for k in range(PARTS)]
                )
            return LegBounds(blocks, others, couplings)

    def prepare(self, legs: Sequence[Leg], spread: Spread) -> None:
        """The legs are independent, so cores may share them."""
        if new := [each for each in legs if each not in self._found]:
            work = len(new) * sum(len(block) ** 2 for block in self._equations.blocks)
            jobs: Jobs = {leg: functools.partial(self._on, leg) for leg in new}
            found = self._memory.done(jobs, spread if work > _WORTH_CORES else map)
            self._found |= {leg: found[leg] for leg in new}

    def on(self, leg: Leg) -> LegBounds:
        self.prepare([leg], map)
        return self._found[leg]

    def errors(self, leg: Leg, errors: Sequence[arb]) -> tuple[list[arb], list[arb]]:
        """A delta for each master, and its error at the end.

        The guess may start a delta away from where the errors are measured, and int |r| may be as large.
        """
        deltas, last, *largest = ([arb(0)] * len(errors) for _ in range(2 + PARTS))
        bounds = self.on(leg)
        with precision(64):
            for members, bound, others, couplings in zip(
                self._equations.blocks, bounds.blocks, bounds.others, bounds.couplings, strict=True
            ):
                start = column(errors[i] for i in members)
                driven = [
                    a * column(own[j] for j in others) for a, own in zip(couplings, largest, strict=True)
                ]
                given = start + driven[0]
                delta = moduli(given * _SHARE + bound.forward[0] * given * _MIXED_SHARE)
                parts, end = bound.errors(start + delta, delta, driven)
                for found, values in zip((deltas, last, *largest), (delta, end, *parts), strict=True):
                    for i, value in zip(members, values.entries(), strict=True):
                        found[i] = value
        return deltas, last
