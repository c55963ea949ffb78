"""What positivity says about a family: its polynomials, its Euclidean region and its Stieltjes integrals."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from flint import fmpq

from stieltjes_core.algebra import RationalFunction, Ring, decimal, exact, to_fraction
from stieltjes_core.algebra.expression import NAME
from stieltjes_core.errors import InputError, LimitError, located
from stieltjes_core.family import Family, Integral, Sector, on_sector, sectors_of, symanzik
from stieltjes_core.family.definition import Point
from stieltjes_core.family.linearise import linearise
from stieltjes_core.limits import MAX_INDEX

from ..problem import FamilyProblem, Problem
from ..problem.family_section import check_quadratic
from ..problem.momenta import spell
from ..problem.types import SUMS, SumProblem
from ..run.evaluate import context_for
from ..search.euclidean.point import EuclideanPoint, OutsideRegionError
from ..search.euclidean.region import Direction, NoEuclideanRegionError, Region
from ..search.variables import KinematicSpace, typed_space
from .findings import Analysis, EuclideanRegion, StieltjesIntegral, Threshold
from .writing import denominator_texts

_MOST_INTEGRALS = 100_000


def analyze(
    problem: Problem, dimensions: Sequence[int] = (), max_exponent: int | str = 1, **settings: Any
) -> Analysis:
    """The integrals listed have 0 < lambda <= `max_exponent` at the problem's eps. Takes the arguments of `evaluate`.

    `dimensions` are their D0; by default the even ones up to 6, and those of the targets.
    """
    context = context_for(problem, **settings)
    with located(file=problem.file):
        if isinstance(problem, SumProblem):
            raise InputError(f"there is no analysis of {SUMS}; give one [family] with plain targets")
        if not isinstance(problem, FamilyProblem):
            raise InputError("an analysis needs a family: give [family], or [system.family]")
        if problem.family.cut:
            raise InputError("there is no analysis of a cut; leave it out", key="family.cut")
        targets, eps = list(problem.targets.values()), problem.point.get("eps", fmpq(0))
        dimensions = sorted(set(dimensions or (2, 4, 6, *(target.dimension for target in targets))))
        if not 0 < exact(max_exponent) <= MAX_INDEX or not 1 <= dimensions[0] <= dimensions[-1] <= MAX_INDEX:
            raise InputError(f"the exponent and the dimensions must be positive, and at most {MAX_INDEX}")
        check_quadratic(problem.family, targets)
        space = _space(problem)
        tops = [each.sector for each in targets if not sectors_of(space.family).vanishes(each.sector)]
        if not tops:
            raise InputError("every target is scaleless and vanishes", key="family.targets")
        region = Region(space.family, tops, context)
        analysis = _polynomials(problem.family, frozenset().union(*tops), _describe(region, space))
        if not analysis.region.variables:
            return analysis
        with context.stage("positivity"):
            point, remark = _locate(region, space)
            thresholds = tuple(_thresholds(point, space, each) for each in region.directions)
        with context.stage("integrals"):
            found = itertools.islice(
                _enumerate(point, dimensions, eps, exact(max_exponent)), _MOST_INTEGRALS + 1
            )
            integrals = tuple(_integral(point, each, eps) for each in found)
        if len(integrals) > _MOST_INTEGRALS:
            raise LimitError(
                f"there are more than {_MOST_INTEGRALS} integrals; lower the exponent or the dimension"
            )
    return replace(
        analysis,
        point={_label(name, space): to_fraction(value) for name, value in point.point.items()},
        remark=remark,
        thresholds=thresholds,
        targets={name: _integral(point, target, eps) for name, target in problem.targets.items()},
        integrals=integrals,
    )


def _space(problem: FamilyProblem) -> KinematicSpace:
    """Its point is empty if no symbol of the family has a value."""
    family = problem.family
    if not family.ring.names or any(name in problem.point for name in family.ring.names):
        return typed_space(family, problem.point, problem.imaginary, problem.targets.values())
    kinematics = linearise(family)
    return KinematicSpace(kinematics.family, {}, {}, kinematics.origin)


def _label(name: str, space: KinematicSpace) -> str:
    """A symbol of the linear family, in the user's. `scale` multiplies the plain numbers."""
    function = space.origin[name]
    return name if function == 1 else str(function) if len(function.numerator) == 1 else f"({function})"


def _in_users_symbols(text: str, space: KinematicSpace) -> str:
    return NAME.sub(lambda name: _label(name[0], space) if name[0] in space.origin else name[0], text)


def _polynomials(family: Family, lines: Sector, region: EuclideanRegion) -> Analysis:
    polynomials, legs = symanzik(family), family.external_momenta
    u = on_sector(polynomials.u, lines)
    ring = Ring((*(f"_{name}" for name in u.context().names()), *family.ring.names))
    parameters = ring.context.gens()[: u.context().nvars()]
    f = sum(
        (
            ring.convert(factor)
            * RationalFunction(on_sector(part, lines).compose(*parameters, ctx=ring.context))
            for factor, part in polynomials.terms
        ),
        ring.number(0),
    )
    return Analysis(
        family=family,
        lines=tuple(sorted(lines)),
        denominators=tuple(denominator_texts(family)),
        u=str(u),
        f=NAME.sub(lambda name: name[0].removeprefix("_"), str(f)),
        masses=tuple(str(line.mass) for line in family.propagators[: family.lines]),
        products={
            f"-{legs[i]}*{legs[j]}": (str(-family.gram[i][j]), str(part))
            for (i, j), whole in polynomials.products.items()
            if not (part := on_sector(whole, lines)).is_zero()
        },
        region=region,
    )


