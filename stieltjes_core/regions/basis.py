"""A basis in which the equations can be expanded in x = eps - centre, and bounded tightly.

A denominator such as h - x would give a higher pole in h at each order of x. No integral is singular where that
depends on eps, so a row with such a pole p has numerators v with v.Y = 0 there. Then v.Y / p takes the place of one
master, which removes the pole. Powers of x rescale all poles in x away. Masters that become nearly dependent at a
large mass would cost bits on every stretch, so each block is brought to its Fuchsian form there.

Each step is an exact change of basis, so nothing rests on the argument that finds it. None has a pole at h = 0.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from flint import fmpq_mpoly

from ..algebra import RationalFunction
from ..auxiliary.equations import Row, blocks_of
from ..auxiliary.fuchsian import FuchsianForm, top_of
from ..auxiliary.heads import left_solver
from ..auxiliary.polynomials import EPS, ONE, RING, ZERO, H, Laurent, common_divisor, order_in_eps
from ..errors import CertificateError, InputError
from ..system.line import coupled_blocks, least_sums

Vector = Mapping[int, fmpq_mpoly]
_MOST_STEPS_FOR_A_MASTER = 6


class MissedRelationError(InputError):
    """The mass on another line may do."""


def in_w(part: fmpq_mpoly, top: int) -> fmpq_mpoly:
    """w^top times the polynomial, for h = -1/w. The same map leads back."""
    return RING.context.from_dict(
        {(top - k, *rest): value * (-1) ** int(k) for (k, *rest), value in part.terms()}
    )


def inverted(row: Row) -> Row:
    """A derivative by h as one by w."""
    degree = max(
        row.denominator.degrees()[0], *(each.degrees()[0] + 2 for each in row.numerators.values()), 0
    )
    numerators = {j: in_w(each, degree - 2) for j, each in row.numerators.items()}
    below = in_w(row.denominator, degree)
    common = H ** min(Laurent.of(each).order for each in (below, *numerators.values()))
    return Row(below / common, {j: each / common for j, each in numerators.items()})


def expandable(derivatives: Sequence[Row], forms: Sequence[Row]) -> tuple[list[Row], list[Row]]:
    """The masters' derivatives and some other forms, in the new basis."""
    size = len(derivatives)
    rows = _without_mixed_poles(_rescaled([*derivatives, *forms], size), size)
    for members in coupled_blocks([set(row.numerators) for row in rows[:size]]):
        if len(members) > 1:
            rows = _fuchsian(rows, members)
    rows = _rescaled(rows, size)
    return rows[:size], rows[size:]


def _without_mixed_poles(rows: list[Row], size: int) -> list[Row]:
    for _ in range(_MOST_STEPS_FOR_A_MASTER * size + 1):
        blocks = coupled_blocks([set(row.numerators) for row in rows[:size]])
        mixed = (
            (block, rows[i], factor)
            for block in blocks
            for i in block
            for factor, _ in rows[i].denominator.factor()[1]
            if min(factor.degrees()[:2]) > 0
        )
        if not (found := next(mixed, None)):
            return rows
        block, row, pole = found
        if not (residue := _modulo(row.numerators, pole)).keys() & set(block):
            break
        pivot, vector = _vanishing(residue, pole, block)
        back = {j: -entry for j, entry in vector.items()} | {pivot: pole}
        rows = _rescaled(_changed(rows, {pivot: Row(pole, vector)}, {pivot: back}, vector[pivot]), size)
    raise MissedRelationError(
        "the masters obey a relation that the reducer has not found, so their equations mix eps and the mass"
    )


def _fuchsian(rows: list[Row], members: Sequence[int]) -> list[Row]:
    """Each new master is divided by as many powers of h as it holds."""
    own = [
        Row(
            rows[i].denominator,
            {a: rows[i].numerators[j] for a, j in enumerate(members) if j in rows[i].numerators},
        )
        for i in members
    ]
    (block,) = blocks_of([inverted(row.lowest_terms()) for row in own])
    form = FuchsianForm.of(block, regular=True)
    if all(sum(map(bool, row)) == 1 for row in form.change):
        return rows
    tops = list(map(top_of, form.change))
    inverse = [[entry.shifted(top) for entry, top in zip(row, tops, strict=True)] for row in form.inverse]
    poles = max(0, *map(top_of, inverse))

    def in_h(entries: Sequence[Laurent], top: int) -> dict[int, fmpq_mpoly]:
        """Over w^top."""
        pairs = zip(members, entries, strict=True)
        return {
            j: in_w(entry.body, top - entry.order) * (-1) ** ((top - entry.order) % 2)
            for j, entry in pairs
            if entry
        }

    new = {i: Row(ONE, in_h(row, top)) for i, row, top in zip(members, form.change, tops, strict=True)}
    old = {i: in_h(row, poles) for i, row in zip(members, inverse, strict=True)}
    return _changed(rows, new, old, form.weight * (-H) ** poles)


def _rescaled(rows: Sequence[Row], size: int) -> list[Row]:
    steps = [
        (j, i, order_in_eps(entry) - order_in_eps(row.denominator))
        for i, row in enumerate(rows[:size])
        for j, entry in row.numerators.items()
    ]
    powers, found = least_sums([(j, 0) for j in range(size)], steps), []
    if not (lowest := min(powers.values(), default=0)):
        return list(rows)
    for i, row in enumerate(rows):
        above = {j: entry * EPS ** (powers[j] - lowest) for j, entry in row.numerators.items()}
        below = row.denominator * EPS ** (powers.get(i, 0) - lowest)
        common = EPS ** min(map(order_in_eps, (below, *above.values())))
        found.append(Row(below / common, {j: entry / common for j, entry in above.items()}))
    return found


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
    rows: Sequence[Row], new: Mapping[int, Row], old: Mapping[int, Vector], below: fmpq_mpoly
) -> list[Row]:
    """Some masters get `new` ones in their places. Each `old` one is a vector of those, over `below`."""

    def derivative(form: Row) -> Row:
        pole, parts = form.denominator, form.numerators
        slopes = {j: entry.derivative(0) * pole - entry * pole.derivative(0) for j, entry in parts.items()}
        terms = [(RationalFunction(entry, pole), rows[j]) for j, entry in parts.items()]
        return Row.total([(1 / RationalFunction(pole), Row(pole, slopes)), *terms])

    def substituted(row: Row) -> Row:
        if not old.keys() & row.numerators.keys():
            return row
        above = {j: entry * below for j, entry in row.numerators.items() if j not in old}
        for j in old.keys() & row.numerators.keys():
            above |= {k: row.numerators[j] * entry + above.get(k, ZERO) for k, entry in old[j].items()}
        return Row(row.denominator * below, dict(sorted(above.items()))).lowest_terms()

    for i, form in new.items():
        image = substituted(form)
        if image.numerators != {i: image.denominator}:
            raise CertificateError("a change of the masters and its inverse do not match")
        if form.denominator.subs({0: 0}).is_zero():
            raise CertificateError("a change of the masters has a pole at h = 0")
    return [substituted(derivative(new[i]) if i in new else row) for i, row in enumerate(rows)]
