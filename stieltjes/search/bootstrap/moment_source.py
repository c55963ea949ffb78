"""The moments of one system at rising orders, each with the precision that the orders before it suggest."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from flint import arb_mat

from stieltjes_core.algebra import precision
from stieltjes_core.algebra.balls import column, take_columns
from stieltjes_core.checker.confinement import Confinement
from stieltjes_core.checker.forms import confine
from stieltjes_core.checker.witness import Slabs
from stieltjes_core.errors import LimitError
from stieltjes_core.framework import Context, Evaluator, MomentGenerator
from stieltjes_core.limits import MAX_PRECISION
from stieltjes_core.moments import Moments
from stieltjes_core.system import Line, System

from .least_squares import GUARD_BITS, Guess, SequenceName, guess, leave_out, name_of

# Smaller systems gain nothing by leaving sequences out.
_MANY_UNKNOWNS = 24
_LEAST_LEVERAGE = 0.1
_SETTLED_ORDER = 48


@dataclass(frozen=True)
class Lessons:
    """The bits that some orders needed, and the sequences that a fit can do without."""

    needs: tuple[tuple[int, int], ...] = ()
    idle: frozenset[SequenceName] = frozenset()


def _idle_sequences(moments: Moments, slabs: Slabs, confinement: Confinement) -> frozenset[SequenceName]:
    """Those whose rows have little leverage, the diagonal of the fit's projector.

    Of several rays, one usually tells far more about an integral than the others.
    """
    leverage = [0.0] * len(moments.sequences)
    forms = take_columns(confinement.forms, confinement.columns).tolist()
    for (index, _, _), form, weights in zip(
        slabs.rows, forms, confinement.inverse.transpose().tolist(), strict=False
    ):
        with precision(moments.precision):
            leverage[index] += float((arb_mat([form]) * column(weights))[0, 0])
    return frozenset(
        name_of(sequence)
        for sequence, share in zip(moments.sequences, leverage, strict=True)
        if share < _LEAST_LEVERAGE
    )


class MomentSource:
    """Gives a system's moments at any order, and learns from each how many bits an order costs.

    Given `lessons`, even empty ones, it also learns which sequences of a large system are idle. Later fits omit those.
    """

    def __init__(self, system: System, digits: int, context: Context, lessons: Lessons | None = None) -> None:
        self._system, self._context = system, context
        is_large = len(system.unknowns) > _MANY_UNKNOWNS and len(system.lines) > 1
        self._thins_out = is_large and lessons is not None and context.provider(Evaluator).highest_moments
        lessons = lessons or Lessons()
        self._idle = lessons.idle if self._thins_out else frozenset()
        self._generator = context.provider(MomentGenerator)
        self._digit_bits = digits * 10 // 3 + 64
        self._needs = dict(lessons.needs)
        self._latest: Moments | None = None
        self._more_bits = 0

    @property
    def checkable(self) -> Moments | None:
        """The latest moments, if they are the checker's own kind."""
        return self._latest if self._generator.name == "recurrence" else None

    @property
    def lessons(self) -> Lessons:
        return Lessons(tuple(self._needs.items()), self._idle)

    def use_all(self) -> bool:
        """Leave no sequence out any more. False if none was."""
        if not self._idle:
            return False
        self._thins_out, self._idle = False, frozenset()
        if self._latest:
            leave_out(self._latest, ())
        return True

    def sharpen(self) -> bool:
        """Double the bits, for results that cancel more than the moments show. False if no moments were used."""
        if self._latest is None:
            return False
        del self._needs[self._latest.order]
        self._more_bits, self._latest = self._more_bits + self._latest.precision, None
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
                spare = self._fit(moments).spare_bits
            if spare >= 0:
                break
            bits += min(64 - spare * 5 // 4, 2 * bits)
        self._needs[order] = moments.precision - spare
        self._latest = moments
        return moments

    def _fit(self, moments: Moments) -> Guess:
        leave_out(moments, self._idle)
        found = guess(moments, moments.order, self._system.unknowns)
        if not self._thins_out or found.spare_bits < 0:
            return found
        if (confinement := confine(moments, found.slabs)) is None:
            return self._fit(moments) if self.use_all() else found
        self._idle = self._idle or _idle_sequences(moments, found.slabs, confinement)
        return found

    def _expansions(self, order: int, bits: int) -> list[Sequence[arb_mat]] | None:
        """The directions are independent work. Moments are costly to send, so only a fifth of its time counts.

        None leaves them to the checker, which multiplies out no more than `chebyshev` needs.
        """
        if self._generator.name == "recurrence" and self._context.provider(Evaluator).highest_moments:
            return None
        lines = self._system.lines
        entries = sum(len(each.row.numerators) for line in lines for each in line.integrals)
        seconds = entries * len(self._system.masters) * order * (bits + 500) * 1e-10
        return list(self._context.map(partial(_expand, self._context, order, bits), lines, seconds))

    def _predict(self, order: int) -> int:
        """Bits for this order: a straight line through the last two needs, and a little more."""
        bits = 160 + 14 * order
        if self._needs:
            (before, needed_before), (last, needed) = [(0, GUARD_BITS), *sorted(self._needs.items())][-2:]
            slope = max((needed - needed_before) / (last - before), 3)
            # The slope still rises after a dip at low orders, and a miss at a high one doubles its cost.
            if last >= _SETTLED_ORDER:
                slope = max(slope, (needed - GUARD_BITS) / last)
            bits = int(needed + 1.08 * slope * (order - last)) + 48
        # Results that the known values fix alone need the digits at any order.
        return -(-max(bits, self._digit_bits) // 64) * 64


def _expand(context: Context, order: int, bits: int, line: Line) -> Sequence[arb_mat]:
    with precision(bits):
        return context.provider(MomentGenerator).expand(line, order, context)
