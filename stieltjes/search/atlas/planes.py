"""Real coordinates for some points of a family, such that F has one sign along each axis if that can be had."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

from flint import fmpq, fmpq_mat

from stieltjes_core.algebra import RationalFunction, Ring
from stieltjes_core.algebra.cones import generators, primitive
from stieltjes_core.algebra.matrices import basis_among, independent_rows
from stieltjes_core.certificate import Statement
from stieltjes_core.family.definition import Point
from stieltjes_core.family.linearise import linearise
from stieltjes_core.proof.rules.transport.chart import coordinates, slopes_of
from stieltjes_core.proof.statement import StoredFamily

Vector = tuple[fmpq, ...]
T = TypeVar("T", fmpq, RationalFunction)
_MOST_FACES = 2000


class Kinematics:
    """The masses and scalar products of a statement's family, as a linear space."""

    def __init__(self, statement: Statement) -> None:
        self.statement, self.linear = statement, linearise(statement.family)
        slopes = slopes_of(self.linear.family, list({each.sector for each in statement.targets.values()}))
        self._terms = {
            tuple(part[powers] for part in parts)
            for parts in zip(*slopes, strict=True)
            for powers in {each for part in parts for each in part.monoms()}
        }

    def vector(self, point: Point) -> Vector:
        return tuple(each.at(point) for each in self.linear.origin.values())

    def _rays(self, basis: Sequence[Vector]) -> list[Vector]:
        """They generate the directions in the span along which no coefficient of F rises."""
        matrix = fmpq_mat(list(map(list, basis)))
        forms = {primitive((matrix * -fmpq_mat(len(term), 1, term)).entries()) for term in self._terms}
        found = itertools.chain(*generators(sorted(forms), len(basis)))
        return [tuple(map(fmpq, primitive((fmpq_mat([list(each)]) * matrix).entries()))) for each in found]

    def planes(self, vectors: Sequence[Vector]) -> list[Plane]:
        """The least that holds the vectors. If that has no sides, first one with another axis that has."""
        first, size = vectors[0], len(vectors[0])
        whole = (
            self._rays([tuple(fmpq(int(a == b)) for b in range(size)) for a in range(size)]) if size else []
        )
        if not (
            span := basis_among([tuple(a - b for a, b in zip(each, first, strict=True)) for each in vectors])
        ):
            return [Plane(self, first, [each], has_sides=True) for each in whole]
        if len(rays := basis_among(self._rays(span))) == len(span):
            return [Plane(self, first, rays, has_sides=True)]
        faces = (each for size in range(2, len(first) + 1) for each in itertools.combinations(whole, size))
        plain = Plane(self, first, [tuple(map(fmpq, primitive(each))) for each in span], has_sides=False)
        for face in itertools.islice(faces, _MOST_FACES):
            if len(basis_among([*face, *span])) == len(face) == len(basis_among(face)):
                wider = basis_among([*span, tuple(sum(each, fmpq(0)) for each in zip(*face, strict=True))])
                if len(rays := basis_among(self._rays(wider))) == len(wider):
                    return [Plane(self, first, rays, has_sides=True), plain]
        return [plain]


@dataclass(frozen=True)
class Plane:
    """The points `member` + u . `axes`. Its coordinates u are shifted, so that numbers stay short."""

    kinematics: Kinematics
    member: Vector
    axes: Sequence[Vector]
    has_sides: bool

    @cached_property
    def _solver(self) -> tuple[list[int], list[list[fmpq]]]:
        matrix = fmpq_mat(list(map(list, self.axes))).transpose()
        pivots = independent_rows(matrix)
        return pivots, fmpq_mat([matrix.tolist()[k] for k in pivots]).inv().tolist()

    def coordinates(self, vector: Sequence[T]) -> tuple[T, ...]:
        pivots, rows = self._solver
        return tuple(
            sum((vector[k] * a for k, a in zip(pivots, row, strict=True)), vector[0] * 0) for row in rows
        )

    def vector(self, point: Sequence[T]) -> tuple[T, ...]:
        steps = [a - b for a, b in zip(point, self.coordinates(self.member), strict=True)]
        return tuple(
            sum((step * a for step, a in zip(steps, own, strict=True)), point[0] * 0) + x
            for x, own in zip(self.member, zip(*self.axes, strict=True), strict=True)
        )

    @cached_property
    def statement(self) -> Statement:
        """With the coordinates as its symbols."""
        ring, linear = Ring(coordinates(len(self.axes))), self.kinematics.linear.family
        values = self.vector([ring.symbol(name) for name in ring.names])
        family = linear.substituted(dict(zip(linear.ring.names, values, strict=True)), ring)
        point = dict.fromkeys(ring.names, fmpq(0))
        return replace(self.kinematics.statement, stored=StoredFamily.of(family), point=point)