def _describe(region: Region, space: KinematicSpace) -> EuclideanRegion:
    def forms(normals: Sequence[Sequence[int]]) -> tuple[str, ...]:
        return tuple(_in_users_symbols(spell(normal, space.symbols), space) for normal in normals)

    flat = region.coefficient_cone
    equations = forms(flat.equations)
    if not region.cone.has_interior:
        refusal: NoEuclideanRegionError = region.refusal()
        return EuclideanRegion("none" if refusal.proved else "unknown", (), equations, (), refusal.message)
    cone, certifiers = region.cone, tuple(sorted(region.certifiers_used)) or ("coefficients",)
    extent = "all of the Euclidean region" if region.massless else "a part of the Euclidean region"
    role = (
        "They are the adapted Stieltjes variables."
        if len(cone.facets) == len(cone.rays)
        else f"The cone is not simplicial: each of its {len(cone.rays)} rays is a Stieltjes direction."
    )
    message = f"F is not negative where these {len(cone.facets)} forms are not, which is {extent}. {role}"
    return EuclideanRegion("found", forms(cone.facets), equations, certifiers, message)


def _locate(region: Region, space: KinematicSpace) -> tuple[EuclideanPoint, str]:
    """The problem's point if it is Euclidean, and else one inside the cone, with the reason."""
    reason = "The problem has no point"
    if space.imaginary:
        reason = "The point is complex"
    elif space.point:
        try:
            return EuclideanPoint(region, space.point, thorough=True), ""
        except OutsideRegionError as error:
            reason = error.message[0].upper() + error.message[1:]
    velocities = [direction.velocity for direction in region.directions]
    middle = {name: sum((velocity[name] for velocity in velocities), fmpq(0)) for name in space.symbols}
    scale = next((middle[name] for name in space.symbols if space.origin[name] == 1 and middle[name] > 0), 1)
    point = {name: value / scale for name, value in middle.items()}
    return EuclideanPoint(region, point, thorough=True), f"{reason}. What follows is for a point inside."


def _thresholds(point: EuclideanPoint, space: KinematicSpace, direction: Direction) -> Threshold:
    region, velocity = point.region, direction.velocity
    sectors = [
        each for each in sectors_of(region.family).distinct(region.tops) if point.varies(each, velocity)
    ]
    tops = [
        reach for top in region.tops if point.varies(top, velocity) and (reach := point.reach(top, velocity))
    ]
    least = min(tops, key=lambda reach: reach.value)
    own = {each: reach.value for each in sectors if (reach := point.reach(each, velocity))}
    return Threshold(
        direction=_in_users_symbols(direction.name, space),
        reach=to_fraction(least.value),
        condition=_condition(point.point, velocity, least.value, space),
        certifier=least.certifier,
        remark=_in_users_symbols(least.remark, space),
        sectors={
            tuple(line + 1 for line in sorted(each)): to_fraction(reach)
            for each, reach in own.items()
            if reach > least.value
        },
    )


def _condition(point: Point, velocity: Point, reach: fmpq, space: KinematicSpace) -> str:
    """The proved stretch of the line, with its end rounded inward."""
    conditions = []
    for name, speed in velocity.items():
        if speed != 0:
            end = point[name] - reach * speed
            text = str(end) if end.height_bits() < 14 else decimal(end, 8, "up" if speed > 0 else "down")
            conditions.append(f"{_label(name, space)} {'>' if speed > 0 else '<'} {text}")
    return ", ".join(conditions)


def _enumerate(
    point: EuclideanPoint, dimensions: Sequence[int], eps: fmpq, largest: fmpq
) -> Iterator[Integral]:
    family = point.region.family
    for dimension in dimensions:
        start = family.loops * (fmpq(dimension, 2) - eps)
        for total in range(max(int(start.floor()), 0) + 1, int((start + largest).floor()) + 1):
            for sector in sectors_of(family).distinct(point.region.tops):
                yield from point.convergent(sector, dimension, total, eps, eps)


def _integral(point: EuclideanPoint, integral: Integral, eps: fmpq) -> StieltjesIntegral:
    loops = point.region.family.loops
    vanishes = sectors_of(point.region.family).vanishes(integral.sector)
    ends = None if vanishes else point.eps_range(integral)
    return StieltjesIntegral(
        integral,
        str(Ring(("eps",)).symbol("eps") * loops + integral.exponent(loops, fmpq(0))),
        None if ends is None else (to_fraction(ends[0]), None if ends[1] is None else to_fraction(ends[1])),
        "it has no scale" if vanishes else point.divergence(integral, eps),
    )
