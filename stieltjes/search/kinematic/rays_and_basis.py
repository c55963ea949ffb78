"""Builds a plan: the directions at a start, a spanning set of integrals, and the proof that they are Stieltjes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from flint import fmpq

from stieltjes_core.algebra import exact
from stieltjes_core.certificate import Statement
from stieltjes_core.errors import InputError
from stieltjes_core.family import Family, Integral, Sector, sectors_of
from stieltjes_core.family.definition import Point
from stieltjes_core.framework import Context, Evaluator
from stieltjes_core.proof.rules.positivity import SHIFT_RAY, Leg, Plan
from stieltjes_core.system import Ray

from ..bootstrap.boundary import RAY, boundary_request
from ..euclidean.point import EuclideanPoint, OutsideRegionError
from ..euclidean.region import Direction, Region
from ..variables import KinematicSpace
from .basis import ConvergentBasis, find_basis
from .convergent_integrals import Candidates
from .plans import ReducedPlan
from .starting_points import power_of_two

# A shift is at most this share of the reach. A shorter one starts nearer to the pole, which costs many more bits.
_SHIFT = fmpq(1, 2)


@dataclass
class _Found:
    """What the plans of one run share. Of a family's points only the last is kept."""

    regions: dict[tuple[Family, tuple[Sector, ...], str | None], Region] = field(default_factory=dict)
    points: dict[Family, EuclideanPoint] = field(default_factory=dict)
    bases: dict[tuple[Family, tuple[Integral, ...], tuple[str, ...], str], ConvergentBasis] = field(
        default_factory=dict
    )


@dataclass(frozen=True)
class PlanBuilder:
    """For eps from `low` to `high`."""

    statement: Statement
    low: fmpq
    high: fmpq
    context: Context

    def region(self, space: KinematicSpace) -> Region:
        tops = [
            each.sector
            for each in self.statement.targets.values()
            if not sectors_of(space.family).vanishes(each.sector)
        ]
        key = (space.family, tuple(tops), self.context.settings.certifier)
        regions = self.context.kept(_Found).regions
        if key not in regions:
            regions[key] = Region(space.family, tops, self.context)
        return regions[key]

    def at(self, space: KinematicSpace) -> EuclideanPoint:
        region, points = self.region(space), self.context.kept(_Found).points
        last = points.get(space.family)
        if last is None or last.region is not region or last.point != space.point:
            with self.context.stage("positivity"):
                last = points[space.family] = EuclideanPoint(region, space.point)
        return last

    def direct(self, base: KinematicSpace, leg: Leg | None, *, rechoose: bool = False) -> ReducedPlan:
        """Bootstrap at the base itself. With `rechoose` the basis is picked for that very point."""
        point = self.at(base)
        directions, offset = _independent(point.region), None
        if request := boundary_request(self.context):
            direction, offset = _to_expansion_point(base, point, request.point, leg)
            directions.append(direction)
        moving = [direction.velocity for direction in directions] + ([leg.velocity] if leg else [])
        basis = self._basis(base, list(self.statement.targets.values()), point, moving)
        basis = basis.rechosen(self.high) if rechoose else basis
        plan = self._plan(base, basis, list(self.statement.targets.values()), directions)
        return ReducedPlan(
            self._checked(replace(plan, leg=leg, expansion_offset=offset), base), (basis,), base
        )

    def shifted(self, base: KinematicSpace, larger: KinematicSpace) -> ReducedPlan:
        """Bootstrap a little way off the base, in a space that holds it, and come back along a Taylor series."""
        if boundary_request(self.context):
            raise InputError(
                "the equations are singular at this point, which only a bootstrap can serve",
                key="run.evaluator",
            )
        here, there = self.at(base), self.at(larger)
        wanted, anchor = list(self.statement.targets.values()), None
        if not all(map(Candidates(here, self.low, self.high).converges, wanted)):
            base = base.frozen()
            anchor = self._basis(base, wanted, here, [])
            wanted = list(anchor.spanning)
        directions = _independent(there.region)
        step = _generic_step(there, directions)
        space = larger.moved(step, fmpq(1))
        directions.append(Direction(SHIFT_RAY, step))
        basis = self._basis(
            space,
            wanted or list(self.statement.targets.values()),
            self.at(space),
            [each.velocity for each in directions],
        )
        plan = self._plan(space, basis, wanted, directions)
        if any(reach <= 2 for reach in plan.rays[-1].reach.values()):
            raise OutsideRegionError(
                "the point is too close to a threshold to be reached by a Taylor series", key="point"
            )
        plan = self._checked(replace(plan, anchor=anchor.basis if anchor else None), space)
        return ReducedPlan(plan, (basis, anchor) if anchor else (basis,), base)

    def _basis(
        self,
        space: KinematicSpace,
        wanted: Sequence[Integral],
        point: EuclideanPoint,
        velocities: Sequence[Point],
    ) -> ConvergentBasis:
        moving = tuple(name for name in space.symbols if any(velocity[name] != 0 for velocity in velocities))
        candidates = Candidates(point, self.low, self.high)
        key = (space.family, tuple(wanted), moving, self.context.settings.reducer)
        bases = self.context.kept(_Found).bases
        basis = bases.get(key)
        with self.context.stage("basis"):
            if basis is None or not all(map(candidates.converges, basis.spanning)):
                basis = bases[key] = find_basis(space, wanted, candidates, moving, self.context)
        return basis.at(space.point)

    def _plan(
        self,
        space: KinematicSpace,
        basis: ConvergentBasis,
        wanted: Sequence[Integral],
        directions: Sequence[Direction],
    ) -> Plan:
        point = self.at(space)
        with self.context.stage("positivity"):
            convergent = filter(
                Candidates(point, self.low, self.high).converges, [*wanted, *self._spare(basis)]
            )
            integrals = tuple(dict.fromkeys((*basis.spanning, *convergent)))
            rays = tuple(_ray(point, direction, integrals) for direction in directions)
        rays = tuple(ray for ray in rays if ray.reach or ray.name in (SHIFT_RAY, RAY))
        return Plan(
            self.statement, basis.basis, integrals, rays, (self.low, self.high), tuple(point.floors), ()
        )

    def _spare(self, basis: ConvergentBasis) -> list[Integral]:
        """Each further integral narrows the bounds of an SDP. Those of the largest sectors do most."""
        if not self.context.provider(Evaluator).uses_solver:
            return []
        return sorted(basis.spare, key=lambda each: -len(each.sector))[: len(basis.spanning) // 3]

    def _checked(self, plan: Plan, space: KinematicSpace) -> Plan:
        """With the facts that its check needs."""
        facts = self.at(space).region.facts
        facts.used.clear()
        with self.context.stage("positivity"):
            plan.check(facts)
        return replace(plan, facts=tuple(facts.used))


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
    base: KinematicSpace, point: EuclideanPoint, moves: Mapping[str, str], leg: Leg | None
) -> tuple[Direction, fmpq]:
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
                return Direction(RAY, velocity), fmpq(-side)
    raise OutsideRegionError(
        "no line along which F grows joins this point to a point of expansion below all thresholds",
        key="run.evaluator",
    )
