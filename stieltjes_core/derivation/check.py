"""Decides whether rows over the masters follow from a derivation, at random points modulo a random prime.

First, at a generic point, the integrals must reduce to the masters alone. Then a random combination of the claimed
rows is reduced at a random point of the line or plane on which they are claimed, and nothing may be left.

Where a pivot vanishes on all of that, the claim must be the limit of the generic reduction: first in the kinematics,
then in the dimension. If only one of the two is singular, that one moves along a random direction. If both are, they
move together, by t and delta. That gives the same limit if each pivot is t^a delta^b times a unit, and if the limit
in t exists at a generic dimension. Both are tested. The claim then holds wherever the masters are finite.

A false row passes only if some integer polynomial that is not zero vanishes at the random point. It is a minor of the
matrix of identities and rows. With under 2^32 rows, whose degrees and bits are below 2^40 once their denominators
are cleared, its own are below 2^80. It vanishes with a chance below 2^82 / 2^255: by its degree (Schwartz and Zippel),
or since the prime divides all its coefficients. Under 2^44 such tests so err with a chance below 2^-129. The stated
1e-35 leaves room for the test that the prime is one, and for the tests of a flow's kernel.
"""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from ..algebra import Matrix, RationalFunction, Ring
from ..errors import CertificateError
from ..family import Family, Indices
from ..reduction import DIMENSION, Combination, coefficient_ring
from .elimination import Elimination
from .equations import Equations
from .field import Field, FieldPoint, Germ, Number
from .identities import Denominators, Identities
from .witness import Derivation

_LENGTHS = (0, 4, 12, 40)
_REMEMBERED = 8

_Mode = Literal["fixed", "moving", "generic"]
_Way = tuple[_Mode, _Mode]
"""What becomes of the images of the kinematics, and of that of the dimension."""


class NoLimitError(CertificateError):
    """The check cannot tell whether the rows hold at a special point."""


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
                way = self._way(question, length)
                if not self._holds(question, matrix, free, self._point(question, way, length)):
                    raise CertificateError("a row of the reduction does not follow from the identities")
                return
        raise NoLimitError("the reduction has no limit where it is used")

    def _way(self, question: Question, length: int) -> _Way:
        """One along which the limit is that in the kinematics, and then in the dimension."""
        if not length:
            return "fixed", "fixed"
        if question.images[DIMENSION].symbols:
            return "moving", "fixed"
        with contextlib.suppress(ZeroDivisionError):
            self._sample(question, self._point(question, ("fixed", "generic"), 0))
            return "fixed", "moving"
        ways: list[_Way] = [("moving", "generic"), ("generic", "moving"), ("moving", "moving")]
        places = [self._point(question, way, length) for way in ways]
        orders = zip(*(elimination.pivot_orders() for _, _, elimination in places), strict=True)
        is_finite = all(
            each.is_finite() for each in self._sample(question, places[0]) if isinstance(each, Germ)
        )
        if not is_finite or any(a + b != joint for a, b, joint in orders):
            raise NoLimitError("the limit of the reduction depends on the way to this point")
        return "moving", "moving"

    def _holds(self, question: Question, matrix: Matrix, free: Collection[int], place: _Place) -> bool:
        variables, point, elimination = place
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

    def _sample(self, question: Question, place: _Place) -> Collection[Number]:
        """The coefficients of the masters in a random combination of the question's forms."""
        total: dict[Indices, Number] = {}
        for form in (*question.forms, *(question.members or ())):
            _add(total, form, place[1], self._field.random())
        return place[2].reduce(total)[0].values()

    def _point(self, question: Question, way: _Way, length: int) -> _Place:
        """A symbol that is moving leaves its image along a random direction, to `length` terms."""
        modes = [way[name == DIMENSION] for name in self._symbols]
        images = [
            None if mode == "generic" else question.images[name]
            for name, mode in zip(self._symbols, modes, strict=True)
        ]
        key = (question.ring, tuple(map(str, images)), way, length)
        if key not in self._points:
            field = self._field
            self._points = dict(list(self._points.items())[-_REMEMBERED:]) | {key: None}
            variables = FieldPoint(field, [field.random() for _ in question.ring.names])
            values: list[Number] = [field.random() if each is None else variables(each) for each in images]
            values = [
                field.germ(x, length) if mode == "moving" else x
                for x, mode in zip(values, modes, strict=True)
            ]
            elimination = Elimination(self._equations, self._identities(values), self._masters, self._generic)
            self._points[key] = variables, FieldPoint(field, values), elimination
        if (place := self._points[key]) is None:
            raise ZeroDivisionError("a pivot vanishes")
        return place


def _add(total: dict[Indices, Number], form: Combination, point: FieldPoint, weight: Number) -> None:
    for indices, coefficient in form.items():
        total[indices] = point(coefficient) * weight + total.get(indices, 0)
