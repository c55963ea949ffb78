"""Euclidean points from which a leg leads to the point asked for."""

from __future__ import annotations

from collections.abc import Iterator

from flint import fmpq

from stieltjes_core.algebra.cones import primitive
from stieltjes_core.family.definition import Point
from stieltjes_core.proof.rules.positivity import Leg

from ..euclidean.point import EuclideanPoint, OutsideRegionError
from ..euclidean.region import Region
from ..variables import KinematicSpace


def _largest(space: KinematicSpace) -> fmpq:
    return max(map(abs, (*space.point.values(), *space.imaginary.values())), default=fmpq(0)) or fmpq(1)


def legs_from_below(space: KinematicSpace, region: Region) -> Iterator[tuple[KinematicSpace, Leg]]:
    """For a complex point, or one above a threshold: starts on lines along which F grows.

    On such a line F(u) = F(point) + (u - end) F(velocity), so u - i0 is Feynman's prescription.
    """
    for velocity, imaginary in _velocities(space, region):
        tops = [top for top in region.tops if not region.facts.polynomials.f(velocity, top).is_zero()]
        if not tops or not all(region.grows(top, velocity) for top in tops):
            continue
        speed = max(map(abs, velocity.values()))
        margin = (4 * max(mass for mass, _ in space.masses()) or _largest(space)) / speed
        distance = 4 * (_largest(space) / speed + margin)
        try:
            # Reaches are a little short, so look twice: from far away, and from near the threshold.
            for _ in range(2):
                far = EuclideanPoint(region, space.moved(velocity, distance).point)
                reach = min(found.value if (found := far.reach(top, velocity)) else fmpq(0) for top in tops)
                distance += margin - reach
            name = next(name for name in space.symbols if abs(velocity[name]) == speed)
            start = _short(space.point[name] + max(distance, margin / 8) * velocity[name], margin * speed)
            distance = (start - space.point[name]) / velocity[name]
            base = space.moved(velocity, distance)
            EuclideanPoint(region, base.point)
        except OutsideRegionError:
            continue
        yield base, Leg(velocity, (-distance, imaginary))


def _velocities(space: KinematicSpace, region: Region) -> Iterator[tuple[Point, fmpq]]:
    """Each with the imaginary part of u at the point. Single variables are cheapest, so they come first."""
    if space.imaginary:
        parts = [space.imaginary.get(name, fmpq(0)) for name in space.symbols]
        for sign in (1, -1):
            velocity = region.point([sign * entry for entry in primitive(parts)])
            name = next(iter(space.imaginary))
            yield velocity, space.imaginary[name] / velocity[name]
        return
    velocities = [direction.velocity for direction in region.directions]
    invariants = [v for v in velocities if not any(line.mass.at(v) for line in space.family.propagators)]
    for group in (*([v] for v in invariants), invariants, velocities):
        if group:
            yield {name: sum((v[name] for v in group), fmpq(0)) for name in space.symbols}, fmpq(0)


def power_of_two(value: fmpq) -> fmpq:
    """One within a factor of two below the value."""
    guess = fmpq(2) ** (value.p.bit_length() - value.q.bit_length())
    return guess if guess <= value else guess / 2


def _short(value: fmpq, scale: fmpq) -> fmpq:
    """A short number near the value that is unlikely to be a special point."""
    unit = power_of_two(scale / 16)
    return ((value / unit).floor() + fmpq(3, 7)) * unit
