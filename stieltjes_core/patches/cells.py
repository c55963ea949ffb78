"""The targets on a cell, from the masters at one of its points.

Along each ray from v = 0, a block obeys theta Y = A Y + s, where A has its own entries at x = 0, and the source s
holds other blocks and lower powers of x. So Y = Phi (c + int Phi^-1 s dv / v), with Phi from `blocks`.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence

from flint import acb, fmpq, fmpq_mpoly

from ..algebra import RationalFunction
from ..algebra.rational import common_denominator
from ..auxiliary.polynomials import IMAGINARY, ONE, RING, ZERO, H
from ..errors import CertificateError
from ..regions.series import Powers, common_powers
from ..system.line import coupled_blocks
from .blocks import NormalForm
from .equations import Expanded, Terms
from .models import Model, Space

_Groups = Mapping[Powers, Mapping[int, Sequence[Model]]]


def local_variables(centre: Sequence[fmpq], radii: Sequence[fmpq]) -> list[fmpq_mpoly]:
    """centre + radii * (v, v w), where v and w are the first and the last symbol of `auxiliary`."""
    return [a + b * own for a, b, own in zip(centre, radii, (H, H * IMAGINARY), strict=False)]


def local_images(images: Sequence[RationalFunction], variables: Sequence[fmpq_mpoly]) -> list[fmpq_mpoly]:
    """For the polynomials of `equations`, where the coordinates are these functions. d is theta."""
    below = common_denominator(images)
    *above, q = (
        each.compose(*variables, ctx=RING.context)
        for each in (*(image.numerator * (below / image.denominator) for image in images), below)
    )
    return [*above, *((each.derivative(0) * q - each * q.derivative(0)) * H for each in above), q]


class Cell:
    """Raises CertificateError unless it is free of poles. If it `is_singular`, v = 0 may be one."""

    def __init__(
        self, system: Expanded, images: Sequence[fmpq_mpoly], variables: int, terms: int, *, is_singular: bool
    ) -> None:
        self._system, self._images, self._is_singular = system, images, is_singular
        self._poles = list(map(self._local, system.equations.poles))
        if any(each.is_zero() or (each[0, 0, 0] == 0 and not is_singular) for each in self._poles):
            raise CertificateError("a cell holds a pole of the equations")
        needs = [{j for j, each in row.items() if not each.terms[0].is_zero()} for row in system.rows]
        known = dict[str, NormalForm]()
        self._blocks = [
            (block, self._form(block, known)) for block in coupled_blocks(needs) if system.counts[block[0]]
        ]
        self.space = Space(terms, variables, math.lcm(*(form.root for form in known.values())))
        self._inverses = [self.space.inverse(self.space.polynomial(each)) for each in self._poles]
        self._inverse = functools.cache(self._inverse_of)

    def _local(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        return polynomial.compose(*self._images, ctx=RING.context)

    def _below(self, powers: Powers) -> fmpq_mpoly:
        return math.prod((self._poles[place] ** count for place, count in powers), start=ONE)

    def _form(self, block: Sequence[int], known: dict[str, NormalForm]) -> NormalForm:
        own = [[self._system.rows[i].get(j) for j in block] for i in block]
        below = self._below(common_powers([each for row in own for each in row if each]))
        above = [
            [
                self._local(each.terms[0]) * (below / self._below(each.powers)) if each else ZERO
                for each in row
            ]
            for row in own
        ]
        if (key := str((below, above))) not in known:
            known[key] = NormalForm.of(below, above)
        return known[key]

    def _inverse_of(self, powers: Powers) -> Model:
        if not powers:
            return self.space.number(1)
        *others, (place, count) = powers
        fewer = (*others, *[(place, count - 1)] * (count > 1))
        return self.space.tightened(self.space.times(self._inverse(fewer), self._inverses[place]))

    def _grouped(self, row: Mapping[int, Terms], count: int, block: Sequence[int] = ()) -> _Groups:
        """Without the block's own entries at x = 0."""
        groups = dict[Powers, dict[int, list[Model]]]()
        for j, entry in row.items():
            groups.setdefault(entry.powers, {})[j] = [
                self.space.polynomial(self._local(each)) if each and (k or j not in block) else []
                for k, each in enumerate(entry.terms[:count])
            ]
        return groups

    def _total(self, groups: _Groups, masters: Sequence[Sequence[Model]], k: int) -> Model:
        """Its term with x^k."""
        dot = self.space.dot
        return dot(
            (
                self._inverse(powers),
                dot(
                    (a, masters[j][k - m])
                    for j, terms in own.items()
                    for m, a in enumerate(terms[: k + 1])
                    if a
                ),
            )
            for powers, own in groups.items()
        )

    def targets(self, values: Sequence[Sequence[acb]]) -> list[list[Model]]:
        """The terms of each, from the `values` of the masters at v = 0; or at v = 1, if the cell is singular."""
        system, space, masters = self._system, self.space, [list[Model]() for _ in values]
        solutions = {id(form): form for _, form in self._blocks}
        found = {key: form.solutions(space) for key, form in solutions.items()}
        rows = {
            i: self._grouped(system.rows[i], system.counts[i], block)
            for block, _ in self._blocks
            for i in block
        }
        for k in range(max(system.counts, default=0)):
            for block, form in (each for each in self._blocks if k < system.counts[each[0][0]]):
                (forward, backward), sources = (
                    found[id(form)],
                    [self._total(rows[i], masters, k) for i in block],
                )
                moved = [space.integral(space.dot(zip(row, sources, strict=True))) for row in backward]
                constants = [values[i][k] for i in block]
                if self._is_singular:
                    end = [fmpq(1)]
                    constants = [
                        sum(
                            (space.at(a, end) * y for a, y in zip(row, constants, strict=True)),
                            -space.at(own, end),
                        )
                        for row, own in zip(backward, moved, strict=True)
                    ]
                inner = [[*own, *space.number(c)] for own, c in zip(moved, constants, strict=True)]
                for i, row in zip(block, forward, strict=True):
                    masters[i].append(space.tightened(space.dot(zip(row, inner, strict=True))))
        counts = [system.equations.last + 1 - order for order in system.orders]
        return [
            [space.tightened(self._total(groups, masters, k)) for k in range(count)]
            for groups, count in zip(map(self._grouped, system.targets, counts), counts, strict=True)
        ]
