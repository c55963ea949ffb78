"""Subtracts multiples of a derivation's equations from a combination of integrals, until only masters are left.

The first elimination runs at a generic point, and fixes the pivots and the entries that vanish everywhere. Any later
one follows it step by step. If no pivot vanishes there, the generic result is regular at that point and equals ours.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from ..errors import CertificateError
from ..family import Indices
from .equations import Entry, Equations, Move, Stage
from .field import Germ, Number
from .identities import Identities

Vector = dict[int, Number]


@dataclass(frozen=True)
class _Course:
    """How one row was solved: the earlier pivots that it met, in turn; its own; and its other entries."""

    met: list[int]
    pivot: int
    rest: list[int]


class _Triangle:
    """Rows solved for their highest entries. `courses` are None for rows that depend on those before them."""

    def __init__(self, rows: Iterable[Vector], pattern: _Triangle | None) -> None:
        self.courses: list[_Course | None] = []
        self.solved: dict[int, tuple[int, Number, list[tuple[int, Number]]]] = {}
        self._used: list[list[tuple[int, Number]]] = []
        for number, row in enumerate(rows):
            self._used.append([])
            course = self._find(row) if pattern is None else self._follow(row, pattern.courses[number])
            self.courses.append(course)
            if course:
                self.solved[course.pivot] = (
                    number,
                    1 / row[course.pivot],
                    [(key, row[key]) for key in course.rest],
                )
        self._order = sorted(self.solved, reverse=True)

    def _find(self, row: Vector) -> _Course | None:
        met = []
        while row and (top := max(row)) >= 0:
            if row[top] == 0:
                del row[top]
            elif top in self.solved:
                met.append(top)
                self._used[-1].append(self._cancel(row, top))
            else:
                return _Course(met, top, [key for key, value in row.items() if key != top and value != 0])
        return None

    def _follow(self, row: Vector, course: _Course | None) -> _Course | None:
        for pivot in course.met if course else ():
            self._used[-1].append(self._cancel(row, pivot))
        return course

    def _cancel(self, row: Vector, pivot: int) -> tuple[int, Number]:
        number, inverse, rest = self.solved[pivot]
        factor = row.pop(pivot) * inverse
        for key, value in rest:
            row[key] = row[key] - factor * value if key in row else -(factor * value)
        return number, factor

    def reduce(self, row: Vector) -> dict[int, Number]:
        """Cancels the row's pivots in place, and gives the multiple of each solved row that did it."""
        return dict(self._cancel(row, pivot) for pivot in self._order if pivot in row)

    def multipliers(self, row: Vector) -> dict[int, Number]:
        """The same, as multiples of the rows as they were given."""
        factors = self.reduce(row)
        for number in range(max(factors, default=-1), -1, -1):
            for earlier, share in self._used[number] if number in factors else ():
                factors[earlier] = factors.get(earlier, 0) - share * factors[number]
        return factors


class Elimination:
    """At the point of `identities`. `pattern` is the elimination at the generic point, if this is not it."""

    def __init__(
        self,
        equations: Equations,
        identities: Identities,
        masters: Sequence[Indices],
        pattern: Elimination | None,
    ) -> None:
        self._equations, self._one = equations, equations.field_of_point.number(1)
        self._values = [identities.terms(label)[term] for label, term in equations.coefficients]
        self._stages: list[_Triangle] = [
            _Triangle(
                (self._on_pivots(row, stage) for row in stage.rows),
                pattern._stages[number] if pattern else None,
            )
            for number, stage in enumerate(equations.stages)
        ]
        if any(None in triangle.courses for triangle in self._stages):
            raise CertificateError("an identity of the reduction eliminates none of its sector's pivots")
        # Master j is marked with the entry -1 - j, which is never a pivot.
        rows = [self._descend(self._entries(row)) for row in equations.relations]
        rows += [
            self._descend(self._vector({master: self._one})) | {-1 - j: self._one}
            for j, master in enumerate(masters)
        ]
        self._last: _Triangle = _Triangle(rows, pattern._last if pattern else None)

    def pivot_orders(self) -> list[int]:
        """The order of the zero of each pivot, where the point is a limit."""
        inverses = (
            each for triangle in (*self._stages, self._last) for _, each, _ in triangle.solved.values()
        )
        return [-each.order if isinstance(each, Germ) else 0 for each in inverses]

    def _entries(self, row: Sequence[Entry]) -> list[tuple[int, Number]]:
        return [(column, self._values[number] * factor) for column, number, factor in row]

    def _on_pivots(self, row: Sequence[Entry], stage: Stage) -> Vector:
        total: Vector = {}
        for column, number, factor in row:
            if (rank := stage.ranks.get(column)) is not None:
                value = self._values[number] * factor
                total[rank] = total[rank] + value if rank in total else value
        return total

    def _vector(self, combination: Mapping[Indices, Number]) -> list[tuple[int, Number]]:
        columns = ((self._equations.column(indices), value) for indices, value in combination.items())
        return [(column, value) for column, value in columns if column is not None]

    def _descend(self, entries: Iterable[tuple[int, Number]]) -> Vector:
        equations, parts = self._equations, defaultdict[int, Vector](dict)

        def add(column: int, value: Number) -> None:
            part = parts[equations.sectors[column]]
            part[column] = part[column] + value if column in part else value

        def move(part: Vector, moves: Mapping[int, Move]) -> None:
            for column in [column for column in part if column in moves]:
                add(moves[column][0], part.pop(column) * moves[column][1])

        for column, value in entries:
            add(column, value)
        for stage, triangle in zip(equations.stages, self._stages, strict=True):
            if part := parts.get(stage.sector):
                move(part, equations.homes)
                move(part, equations.twins)
                pivots = {
                    stage.ranks[column]: part.pop(column) for column in list(part) if column in stage.ranks
                }
                if len(stage.ranks) != len(stage.rows):
                    raise CertificateError("a sector of the reduction has more pivots than identities")
                for number, multiplier in triangle.multipliers(pivots).items():
                    for column, coefficient, factor in stage.rows[number]:
                        if column not in stage.ranks:
                            add(column, self._values[coefficient] * multiplier * -factor)
                move(part, equations.homes)
        return {column: value for part in parts.values() for column, value in part.items()}

    def reduce(self, combination: Mapping[Indices, Number]) -> tuple[dict[int, Number], list[Number]]:
        """The coefficient of each master, and the entries that are left over beside them."""
        row = self._descend(self._vector(combination))
        self._last.reduce(row)
        return {-1 - key: -value for key, value in row.items() if key < 0}, [
            row[key] for key in row if key >= 0
        ]
