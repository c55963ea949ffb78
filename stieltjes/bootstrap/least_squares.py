"""A least-squares guess at the masters, and the precision that the moments need. Nothing here is proved."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from flint import arb, arb_mat

from stieltjes_core.algebra import precision
from stieltjes_core.algebra.balls import column, from_rows, magnitude, moduli, take_columns
from stieltjes_core.checker.anchors import anchor_constraint, anchored_sequence
from stieltjes_core.checker.guesses import least_squares
from stieltjes_core.checker.witness import Slabs
from stieltjes_core.errors import LimitError
from stieltjes_core.framework import Context, MomentGenerator
from stieltjes_core.limits import MAX_PRECISION
from stieltjes_core.moments import Moments
from stieltjes_core.system import Line, System

# Rounding errors are kept this many bits below the width of the constraints.
_GUARD_BITS = 48


@dataclass(frozen=True)
class Guess:
    """The highest Chebyshev moments as slabs, the masters that fit them best, and the precision to spare."""

    slabs: Slabs
    masters: arb_mat
    spare_bits: int


class _Guesses(dict[tuple[int, tuple[int, ...], str | None], Guess]):
    """The fits to the same moments, by the other arguments of `guess`."""


def guess(moments: Moments, order: int, columns: Sequence[int], without: str | None = None) -> Guess:
    """Fit the masters in `columns` to the sequences that involve no other unknown, on all rays but `without`."""
    guesses, key = moments.kept(_Guesses), (order, tuple(columns), without)
    if key not in guesses:
        with precision(moments.precision):
            guesses[key] = _guess(moments, *key)
    return guesses[key]


def _guess(moments: Moments, order: int, columns: tuple[int, ...], without: str | None) -> Guess:
    size, covered = len(moments.system.masters), {*columns, *moments.known}
    chosen = [
        index
        for index, sequence in enumerate(moments.sequences)
        if sequence.support <= covered
        and sequence.support.intersection(columns)
        and not sequence.constant
        and sequence.ray != without
    ]
    masters = column(arb(0) if j in columns else moments.known.get(j, arb(0)).mid() for j in range(size))
    if not chosen:
        return Guess(Slabs(columns), masters, 0)
    integrals = len({moments.sequences[index].integral for index in chosen})
    depth = min(order, 1 + max(1, -(-len(columns) // integrals)))
    rows = [(index, order - step) for index in chosen for step in range(depth)]
    anchors = {
        (index, order): anchor_constraint(moments, anchor, order)
        for index, anchor in enumerate(moments.system.anchors)
        if anchored_sequence(moments, anchor).support <= covered
    }
    forms = from_rows(
        [*moments.chebyshev_forms(rows).tolist(), *(form for form, _ in anchors.values())], size
    )
    ceilings = [*(moments.sequences[index].value for index, _ in rows), *(row for _, row in anchors.values())]
    values = from_rows(ceilings, size)
    scales = [_size(row) for row in values.tolist()]
    unknown, right = take_columns(forms, columns), -(forms * masters)
    # Each row should weigh 1/h, and the first fit tells h.
    for _ in range(2):
        solution = least_squares(unknown, scales, right)
        if solution is None:
            break
        for index, value in zip(columns, solution.entries(), strict=True):
            masters[index, 0] = value
        previous, scales = scales, [_size([value]) for value in (values * masters).entries()]
        changes = [new - old for new, old in zip(scales, previous, strict=True)]
        if max(changes) - min(changes) < 8 or order > 4 * depth + 8:
            break
    sizes = moduli(masters) if solution is not None else column([arb(1)] * size)
    errors = from_rows([[entry.rad() for entry in row] for row in forms.tolist()], size) * sizes
    errors += moduli(forms) * sizes * arb(2) ** -moments.precision
    if not all(error.is_finite() for error in errors.entries()):
        return Guess(Slabs(columns), masters, -moments.precision)
    excess = [
        _size([error]) - scale for error, scale in zip(errors.entries(), scales, strict=True) if error > 0
    ]
    noise = max(excess, default=-moments.precision)
    scaled = tuple((*row, scale) for row, scale in zip([*rows, *anchors], scales, strict=True))
    slabs = Slabs(columns, scaled[: len(rows)], anchors=scaled[len(rows) :])
    return Guess(slabs, masters, -noise - _GUARD_BITS)


def _size(entries: Sequence[arb]) -> int:
    return max((size for entry in entries if (size := magnitude(entry)) is not None), default=0)


class MomentSource:
    """Gives a system's moments at any order, and learns from each how many bits an order costs."""

    def __init__(self, system: System, digits: int, context: Context) -> None:
        self._system, self._context = system, context
        self._generator = context.provider(MomentGenerator)
        self._digit_bits = digits * 10 // 3 + 64
        self._needs: list[tuple[int, int]] = []
        self._latest: Moments | None = None
        self._more_bits = 0

    @property
    def checkable(self) -> Moments | None:
        """The latest moments, if they are the checker's own kind."""
        return self._latest if self._generator.name == "recurrence" else None

    def sharpen(self) -> bool:
        """Double the bits, for results that cancel more than the moments show. False if no moments were used."""
        if self._latest is None:
            return False
        self._more_bits, self._latest = self._more_bits + self._latest.precision, None
        self._needs.pop()
        return True

    def __call__(self, order: int) -> Moments:
        if self._latest and self._latest.order >= order:
            return self._latest
        self._latest = None
        bits = self._predict(order) + self._more_bits
        for _ in range(8):
            if bits > MAX_PRECISION:
                raise LimitError(f"order {order} needs more than the limit of {MAX_PRECISION} bits")
            with self._context.stage("moments", f"order {order}, {bits} bits"):
                moments = Moments.of(self._system, order, bits, self._expansions(order, bits))
            with self._context.stage("solve", f"order {order}"):
                spare = guess(moments, order, self._system.unknowns).spare_bits
            if spare >= 0:
                break
            bits += min(64 - spare * 5 // 4, 2 * bits)
        self._needs.append((order, moments.precision - spare))
        self._latest = moments
        return moments

    def _expansions(self, order: int, bits: int) -> list[Sequence[arb_mat]] | None:
        """The directions are independent work. Moments are costly to send, so only a fifth of its time counts.

        None leaves them to the checker, which multiplies out no more than `chebyshev` needs.
        """
        if self._generator.name == "recurrence" and self._context.settings.is_default("evaluator"):
            return None
        lines = self._system.lines
        entries = sum(len(each.row.numerators) for line in lines for each in line.integrals)
        seconds = entries * len(self._system.masters) * order * (bits + 500) * 1e-10
        return list(self._context.map(partial(_expand, self._context, order, bits), lines, seconds))

    def _predict(self, order: int) -> int:
        """Bits for this order: a straight line through the last two needs, and a little more."""
        bits = 160 + 14 * order
        if self._needs:
            (before, needed_before), (last, needed) = [(0, _GUARD_BITS), *self._needs][-2:]
            slope = max((needed - needed_before) / (last - before), 3)
            bits = int(needed + 1.08 * slope * (order - last)) + 48
        # Results that the known values fix alone need the digits at any order.
        return -(-max(bits, self._digit_bits) // 64) * 64


def _expand(context: Context, order: int, bits: int, line: Line) -> Sequence[arb_mat]:
    with precision(bits):
        return context.provider(MomentGenerator).expand(line, order, context)
