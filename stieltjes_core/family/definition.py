"""The value types of integral families."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, TypeVar

from flint import fmpq

from ..algebra import Matrix, RationalFunction, Ring
from ..algebra.stored import Rational
from ..errors import InputError

Indices = tuple[int, ...]
"""The power of each denominator of a family, in their order. A negative power is a numerator."""
Sector = frozenset[int]
"""The positions, counted from 0, of the denominators that have a positive power."""
Point = Mapping[str, fmpq]
T = TypeVar("T", fmpq, RationalFunction)
_ZERO = fmpq(0)


@dataclass(frozen=True)
class Mark:
    """What sets a line apart from 1 / (-q^2 + m^2 - i0)^n. Only lines with the same mark may be exchanged.

    It is on the `cut`, or on the `conjugate` side of it with +i0. Or its power is n + offset + slope * D.
    """

    side: Literal["", "cut", "conjugate"] = ""
    offset: Rational = _ZERO
    slope: Rational = _ZERO

    @property
    def is_shifted(self) -> bool:
        return bool(self.offset or self.slope)

    def shift(self, dimension: T) -> T:
        """What it adds to the power."""
        return dimension * self.slope + self.offset


@dataclass(frozen=True)
class Denominator:
    """sum_ab quadratic[a][b] q_a.q_b + constant, where q is the loop momenta and then the external ones.

    `quadratic` is symmetric. `constant` lies in the family's ring.
    """

    quadratic: tuple[tuple[fmpq, ...], ...]
    constant: RationalFunction
    mark: Mark | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Propagator:
    """A denominator as factor * (-q^2 + mass), with q = sum_a momentum[a] q_a and `mass` the squared mass.

    One that is not of this form, such as a linear one, has no `momentum` and the factor 1; its `mass` is then
    the part without loop momenta.
    """

    factor: fmpq
    momentum: tuple[fmpq, ...] | None
    mass: RationalFunction

    @property
    def sign(self) -> int:
        return 1 if self.factor > 0 else -1


@dataclass(frozen=True)
class Graph:
    """The two vertices of each line, and each leg's vertex with its incoming momentum in the external ones."""

    edges: tuple[tuple[str, str], ...]
    legs: tuple[tuple[str, tuple[fmpq, ...]], ...]


