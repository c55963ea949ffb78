"""The input of the bootstrap: equations at a base point, Stieltjes integrals, known values and targets."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from flint import fmpq

from ..algebra import Constant, Ring
from ..algebra.stored import Rational, StoredMatrix, StoredRow
from ..keeping import Keeper
from .line import Line, LineIntegral, polynomial_row, restrict

UNIT = "1"
"""The name of the constant master that a system with anchors has."""


@dataclass(frozen=True)
class Ray:
    """The line origin + u * velocity, along which each integral h named in `reach` has the form

        h(u) = int_0^1 dnu(x) / (1 + u x / w)^lambda,    nu >= 0,

    with w its reach and lambda its exponent. So h is analytic off the cut u <= -w.
    """

    name: str
    velocity: Mapping[str, Rational]
    reach: Mapping[str, Rational]


@dataclass(frozen=True)
class Chart:
    """Coordinates around the base point, in which dI/dv = matrices[v] I and h = integrals[h] . I.

    The coordinates are the symbols of `ring`, and `origin` has their values at the base point. A matrix is
    square and a row has an entry for each master. Each of the `rays` starts at `origin`.
    """

    ring: Ring
    origin: Mapping[str, Rational]
    matrices: Mapping[str, StoredMatrix]
    integrals: Mapping[str, StoredRow]
    rays: tuple[Ray, ...]


@dataclass(frozen=True)
class Shift:
    """The term coefficient * h(offset) of a target, for the named integral h on the named ray, within its
    reach.
    """

    ray: str
    integral: str
    offset: Rational
    coefficient: Rational


@dataclass(frozen=True)
class Target:
    """The result `name`: row . I at the base point, with a number for each master, plus the shifts and a
    constant.
    """

    name: str
    row: tuple[Rational, ...]
    shifts: tuple[Shift, ...] = ()
    constant: Constant | None = None


@dataclass(frozen=True)
class Anchor:
    """The known value h(offset) of an integral on a ray, off its cut."""

    ray: str
    integral: str
    offset: Rational
    value: Constant


@dataclass(frozen=True)
class Continuation(Keeper):
    """The targets are Y(0) for a solution of dY/du = matrix Y, and the results are rows . Y(end - i0).

    `end` is a real and an imaginary part. Y is analytic off the negative real axis.
    With `real`, the end lies before the cut and the results are real.
    """

    ring: Ring
    matrix: StoredMatrix
    end: tuple[Rational, Rational]
    rows: Mapping[str, StoredRow]
    real: bool = False


@dataclass(frozen=True)
class Boundary:
    """The masters are analytic at u = `offset` on the ray, and those in `values` have these values there.

    `lemma` is a certificate, as JSON, for the values that the bootstrap has enclosed.
    """

    ray: str
    offset: Rational
    values: Mapping[str, Constant] = field(default_factory=dict)
    lemma: dict[str, Any] | None = None


@dataclass(frozen=True)
class System:
    """The input of the bootstrap: what is known of the masters I around one base point, and what is wanted.

    `masters` names them, and fixes the order of every row and column. `charts` holds their equations, the
    Stieltjes integrals and the rays; `lines` is the same along each ray. `exponents` maps each integral's name
    to its lambda, and `known` some masters' names to their values at the base point. `unknowns` are the
    positions of the others.

    The results are the `targets`, or, with a `continuation`, combinations of them at another point. Every
    result is multiplied by `prefactor`. `boundary` and `anchors` hold values that are known elsewhere on a ray.
    """

    masters: tuple[str, ...]
    charts: tuple[Chart, ...]
    exponents: Mapping[str, Rational]
    known: Mapping[str, Constant]
    targets: tuple[Target, ...]
    prefactor: Constant = field(default_factory=lambda: Constant("1"))
    continuation: Continuation | None = None
    boundary: Boundary | None = None
    anchors: tuple[Anchor, ...] = ()

    @property
    def result_names(self) -> tuple[str, ...]:
        if self.continuation:
            return tuple(self.continuation.rows)
        return tuple(target.name for target in self.targets)

    @property
    def unknowns(self) -> tuple[int, ...]:
        return tuple(index for index, name in enumerate(self.masters) if name not in self.known)

    def without_continuation(self) -> System:
        """The system whose results are its targets at the base point."""
        return replace(self, continuation=None) if self.continuation else self

    def anchored(self, anchors: tuple[Anchor, ...]) -> System:
        """The system with these anchors, and with the master `UNIT` that carries their values."""

        def widened(chart: Chart) -> Chart:
            zero = chart.ring.number(0)
            matrices = {
                name: (*((*row, zero) for row in rows), (zero,) * (len(rows) + 1))
                for name, rows in chart.matrices.items()
            }
            integrals = {name: (*row, zero) for name, row in chart.integrals.items()}
            return replace(chart, matrices=matrices, integrals=integrals)

        return replace(
            self,
            masters=(*self.masters, UNIT),
            charts=tuple(map(widened, self.charts)),
            known={**self.known, UNIT: Constant("1")},
            targets=tuple(replace(target, row=(*target.row, fmpq(0))) for target in self.targets),
            anchors=anchors,
        )

    @cached_property
    def lines(self) -> tuple[Line, ...]:
        """The system along each ray."""
        return tuple(self._line(chart, ray) for chart in self.charts for ray in chart.rays)

    def _line(self, chart: Chart, ray: Ray) -> Line:
        moving = [(chart.matrices[name], speed) for name, speed in ray.velocity.items() if speed != 0]
        zero, size = chart.ring.number(0), len(self.masters)
        along = restrict(chart.ring, chart.origin, ray.velocity)
        equations = []
        for row in range(size):
            entries = [
                sum((matrix[row][index] * speed for matrix, speed in moving if matrix[row][index]), zero)
                for index in range(size)
            ]
            equations.append(polynomial_row(entries, along))
        integrals = tuple(
            LineIntegral(name, polynomial_row(chart.integrals[name], along), self.exponents[name], reach)
            for name, reach in ray.reach.items()
        )
        return Line(ray.name, tuple(equations), integrals)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "lines"}
