"""A least-squares guess at the masters, and the precision that it has to spare. Nothing here is proved."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from flint import arb, arb_mat

from stieltjes_core.algebra import precision
from stieltjes_core.algebra.balls import column, from_rows, magnitude, moduli, take_columns
from stieltjes_core.checker.anchors import anchor_constraint, anchored_sequence
from stieltjes_core.checker.guesses import least_squares
from stieltjes_core.checker.witness import Slabs
from stieltjes_core.moments import Moments, MomentSequence

# Rounding errors are kept this many bits below the width of the constraints.
GUARD_BITS = 48

SequenceName = tuple[str, str]
"""A ray and an integral."""


@dataclass(frozen=True)
class Guess:
    """The highest Chebyshev moments as slabs, the masters that fit them best, and the precision to spare."""

    slabs: Slabs
    masters: arb_mat
    spare_bits: int


class _Idle(set[SequenceName]):
    """The sequences that a fit of all unknowns leaves out."""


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
    idle = moments.kept(_Idle) if without is None and columns == moments.system.unknowns else set()
    candidates = [
        index
        for index, sequence in enumerate(moments.sequences)
        if sequence.support <= covered
        and sequence.support.intersection(columns)
        and not sequence.constant
        and sequence.ray != without
    ]
    chosen = [index for index in candidates if name_of(moments.sequences[index]) not in idle]
    masters = column(arb(0) if j in columns else moments.known.get(j, arb(0)).mid() for j in range(size))
    if not chosen:
        return Guess(Slabs(columns), masters, 0)
    integrals = len({moments.sequences[index].integral for index in candidates})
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
    return Guess(slabs, masters, -noise - GUARD_BITS)


def _size(entries: Sequence[arb]) -> int:
    return max((size for entry in entries if (size := magnitude(entry)) is not None), default=0)


def name_of(sequence: MomentSequence) -> SequenceName:
    return sequence.ray, sequence.integral


def leave_out(moments: Moments, idle: Collection[SequenceName]) -> None:
    """From now on, a fit of all unknowns to these moments does without the sequences."""
    moments.kept(_Guesses).clear()
    moments.kept(_Idle).clear()
    moments.kept(_Idle).update(idle)
