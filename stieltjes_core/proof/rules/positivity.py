"""The rule `positivity`: a plan's integrals converge and are Stieltjes functions, and its start leads to the point.

`checker.positivity` and `checker.convergence` prove that. `systems` builds the plan's systems.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from functools import cached_property

from flint import fmpq

from ...algebra.stored import Rational
from ...checker.convergence import PowerCounting, has_gap
from ...checker.positivity import Fact, Facts, displaced
from ...errors import CertificateError
from ...family import Family, Indices, Integral, sector_of
from ...family.definition import Point
from ...reduction.gamma import GammaProduct, gamma_value
from ...system import Ray
from .. import theorems
from ..statement import Statement, StoredFamily, same_integrands
from ..steps import Conclusion, Premises, Rule
from .derive import Form

SHIFT_RAY = "shift"
Floors = tuple[tuple[Mapping[str, Rational], Rational], ...]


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

    def along(self, velocity: Point) -> list[Form]:
        """The derivatives of the masters along a line."""
        return [Form.of(master, velocity) for master in self.masters]


@dataclass(frozen=True)
class Leg:
    """The point asked for is the start plus `end` times `velocity`; `end` is a real and an imaginary part."""

    velocity: Mapping[str, Rational]
    end: tuple[Rational, Rational]


@dataclass(frozen=True)
class Plan(Rule):
    """The bootstrap runs at `start`, with the Stieltjes `integrals` along the `rays`, for eps in `eps_range`.

    The statement's point is the start itself, or the end of a `leg`, or one step back along the last ray if that is
    called SHIFT_RAY. There the `anchor` writes the targets in convergent integrals, unless they are such already.
    With an `expansion_offset`, only the last ray is used, and an evaluator expands about that point of it.
    With `by_axes`, rays along axes never share their equations.
    """

    name = "positivity"

    statement: Statement
    start: Basis
    integrals: tuple[Integral, ...]
    rays: tuple[Ray, ...]
    eps_range: tuple[Rational, Rational]
    floors: Floors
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
    def _facts(self) -> Facts:
        return Facts(self.start.family, self.facts)

    def __getstate__(self) -> dict[str, object]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def apply(self, premises: Premises) -> Conclusion:
        self.statement.check()
        names = [theorems.CONVERGENCE, theorems.GAMMA_FUNCTIONS] + [theorems.TAYLOR_TERMS] * bool(self.leg)
        return Conclusion(self, lambda _: self.check(), theorems=names)

    def boundary_at(self, eps: fmpq, names: Iterable[str]) -> Statement:
        """The masters of these names, at the point of expansion."""
        there = displaced(self.start.point, self.rays[-1].velocity, self.expansion_offset or fmpq(0))
        masters = {master.name: master for master in self.start.masters if master.name in names}
        return Statement.of(self.start.family, there, masters, eps)

    def boundary_in_words(self) -> str:
        family, there = self.start.family, self.boundary_at(fmpq(0), ()).point
        return (
            f"squared masses {[line.mass.at(there) for line in family.propagators[: family.lines]]} and "
            f"scalar products {[[entry.at(there) for entry in row] for row in family.gram]}"
        )

    def most_poles(self, target: Integral, otherwise: int) -> int:
        """With a gap, poles are ultraviolet: at most one for each of L nested subgraphs (Speer)."""
        return min(self.start.family.loops, otherwise) if self._has_gap(target, self._facts) else otherwise

    def _has_gap(self, target: Integral, facts: Facts) -> bool:
        """At the point, F is at least 1 - 1/reach times that at the start. Along a leg no further pole can arise."""
        start, ray = self.start.point, self.rays[-1] if self.shifted else None
        reaches = sorted(each for each in set(ray.reach.values()) if each > 1) if ray else []
        is_near = not ray or any(facts.reaches(target.sector, start, ray.velocity, each) for each in reaches)
        return is_near and has_gap(facts, target.sector, start, self.floors)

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
        facts = facts or self._facts
        check_stieltjes(facts, start.point, self.floors, self.integrals, self.rays, self.eps_range)
        for target in self.statement.targets.values():
            self._has_gap(target, facts)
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


def check_stieltjes(
    facts: Facts,
    point: Point,
    floors: Floors,
    integrals: Iterable[Integral],
    rays: Iterable[Ray],
    eps_range: tuple[fmpq, fmpq],
) -> None:
    """At the point of a linear family, the integrals converge in that range of eps, and have the rays' reaches."""
    family, named = facts.polynomials.family, {integral.name: integral for integral in integrals}
    entries = [
        *(entry for row in family.gram for entry in row),
        *(line.constant for line in family.denominators),
    ]
    if any(
        not each.denominator.is_one() or any(sum(m) != 1 for m in each.numerator.monoms()) for each in entries
    ):
        raise CertificateError("the family is not linear in its symbols")
    sectors = {each.sector for each in named.values()}
    countings = {sector: PowerCounting.of(facts, sector, point, floors) for sector in sectors}
    for name, integral in named.items():
        quadratic = all(family.propagators[line].momentum for line in integral.sector)
        if not quadratic or countings[integral.sector].obstacle(integral, *eps_range) is not None:
            raise CertificateError(f"{name} is not proved to converge")
    for ray in rays:
        for sector, reach in {(named[name].sector, reach) for name, reach in ray.reach.items()}:
            if not facts.reaches(sector, point, ray.velocity, reach):
                raise CertificateError(f"a reach in the direction {ray.name!r} is not proved")
