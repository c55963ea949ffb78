"""A basis in which the equations can be expanded in x = eps - centre, and bounded tightly.

A denominator such as h - x would give a higher pole in h at each order of x. No integral is singular where that
depends on eps, so a row with such a pole p has numerators v with v.Y = 0 there. Then v.Y / p takes the place of one
master, which removes the pole. Powers of x rescale all poles in x away. Masters that become nearly dependent at a
small or a large mass would cost bits on every leg, so each block is brought to a Fuchsian form at both ends.

Each step is an exact change of basis, so nothing rests on the argument that finds it. None has a pole at h = 0.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from flint import fmpq_mpoly

from ..auxiliary.equations import Row
from ..auxiliary.fuchsian import FuchsianForm, order_of, top_of
from ..auxiliary.heads import left_solver
from ..auxiliary.polynomials import ZERO, H, Laurent, common_divisor, order_in_eps
from ..errors import CertificateError, InputError
from ..system.line import coupled_blocks, least_sums
from .ends import End
from .entries import AT_H, UNITY, Entries, Factoriser, joined, total

Vector = Mapping[int, fmpq_mpoly]
_MOST_STEPS_FOR_A_MASTER = 6


class MissedRelationError(InputError):
    """The mass on another line may do."""


def expandable(
    derivatives: Sequence[Entries], forms: Sequence[Entries]
) -> tuple[list[Entries], list[Entries]]:
    """The masters' derivatives and some other forms, in the new basis."""
    size = len(derivatives)
    rows = _without_mixed_poles(_rescaled([*derivatives, *forms], size), size)
    shear = [0] * size
    for is_infinite in (False, True):
        new, old = dict[int, Entries](), dict[int, Entries]()
        for members in _blocks(rows, size):
            for i, forward, backward, power in _fuchsian(rows, members, End(is_infinite=is_infinite), shear):
                shear[i] = power
                if forward != {i: UNITY} or backward != forward:
                    new[i], old[i] = forward, backward
        rows = _rescaled(_changed(rows, new, old), size)
    for members in _blocks(rows, size):
        for i in members:
            rows[i] = rows[i] | {j: rows[i][j].lowest_terms() for j in members if j in rows[i]}
    return rows[:size], rows[size:]


def _blocks(rows: Sequence[Entries], size: int) -> list[list[int]]:
    return coupled_blocks([set(row) for row in rows[:size]])


def _over(below: fmpq_mpoly, vector: Vector) -> Entries:
    return Factoriser().entries([Row(below, vector)])


def _without_mixed_poles(rows: list[Entries], size: int) -> list[Entries]:
    for _ in range(_MOST_STEPS_FOR_A_MASTER * size + 1):
        mixed = (
            (block, rows[i], pole.polynomial)
            for block in _blocks(rows, size)
            for i in block
            for entry in rows[i].values()
            for pole, _ in entry.poles
            if pole.has_h and pole.has_x
        )
        if not (found := next(mixed, None)):
            return rows
        block, row, pole = found
        if not (residue := _modulo(joined(row).numerators, pole)).keys() & set(block):
            break
        pivot, vector = _vanishing(residue, pole, block)
        back = {j: -entry for j, entry in vector.items()} | {pivot: pole}
        rows = _rescaled(
            _changed(rows, {pivot: _over(pole, vector)}, {pivot: _over(vector[pivot], back)}), size
        )
    raise MissedRelationError(
        "the masters obey a relation that the reducer has not found, so their equations mix eps and the mass"
    )


def _fuchsian(
    rows: Sequence[Entries], members: Sequence[int], end: End, shear: Sequence[int]
) -> list[tuple[int, Entries, Entries, int]]:
    """For each place the new master, the old one, and the power of t that makes the new one start with h^0."""
    if len(members) == 1:
        return []
    own = {i: {j: rows[i][j].lowest_terms() for j in members if j in rows[i]} for i in members}
    form = FuchsianForm.of(end.block(own), regular=True, shear=[shear[i] for i in members])
    powers = [-top_of(row) if end.is_infinite else -order_of([row]) for row in form.change]
    over = Factoriser().inverse(form.weight)
    found = []
    for i, forward, backward, power in zip(members, form.change, form.inverse, powers, strict=True):
        new = {j: end.in_h(entry.shifted(power)) for j, entry in zip(members, forward, strict=True) if entry}
        pairs = zip(members, backward, powers, strict=True)
        old = {j: (end.in_h(entry.shifted(-k)) * over).lowest_terms() for j, entry, k in pairs if entry}
        found.append((i, new, old, power))
    return found


def _rescaled(rows: Sequence[Entries], size: int) -> list[Entries]:
    steps = [(j, i, entry.order_in_x) for i, row in enumerate(rows[:size]) for j, entry in row.items()]
    powers = least_sums([(j, 0) for j in range(size)], steps)
    return [
        {j: entry.times_x(powers[j] - powers.get(i, 0)) for j, entry in row.items()}
        for i, row in enumerate(rows)
    ]


def _modulo(vector: Vector, pole: fmpq_mpoly) -> dict[int, fmpq_mpoly]:
    """A multiple by a function of x, with a lower degree in h than the pole."""
    degree = pole.degrees()[0]
    factor = (pole // H**degree) ** max(0, *(entry.degrees()[0] - degree + 1 for entry in vector.values()))
    return {j: rest for j, entry in vector.items() if not (rest := entry * factor % pole).is_zero()}


def _vanishing(vector: Vector, pole: fmpq_mpoly, top: Sequence[int]) -> tuple[int, Vector]:
    """The master to replace, and a multiple of v whose entry there is free of h. It brings the fewest poles in x."""
    degree, choices = pole.degrees()[0], []
    for pivot in (j for j in top if j in vector):
        multiples = _modulo({k: vector[pivot] * H**k for k in range(degree)}, pole).values()
        solver, _ = left_solver(
            [[Laurent.of(each).coefficient(k) for k in range(degree)] for each in multiples]
        )
        inverse = sum((entry * H**k for k, entry in enumerate(solver[0])), ZERO)
        own = _modulo({j: entry * inverse for j, entry in vector.items()}, pole)
        common = common_divisor(own[pivot], own.values()) * own[pivot].leading_coefficient()
        own = {j: entry / common for j, entry in own.items()}
        poles = order_in_eps(own[pivot]) - min(order_in_eps(own[j]) for j in top if j in own)
        choices.append(((poles, len(own[pivot]), pivot), own))
    (*_, pivot), own = min(choices, key=lambda each: each[0])
    return pivot, own


def _changed(
    rows: Sequence[Entries], new: Mapping[int, Entries], old: Mapping[int, Entries]
) -> list[Entries]:
    """Some masters get `new` ones in their places. Each `old` one is a combination of those."""

    def derivative(form: Entries) -> Entries:
        slopes = ((each, {j: UNITY}) for j, entry in form.items() for each in entry.slopes())
        return total(
            [*(pair for pair in slopes if pair[0].numerator), *((a, rows[j]) for j, a in form.items())]
        )

    def substituted(row: Entries) -> Entries:
        return total((entry, old.get(j, {j: UNITY})) for j, entry in row.items()) if old.keys() & row else row

    for i, form in new.items():
        if {j: entry.lowest_terms() for j, entry in substituted(form).items()} != {i: UNITY}:
            raise CertificateError("a change of the masters and its inverse do not match")
        if any(pole == AT_H for entry in form.values() for pole, _ in entry.poles):
            raise CertificateError("a change of the masters has a pole at h = 0")
    return [substituted(derivative(new[i]) if i in new else row) for i, row in enumerate(rows)]
