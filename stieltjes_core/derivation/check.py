"""Decides whether rows over the masters follow from a derivation, at random points modulo a random prime.

First, at a generic point, the integrals must reduce to the masters alone. Then a random combination of the claimed
rows is reduced at a random point of the line or plane on which they are claimed, and nothing may be left. Where a
pivot vanishes on all of that, the test is on the limit along a random direction. Either way the generic reduction
tends to the claim, which so holds wherever the masters are finite.

A false row passes only if some integer polynomial that is not zero vanishes at the random point. Each such
polynomial is a minor of the matrix of the identities and rows, so its degree and the bits of its coefficients are
below 2^54 if the data have under 2^40 bits. It vanishes with a chance below 2^56 / 2^256: by its degree (Schwartz
and Zippel), or since the prime divides all its coefficients. No check makes 2^64 such tests, so the chance of any
error is below 2^-136, or 1e-40. The stated 1e-35 leaves room for the tests of a flow's kernel.
"""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from ..algebra import Matrix, RationalFunction, Ring
from ..errors import CertificateError
from ..family import Family, Indices
from ..reduction import DIMENSION, Combination, coefficient_ring
from .elimination import Elimination
from .equations import Equations
from .field import Field, FieldPoint, Germ, Number
from .identities import Denominators, Identities
from .witness import Derivation

CHECKED = "The IBP reduction was derived again at random points; the chance that any random test errs is below 1e-35."

_LENGTHS = (0, 4, 12, 40)
_REMEMBERED = 6


@dataclass(frozen=True)
class Question:
    """The `forms` over the masters, or over `members`, with `images` in `ring` for the kinematics and the dimension."""

    forms: Sequence[Combination]
    images: Mapping[str, RationalFunction]
    ring: Ring
    members: Sequence[Combination] | None = None


_Place = tuple[FieldPoint, FieldPoint, Elimination]
"""Random values of a question's symbols, their images, and the elimination there."""


class ReductionCheck:
    """Raises CertificateError if the derivation is not one of this family."""

    def __init__(self, family: Family, masters: Sequence[Indices], derivation: Derivation) -> None:
        self._masters, self._lines, self._field = masters, Denominators(family), Field()
        self._symbols = coefficient_ring(family).names
        generic = self._identities([self._field.random() for _ in self._symbols])
        self._equations = Equations(self._lines, generic, self._field, derivation)
        self._generic = Elimination(self._equations, generic, masters, None)
        self._reduced: set[Indices] = set()
        self._points: dict[object, _Place | None] = {}

    def _identities(self, values: Sequence[Number]) -> Identities:
        return Identities(self._lines, FieldPoint(self._field, values[:-1]), values[-1])

    def confirm(self, question: Question, matrix: Matrix, free: Collection[int] = ()) -> None:
        """Raises CertificateError unless the matrix is the answer. The masters in `free` may have any coefficients."""
        forms = [*question.forms, *(question.members or ())]
        if new := {indices for form in forms for indices in form} - self._reduced:
            _, left = self._generic.reduce({indices: self._field.random() for indices in new})
            if any(value != 0 for value in left):
                raise CertificateError("the identities do not reduce the integrals to the masters")
            self._reduced |= new
        for length in _LENGTHS:
            with contextlib.suppress(ZeroDivisionError):
                if not (self._holds(question, matrix, free, length) and self._is_finite(question, length)):
                    raise CertificateError("a row of the reduction does not follow from the identities")
                return
        raise CertificateError("the reduction has no limit where it is used")

    def _holds(self, question: Question, matrix: Matrix, free: Collection[int], length: int) -> bool:
        variables, point, elimination = self._point(question, length)
        total: dict[Indices, Number] = {}
        weights: list[Number] = [self._field.number(0)] * len(self._masters)

        for form, row in zip(question.forms, matrix, strict=True):
            _add(total, form, point, weight := self._field.random())
            weights = [
                old - weight * variables(entry) if entry else old
                for old, entry in zip(weights, row, strict=True)
            ]
        one = Ring(self._symbols).number(1)
        for member, weight in zip(
            question.members or [{each: one} for each in self._masters], weights, strict=True
        ):
            _add(total, member, point, weight)
        left = [value for j, value in elimination.reduce(total)[0].items() if j not in free]
        return all(value.vanishes() if isinstance(value, Germ) else value == 0 for value in left)

    def _is_finite(self, question: Question, length: int) -> bool:
        """The limit in the kinematics comes before that in the dimension, so it must exist in a generic one."""
        if not length or question.images[DIMENSION].symbols:
            return True
        _, point, elimination = self._point(question, length, generic_dimension=True)
        total: dict[Indices, Number] = {}
        for form in (*question.forms, *(question.members or ())):
            _add(total, form, point, self._field.random())
        return all(
            value.is_finite() for value in elimination.reduce(total)[0].values() if isinstance(value, Germ)
        )

    def _point(self, question: Question, length: int, *, generic_dimension: bool = False) -> _Place:
        """With a `length`, the symbols move off their images along a random direction."""
        assert self._symbols[-1] == DIMENSION
        images = [question.images[name] for name in self._symbols[: -1 if generic_dimension else None]]
        key = (question.ring, tuple(map(str, images)), length)
        if key not in self._points:
            self._points = dict(list(self._points.items())[-_REMEMBERED:]) | {key: None}
            variables = FieldPoint(self._field, [self._field.random() for _ in question.ring.names])
            values: list[Number] = [variables(each) for each in images]
            values = [self._field.germ(each, length) for each in values] if length else values
            values += [self._field.random()] * generic_dimension
            elimination = Elimination(self._equations, self._identities(values), self._masters, self._generic)
            self._points[key] = variables, FieldPoint(self._field, values), elimination
        if (place := self._points[key]) is None:
            raise ZeroDivisionError("a pivot vanishes")
        return place


def _add(total: dict[Indices, Number], form: Combination, point: FieldPoint, weight: Number) -> None:
    for indices, coefficient in form.items():
        total[indices] = point(coefficient) * weight + total.get(indices, 0)
