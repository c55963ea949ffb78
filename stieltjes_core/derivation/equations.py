"""The equations of a derivation, as sparse rows over numbered integrals. Its symmetries and zeros are checked here."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass, field

from ..errors import CertificateError
from ..family import Indices
from .field import Field
from .identities import Denominators, Identities, Label, Term
from .witness import Derivation, Lines, Scaleless, SectorStep, Seeded

Entry = tuple[int, int, int]
"""A column, the number of a coefficient among `Equations.coefficients`, and an integer factor."""
Move = tuple[int, int]
"""The column of an equal integral, and the sign between the two."""


@dataclass
class Stage:
    """One sector's rows. `ranks` numbers the columns that they eliminate."""

    sector: int
    rows: list[list[Entry]]
    ranks: dict[int, int]


@dataclass
class Equations:
    """`generic` are the identities at a random point, which tell the terms that vanish everywhere.

    `sectors[column]` is the bit mask of an integral's lines. `twins` lead to the least integral that is equal within
    that sector, and `homes` to one of another sector.
    """

    lines: Denominators
    generic: Identities
    field_of_point: Field
    derivation: Derivation
    coefficients: dict[tuple[Label, Term], int] = field(default_factory=dict)
    sectors: list[int] = field(default_factory=list)
    twins: dict[int, Move] = field(default_factory=dict)
    homes: dict[int, Move] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._columns: dict[Indices, int | None] = {}
        self._templates: dict[Label, list[tuple[int | None, int | None, int]]] = {}
        self._zeros = {self._mask(each.lines): each for each in self.derivation.scaleless}
        self._steps = {self._mask(step.lines): step for step in self.derivation.steps}
        # A zero or a symmetry is checked when it is first used.
        self._vanishes = functools.cache(self._is_scaleless)
        self._check_zero, self._check_permutation = (
            functools.cache(self._scale),
            functools.cache(self._permute),
        )
        self.stages = [self._stage(sector, step) for sector, step in self._steps.items()]
        self.relations = [self._row(each, None) for each in self.derivation.relations]

    def _mask(self, lines: Lines) -> int:
        if len(set(lines)) != len(lines) or not all(line < len(self.lines.rows) for line in lines):
            raise CertificateError("a sector does not list distinct lines of the family")
        return sum(1 << line for line in lines)

    def _is_scaleless(self, sector: int) -> bool:
        if self.lines.cut & ~sector:
            return True
        zero = next((zero for mask, zero in self._zeros.items() if not sector & ~mask), None)
        if zero:
            self._check_zero(zero)
        return zero is not None

    def _scale(self, zero: Scaleless) -> None:
        t, alphas = self.field_of_point.random(), {line: self.field_of_point.random() for line in zero.lines}
        scaled = {
            line: alphas[line] * t**weight for line, weight in zip(zero.lines, zero.weights, strict=True)
        }
        if (
            zero.degree == 0
            or self.generic.u_plus_f(scaled) != self.generic.u_plus_f(alphas) * t**zero.degree
        ):
            raise CertificateError("a sector that is said to vanish has a scale")

    def _permute(self, lines: Lines, images: Lines) -> None:
        self._mask(images)
        alphas = [self.field_of_point.random() for _ in lines]
        before, after = (
            self.generic.u_plus_f(dict(zip(each, alphas, strict=True))) for each in (lines, images)
        )
        marks = self.lines.family.marks
        if before != after or list(map(marks.get, lines)) != list(map(marks.get, images)):
            raise CertificateError("a permutation that is said to be a symmetry changes U + F, or a mark")

    def _sector(self, indices: Indices) -> int:
        """The dimension need not regulate 1 / k.p, so identities with such a line may be false."""
        if len(indices) != len(self.lines.rows):
            raise CertificateError("an integral has the wrong number of indices")
        sector = sum(1 << line for line, index in enumerate(indices) if index > 0) | self.lines.shifted
        if sector & self.lines.numerators:
            raise CertificateError("an identity of the reduction has a line that may only be a numerator")
        return sector

    def column(self, indices: Indices) -> int | None:
        """None for an integral that vanishes."""
        if (known := self._columns.get(indices, -1)) != -1:
            return known
        sector = self._sector(indices)
        if sector not in self._steps and self._vanishes(sector):
            self._columns[indices] = None
            return None
        column = self._columns[indices] = len(self.sectors)
        self.sectors.append(sector)
        if (step := self._steps.get(sector)) and min(indices) >= 0 and all(indices[e] for e in step.lines):
            least = min(
                (step.lines, *step.symmetries), key=lambda images: _permuted(indices, step.lines, images)
            )
            self._link(self.twins, column, indices, step.lines, least)
            if step.home:
                self._link(self.homes, column, indices, step.lines, step.home)
        return column

    def _link(
        self, moves: dict[int, Move], column: int, indices: Indices, lines: Lines, images: Lines
    ) -> None:
        if (image := _permuted(indices, lines, images)) != indices:
            self._check_permutation(lines, images)
            if (other := self.column(image)) is not None:
                powers = zip(self.lines.signs, indices, image, strict=True)
                moves[column] = other, math.prod(sign ** (a + b) for sign, a, b in powers)

    def _stage(self, sector: int, step: SectorStep) -> Stage:
        columns = (column for pivot in step.pivots if (column := self.column(pivot)) is not None)
        pivots = (
            self.twins.get(column, (column, 1))[0] for column in columns if self.sectors[column] == sector
        )
        rows = [self._row(each, sector) for each in step.equations]
        return Stage(sector, rows, {column: rank for rank, column in enumerate(pivots)})

    def _row(self, seeded: Seeded, sector: int | None) -> list[Entry]:
        """Within `sector`, equal integrals share a column."""
        label, seed = seeded
        self._sector(seed)
        if label not in self._templates:
            present = [term for term, value in self.generic.terms(label).items() if value != 0]
            numbers = [
                self.coefficients.setdefault((label, term), len(self.coefficients)) for term in present
            ]
            self._templates[label] = [(*term, number) for term, number in zip(present, numbers, strict=True)]
        row = []
        for raised, lowered, number in self._templates[label]:
            indices, factor = list(seed), 1
            if raised is not None and raised < 0:
                indices[~raised] += 1
            elif raised is not None:
                if not (factor := seed[raised]):
                    continue
                indices[raised] += 1
            if lowered is not None:
                indices[lowered] -= 1
            if (column := self.column(tuple(indices))) is not None:
                column, sign = (
                    self.twins.get(column, (column, 1)) if self.sectors[column] == sector else (column, 1)
                )
                row.append((column, number, factor * sign))
        return row


def _permuted(indices: Indices, lines: Lines, images: Lines) -> Indices:
    moved = dict(zip(images, (indices[line] for line in lines), strict=True))
    return tuple(moved.get(line, 0) for line in range(len(indices)))
