"""The Chebyshev series of a leg of the route `regions`."""

import functools
import math
import operator
from collections.abc import Sequence

from flint import acb, acb_poly, arb, fmpq

from stieltjes_core.algebra import precision
from stieltjes_core.framework import Context
from stieltjes_core.regions import Passage, SeriesEquations

from . import _kernel
from ._kernel import CHUNK_LANES, DIGIT_BITS
from .numbers import packed_polynomial, packed_vector, polynomials

Vector = tuple[int, int, int, bytes, bytes]

_GUARD_BITS = 16
# The work grows as the square of the nodes. With more, the core's own series are quicker.
_MOST_NODES = 900
_WORTH_THREADS = 100


class Carrier:
    """The kernel holds the equations' leading digits, and is given more when a leg needs them."""

    def __init__(self, equations: SeriesEquations, context: Context) -> None:
        self._given, self._bits = equations, 0
        self._workers = context.workers if sum(map(len, equations.rows)) > _WORTH_THREADS else 1
        self._own = [equations.own(block, 1) for block in equations.blocks]
        terms = (term for row in equations.rows for entry in row.values() for term in entry.terms)
        self._degree = max((term.degree() for term in terms), default=0)
        # Poles of a high order make the factors fall later.
        self._lag = 24.0

    def __call__(self, passage: Passage) -> list[acb_poly] | None:
        bits = passage.bits + _GUARD_BITS
        fine = bits + self._degree + 3 * DIGIT_BITS
        if self._nodes(passage) > _MOST_NODES:
            return None
        if fine > self._bits:
            self._load(fine * 5 // 4)
        leg, lengths = passage.leg, self._given.lengths
        with precision(2 * fine):
            line = [
                packed_vector([each], fine) for each in (acb(*leg.centre), acb(*leg.slope), acb(leg.bend))
            ]
            blocks = [self._block(passage, number) for number in range(len(self._own))]
        start = [
            packed_vector([each[k] for k in range(length)], fine)
            for each, length in zip(passage.start, lengths, strict=True)
        ]
        for _ in range(2):
            grid = _grid(self._nodes(passage), -(-fine // 64) * 64 + 64)
            found, tails = self._kernel.solve(
                grid, line, blocks, start, passage.tolerances, bits, self._workers
            )
            if (lacking := max(map(operator.sub, tails, passage.tolerances))) < _GUARD_BITS:
                break
            self._lag += min(lacking, bits / 2) * 1.2 + 8
        return polynomials(found)

    def _nodes(self, passage: Passage) -> int:
        return math.ceil((passage.bits + self._lag) / passage.gain / CHUNK_LANES) * CHUNK_LANES

    def _block(self, passage: Passage, number: int) -> tuple[list[Vector], int, int]:
        """With the further bits that masters of different sizes need, and the block's own bits."""
        bits = _GUARD_BITS + max(_span(passage, i) for i in self._given.blocks[number])
        q, (own,) = passage.leg.block(*self._own[number])
        entries = [q, *(entry for row in own for entry in row)]
        count = max(2, q.length(), *(each.length() + 1 for each in entries[1:]))
        largest = max((abs(each).mid() for entry in entries[1:] for each in entry.coeffs()), default=arb(0))
        guard = 2 * max(0, math.ceil(float((largest + 1).log()) / math.log(2)))
        return (
            [
                packed_vector([each[m] for m in range(count)], bits + 2 * guard + 4 * count)
                for each in entries
            ],
            guard,
            bits,
        )

    def _load(self, bits: int) -> None:
        given, self._bits, digits = self._given, bits, bits // DIGIT_BITS + 2
        depths, levels = dict[int, int](), dict[int, list[int]]()
        for number, block in enumerate(given.blocks):
            depth = 1 + max((depths.get(j, 0) for i in block for j in given.rows[i]), default=0)
            depths |= dict.fromkeys(block, depth)
            levels.setdefault(depth, []).append(number)
        poles = [packed_polynomial(each, digits) for each in given.poles]
        self._kernel = _kernel.Carrier(
            poles, given.lengths, given.blocks, [levels[k] for k in sorted(levels)], digits
        )
        for i, row in enumerate(given.rows):
            for j, entry in row.items():
                self._kernel.add_entry(
                    i, j, [packed_polynomial(each, digits) for each in entry.terms], entry.powers
                )


def _span(passage: Passage, master: int) -> int:
    """The bits of a master that count. One that starts small may grow, so it never gets very few."""
    size = max((each.abs_upper() for each in passage.start[master].coeffs()), default=arb(0))
    if size.is_zero():
        return passage.bits
    own = math.ceil(float(size.log()) / math.log(2)) - passage.tolerances[master] + _GUARD_BITS
    return min(max(own, passage.bits // 2), passage.bits)


@functools.lru_cache(maxsize=16)
def _grid(count: int, bits: int) -> Sequence[Vector]:
    """The tables of `Nodes`."""
    with precision(bits + 32):
        halves = [arb(0.5), *[arb(1)] * (count - 2), arb(0.5)]
        tables = (
            [arb.cos_pi_fmpq(fmpq(n, count - 1)) for n in range(count)],
            [each * 2 / (count - 1) for each in halves],
            halves,
            [arb(0), *(arb(fmpq(1, 2 * n)) for n in range(1, count))],
        )
        return [packed_vector(each, bits) for each in tables]
