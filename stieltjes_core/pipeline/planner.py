"""Builds a plan: the directions at a site, a spanning set of integrals, and the proof that they are Stieltjes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from flint import fmpq

from ..algebra import exact
from ..certificate.origin import Origin, StoredFamily
from ..errors import InputError
from ..family import Integral, sectors_of
from ..family.definition import Point
from ..framework import Context, Evaluator
from ..positivity.euclidean import EuclideanPoint, OutsideRegionError
from ..positivity.region import Direction, Region
from ..run.boundary import RAY, boundary_request
from ..system import Boundary, Ray
from .anchors import soft_values
from .candidates import Candidates
from .locate import power_of_two
from .plan import SHIFT_RAY, Leg, Plan
from .site import Site
from .spaces import Space
from .span import Span, find_span

# A shift is about this share of the reach. Its Taylor tail then falls faster than any bootstrap's width.
_SHIFT = fmpq(1, 24)


@dataclass(frozen=True)
class Planner:
    """For targets of one parity of dimension, and eps from `low` to `high`."""

    targets: Mapping[str, Integral]
    msbar: bool
    subject: str
    low: fmpq
    high: fmpq
    context: Context

    def region(self, space: Space) -> Region:
        tops = [
            each.sector
            for each in self.targets.values()
            if not sectors_of(space.family).vanishes(each.sector)
        ]
        key = ("region", space.family, tuple(tops), self.context.settings.certifier)
        region: Region = self.context.memo.get(key) or self.context.memo.setdefault(
            key, Region(space.family, tops, self.context)
        )
        return region

    def at(self, space: Space) -> EuclideanPoint:
        region, key = self.region(space), ("point", space.family)
        last: EuclideanPoint | None = self.context.memo.get(key)
        if last is None or last.region is not region or last.point != space.point:
            with self.context.stage("positivity"):
                last = self.context.memo[key] = EuclideanPoint(region, space.point)
        return last

    def direct(self, base: Space, leg: Leg | None, *, rechoose: bool = False) -> Plan:
        """Bootstrap at the base itself. With `rechoose` the basis is picked for that very point."""
        point = self.at(base)
        directions, boundary = _independent(point.region), None
        if request := boundary_request(self.context):
            direction, boundary = _to_expansion_point(base, point, request.point, leg)
            directions.append(direction)
        moving = [direction.velocity for direction in directions] + ([leg.velocity] if leg else [])
        span = self._span(base, list(self.targets.values()), point, moving)
        span = span.rechosen(base.point, self.high) if rechoose else span
        site = self._site(base, span, list(self.targets.values()), directions)
        return Plan(self.targets, base, span, site, self._origin(site, [span]), False, leg, boundary)

    def shifted(self, base: Space, leg: Leg | None, larger: Space) -> Plan:
        """Bootstrap a little way off the base, in a space that holds it, and come back along a Taylor series."""
        if boundary_request(self.context):
            raise InputError(
                "the equations are singular at this point, which only a bootstrap can serve",
                key="run.evaluator",
            )
        here, there = self.at(base), self.at(larger)
        wanted, anchor = list(self.targets.values()), None
        if leg or not all(map(Candidates(here, self.low, self.high).converges, wanted)):
            base = base.frozen(leg.velocity if leg else None)
            leg = replace(leg, velocity={"scale": fmpq(0), "along": fmpq(1)}) if leg else None
            anchor = self._span(base, wanted, here, [leg.velocity] if leg else [])
            wanted = list(anchor.spanning)
        directions = _independent(there.region)
        step = _generic_step(there, directions)
        space = larger.moved(step, fmpq(1))
        directions.append(Direction(SHIFT_RAY, step))
        span = self._span(
            space,
            wanted or list(self.targets.values()),
            self.at(space),
            [each.velocity for each in directions],
        )
        site = self._site(space, span, wanted, directions)
        if any(reach <= 2 for reach in site.rays[-1].reach.values()):
            raise OutsideRegionError(
                "the point is too close to a threshold to be reached by a Taylor series", key="point"
            )
        return Plan(
            self.targets,
            base,
            anchor,
            site,
            self._origin(site, [span, *filter(None, [anchor])]),
            True,
            leg,
            None,
        )

    def _span(
        self, space: Space, wanted: Sequence[Integral], point: EuclideanPoint, velocities: Sequence[Point]
    ) -> Span:
        moving = tuple(name for name in space.symbols if any(velocity[name] != 0 for velocity in velocities))
        candidates = Candidates(point, self.low, self.high)
        key = ("span", space.family, tuple(wanted), moving, self.context.settings.reducer)
        span: Span | None = self.context.memo.get(key)
        with self.context.stage("basis"):
            if span is None or not all(map(candidates.converges, span.spanning)):
                span = self.context.memo[key] = find_span(space, wanted, candidates, moving, self.context)
        return span

    def _site(
        self, space: Space, span: Span, wanted: Sequence[Integral], directions: Sequence[Direction]
    ) -> Site:
        point = self.at(space)
        with self.context.stage("positivity"):
            convergent = filter(
                Candidates(point, self.low, self.high).converges, [*wanted, *self._spare(span)]
            )
            integrals = tuple(dict.fromkeys((*span.spanning, *convergent)))
            rays = tuple(_ray(point, direction, integrals) for direction in directions)
        rays = tuple(ray for ray in rays if ray.reach or ray.name in (SHIFT_RAY, RAY))
        soft = () if boundary_request(self.context) else tuple(soft_values(space, span.spanning, rays))
        return Site(space, span, integrals, rays, soft)

    def _spare(self, span: Span) -> list[Integral]:
        """Each further integral narrows the bounds of an SDP. Those of the largest sectors do most."""
        if not self.context.provider(Evaluator).uses_solver:
            return []
        return sorted(span.spare, key=lambda each: -len(each.sector))[: len(span.spanning) // 3]

    def _origin(self, site: Site, spans: Sequence[Span]) -> Origin:
        point, trust = self.at(site.space), tuple(dict.fromkeys(span.reduction.trust for span in spans))
        origin = Origin(
            StoredFamily.of(site.space.family), site.space.point, (self.low, self.high), site.integrals, site.rays,
            tuple(point.floors), (), self.targets, self.msbar, self.subject, trust,
        )  # fmt: skip
        facts = point.region.facts
        facts.used.clear()
        with self.context.stage("positivity"):
            origin.check(facts)
        return replace(origin, facts=tuple(facts.used))


def _independent(region: Region) -> list[Direction]:
    """The overall scale tells nothing, so of a full set of directions the one that moves most masses is left out."""
    directions = list(region.directions)
    if directions and len(directions) + len(region.coefficient_cone.lines) >= len(region.family.ring.names):
        lines = region.family.propagators
        directions.remove(
            max(
                reversed(directions), key=lambda each: sum(line.mass.at(each.velocity) != 0 for line in lines)
            )
        )
    return directions


def _ray(point: EuclideanPoint, direction: Direction, integrals: Sequence[Integral]) -> Ray:
    """Each integral gets its sector's own reach; on a shift or a line of expansion, that of a top sector will do."""
    velocity, reach = direction.velocity, {}
    for integral in integrals:
        sector = integral.sector
        if direction.name == RAY or point.varies(sector, velocity):
            if direction.name in (SHIFT_RAY, RAY):
                sector = next(top for top in point.region.tops if sector <= top)
            if found := point.reach(sector, velocity):
                reach[integral.name] = found.value
            elif direction.name == SHIFT_RAY:
                raise OutsideRegionError("no reach is proved for the way back to the point", key="point")
    return Ray(direction.name, velocity, reach)


