"""The choices from which the routes `bootstrap` and `transport` build their systems, tied to a statement."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flint import fmpq

from ..algebra import RationalFunction
from ..algebra.matrices import add_to
from ..algebra.stored import Rational
from ..checker.positivity import Fact, Facts, displaced
from ..errors import CertificateError
from ..family import Family, Indices, Integral, sector_of
from ..family.definition import Point
from ..reduction import Combination
from ..reduction.calculus import derivative, form_of
from ..reduction.gamma import GammaProduct, gamma_value
from ..system import Ray
from .origin import SHIFT_RAY, Origin
from .statement import Statement, StoredFamily, same_integrands


@dataclass(frozen=True)
class Basis:
    """A point of a family that is linear in its symbols, and masters in D = dimension - 2 eps.

    The convergent integrals in `spanning`, and the masters that have a closed form, are as many as the masters.
    """

    stored: StoredFamily
    point: Mapping[str, Rational]
    dimension: int
    indices: tuple[Indices, ...]
    spanning: tuple[Integral, ...]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_derivatives"}

    @property
    def family(self) -> Family:
        return self.stored.family

    @property
    def masters(self) -> tuple[Integral, ...]:
        return tuple(Integral(indices, self.dimension) for indices in self.indices)

    @cached_property
    def known(self) -> dict[int, GammaProduct]:
        values = {place: gamma_value(self.family, indices) for place, indices in enumerate(self.indices)}
        return {place: value for place, value in values.items() if value is not None}

    @property
    def members(self) -> tuple[Integral, ...]:
        return (*self.spanning, *(self.masters[place] for place in self.known))

    def form(self, integral: Integral) -> Combination:
        return form_of(self.family, integral, self.dimension)

    @cached_property
    def _derivatives(self) -> dict[str, list[Combination]]:
        return {}

    def along(self, velocity: Point) -> list[Combination]:
        """The derivatives of the masters along a line."""
        forms: list[dict[Indices, RationalFunction]] = [{} for _ in self.indices]
        for name in (name for name, speed in velocity.items() if speed != 0):
            if name not in self._derivatives:
                self._derivatives[name] = [derivative(self.family, indices, name) for indices in self.indices]
            for total, form in zip(forms, self._derivatives[name], strict=True):
                add_to(total, form, velocity[name])
        return list(forms)


@dataclass(frozen=True)
class Leg:
    """The point asked for is the start plus `end` times `velocity`; `end` is a real and an imaginary part."""

    velocity: Mapping[str, Rational]
    end: tuple[Rational, Rational]


@dataclass(frozen=True)
class Plan:
    """The bootstrap runs at `start`, with the Stieltjes `integrals` along the `rays`, for eps in `eps_range`.

    The statement's point is the start itself, or the end of a `leg`, or one step back along the last ray if that is
    called SHIFT_RAY. There the `anchor` writes the targets in convergent integrals, unless they are such already.
    With an `expansion_offset`, only the last ray is used, and an evaluator expands about that point of it.
    With `by_axes`, rays along axes never share their equations.
    """

    statement: Statement
    start: Basis
    integrals: tuple[Integral, ...]
    rays: tuple[Ray, ...]
    eps_range: tuple[Rational, Rational]
    floors: tuple[tuple[Mapping[str, Rational], Rational], ...]
    facts: tuple[Fact, ...]
    anchor: Basis | None = None
    leg: Leg | None = None
    expansion_offset: Rational | None = None
    by_axes: bool = False

    @property
    def shifted(self) -> bool:
        return bool(self.rays) and self.rays[-1].name == SHIFT_RAY

    @property
    def bases(self) -> tuple[Basis, ...]:
        return (self.start, self.anchor) if self.anchor else (self.start,)

    @cached_property
    def origin(self) -> Origin:
        statement, start = self.statement, self.start
        return Origin(
            start.stored, start.point, self.eps_range, self.integrals, self.rays, self.floors, self.facts,
            statement.targets, statement.msbar, "", (),
        )  # fmt: skip

    def check(self, facts: Facts | None = None) -> None:
        """Positivity, convergence and the sheet. `facts` may hold more than the stored ones, and notes those used."""
        self.statement.check()
        if not self.statement.is_plain:
            raise CertificateError("the bootstrap in the kinematics serves neither sums nor linear lines")
        for basis in self.bases:
            basis.stored.check()
        start, symbols = self.start, set(self.start.family.ring.names)
        lines = [ray.velocity for ray in self.rays] + ([self.leg.velocity] if self.leg else [])
        if any(set(vector) != symbols for vector in (start.point, *lines)):
            raise CertificateError("a point or a direction does not have the family's symbols")
        gaps = [
            basis.dimension - each.dimension
            for basis in self.bases
            for each in (*basis.spanning, *self.statement.targets.values())
        ]
        if any(
            gap < 0 or gap % 2
            for gap in (*gaps, *(start.dimension - each.dimension for each in self.integrals))
        ):
            raise CertificateError("no shift of the dimension leads from the masters to an integral")
        if (self.shifted and self.leg) or (self.anchor and not self.shifted):
            raise CertificateError("the plan mixes two ways to the point")
        facts = facts or Facts(start.family, self.facts)
        self.origin.check(facts)
        real, imaginary = dict(start.point), {}
        if self.shifted:
            real = displaced(start.point, self.rays[-1].velocity, fmpq(-1))
            self._check_shift(facts)
        if self.leg:
            real = displaced(start.point, self.leg.velocity, self.leg.end[0])
            imaginary = displaced({}, self.leg.velocity, self.leg.end[1])
        self._check_signs(facts)
        places = [
            (start.family, real, imaginary),
            *([(self.anchor.family, self.anchor.point, {})] if self.anchor else []),
        ]
        asked = self.statement.family, self.statement.point, self.statement.imaginary
        if not all(same_integrands(asked, place) for place in places):
            raise CertificateError("the plan does not lead to the point of the statement")
        for basis in self.bases:
            if len(basis.members) != len(basis.indices) or not set(basis.spanning) <= set(self.integrals):
                raise CertificateError("the basis is not one of convergent integrals and closed forms")

    def _check_shift(self, facts: Facts) -> None:
        """An integral must reach the point, or else not change on the way."""
        ray = self.rays[-1]
        for integral in self.integrals:
            is_still = facts.polynomials.f(ray.velocity, integral.sector).is_zero()
            if not (ray.reach[integral.name] > 1 if integral.name in ray.reach else is_still):
                raise CertificateError(
                    f"{integral.name} is not proved to be analytic on the way to the point"
                )

    def _check_signs(self, facts: Facts) -> None:
        """F >= 0 at the start makes the values there real. If it also grows along the leg, u - i0 is F - i0."""
        vectors = [self.start.point, *([self.leg.velocity] if self.leg else [])]
        sectors = {each.sector for each in self.statement.targets.values()} | set(
            map(sector_of, self.start.indices)
        )
        if not all(facts.holds(sector, vector) for sector in sectors for vector in vectors):
            raise CertificateError("F is not proved to be positive at the start, or to grow along the leg")