@dataclass(frozen=True)
class Family:
    """The integrals I(a) = prod_l int d^Dk_l / (i pi^(D/2)) prod_e denominators[e]^(-a_e).

    The metric is mostly minus. `gram[i][j]` is p_i.p_j for the independent external momenta, in `ring`,
    the kinematic symbols. The first `lines` denominators are the user's, as written. The rest are added
    so that all of them span the scalar products with a loop momentum; their indices are never positive.
    The user's denominators may be linearly dependent.
    """

    loop_momenta: tuple[str, ...]
    external_momenta: tuple[str, ...]
    ring: Ring
    gram: Matrix
    denominators: tuple[Denominator, ...]
    lines: int
    graph: Graph | None = field(default=None, compare=False, repr=False)

    @property
    def loops(self) -> int:
        return len(self.loop_momenta)

    @cached_property
    def marks(self) -> dict[int, Mark]:
        return {line: each.mark for line, each in enumerate(self.denominators) if each.mark}

    @property
    def cut(self) -> Sector:
        """An integral that lacks one of these lines is zero."""
        return frozenset(line for line, mark in self.marks.items() if mark.side == "cut")

    @cached_property
    def shifted(self) -> Sector:
        """The lines whose powers are no integers. They are in every sector, whatever their indices."""
        return frozenset(line for line, mark in self.marks.items() if mark.is_shifted)

    @property
    def falling(self) -> Sector:
        """The lines whose powers fall as eps rises. They may undo the regulator, so no identity is used for them."""
        return frozenset(line for line, mark in self.marks.items() if mark.slope > 0)

    def marked(self, marks: Mapping[int, Mark]) -> Family:
        """With these marks alone."""
        lines = (replace(each, mark=marks.get(line)) for line, each in enumerate(self.denominators))
        return replace(self, denominators=tuple(lines))

    @cached_property
    def propagators(self) -> tuple[Propagator, ...]:
        return tuple(map(self._propagator, self.denominators))

    def _propagator(self, denominator: Denominator) -> Propagator:
        rows, loops = denominator.quadratic, self.loops
        first = next((index for index in range(loops) if rows[index][index] != 0), None)
        factor, momentum = fmpq(1), None
        if first is not None:
            vector = tuple(entry / rows[first][first] for entry in rows[first])
            if all(
                rows[a] == tuple(rows[first][first] * vector[a] * b for b in vector) for a in range(loops)
            ):
                factor, momentum = -rows[first][first], vector
        mass = denominator.constant
        for i, j in itertools.product(range(loops, len(rows)), repeat=2):
            mass += self.gram[i - loops][j - loops] * (
                rows[i][j] + (factor * momentum[i] * momentum[j] if momentum else 0)
            )
        return Propagator(factor, momentum, mass / factor)

    def sign(self, indices: Indices) -> int:
        """The sign between the integral as written and the one with denominators -q^2 + m^2."""
        return -1 if sum(indices[line] for line in self._reversed_lines) % 2 else 1

    @property
    def linear_sign(self) -> int:
        """The sign that gives a linear line the prescription -i0. It is that of the user's quadratic lines."""
        signs = {line.sign for line in self.propagators[: self.lines] if line.momentum}
        if len(signs) != 1:
            raise InputError(
                "a linear line takes its i0 from the quadratic ones; write them all as q^2 - m^2, or all as -q^2 + m^2",
                key="family.propagators",
            )
        return signs.pop()

    @cached_property
    def _reversed_lines(self) -> list[int]:
        return [number for number, line in enumerate(self.propagators) if line.sign < 0]

    def substituted(self, values: Mapping[str, RationalFunction | fmpq | int], ring: Ring) -> Family:
        return replace(
            self,
            ring=ring,
            gram=tuple(tuple(entry.substitute(values, ring) for entry in row) for row in self.gram),
            denominators=tuple(
                replace(each, constant=each.constant.substitute(values, ring)) for each in self.denominators
            ),
        )

    def with_kinematics(self, ring: Ring, gram: Matrix, masses: list[RationalFunction]) -> Family:
        """The same lines with other scalar products and squared masses."""
        bare = tuple(replace(each, constant=ring.number(0)) for each in self.denominators)
        family = replace(self, ring=ring, gram=gram, denominators=bare)
        constants = [
            (mass - line.mass) * line.factor for mass, line in zip(masses, family.propagators, strict=True)
        ]
        return replace(
            family, denominators=tuple(replace(a, constant=b) for a, b in zip(bare, constants, strict=True))
        )

    @cached_property
    def key(self) -> str:
        """Text that determines the family."""
        return repr(self) + repr(self.marks) * bool(self.marks)

    def __hash__(self) -> int:
        return hash(self.key)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("key", "propagators")}


@dataclass(frozen=True)
class Integral:
    """I(indices) in D = dimension - 2 eps, with one index for each denominator of its family."""

    indices: Indices
    dimension: int

    @property
    def sector(self) -> Sector:
        return sector_of(self.indices)

    @property
    def name(self) -> str:
        return f"I[{','.join(map(str, self.indices))}] (D0={self.dimension})"

    def exponent(self, loops: int, eps: fmpq) -> fmpq:
        """lambda = sum of the indices - L D / 2."""
        return sum(self.indices) - loops * (fmpq(self.dimension, 2) - eps)


def sector_of(indices: Indices) -> Sector:
    """The lines with a positive index."""
    return frozenset(line for line, index in enumerate(indices) if index > 0)


def dotted(sector: Sector, dots: int, size: int) -> Iterator[Indices]:
    """The integrals of the sector with so many dots, in a family with `size` denominators."""
    for lines in itertools.combinations_with_replacement(sorted(sector), dots):
        yield tuple(int(line in sector) + lines.count(line) for line in range(size))