def _generic_step(point: EuclideanPoint, directions: Sequence[Direction]) -> dict[str, fmpq]:
    step = dict.fromkeys(point.point, fmpq(0))
    for place, direction in enumerate(directions):
        found = (
            point.reach(top, direction.velocity)
            for top in point.region.tops
            if point.varies(top, direction.velocity)
        )
        length = power_of_two(min(each.value for each in found if each) * _SHIFT / len(directions))
        for name, speed in direction.velocity.items():
            step[name] += speed * length * fmpq(2 * place**2 + 7, 3 * place**2 + 4 * place + 7)
    return step


def _to_expansion_point(
    base: Space, point: EuclideanPoint, moves: Mapping[str, str], leg: Leg | None
) -> tuple[Direction, Boundary]:
    """By default the soft point, where the invariants that are not tied to a mass vanish."""
    tied = {name for line in base.family.propagators for name in line.mass.symbols}
    end = {name: exact(value) for name, value in moves.items()} or {
        name: fmpq(0) for name in base.symbols if name not in tied
    }
    if not leg and end.keys() <= base.point.keys():
        for side in (1, -1):
            velocity = {name: side * (value - end.get(name, value)) for name, value in base.point.items()}
            found = [point.reach(top, velocity) for top in point.region.tops if point.varies(top, velocity)]
            if found and all(each and each.value > side for each in found):
                return Direction(RAY, velocity), Boundary(RAY, fmpq(-side))
    raise OutsideRegionError(
        "no line along which F grows joins this point to a point of expansion below all thresholds",
        key="run.evaluator",
    )
