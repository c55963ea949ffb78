"""Which points of a scan share a patch, and which get the masters for themselves. The choice only saves time."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass, field

from flint import fmpq

from stieltjes_core.algebra import RationalFunction, Ring
from stieltjes_core.errors import PoleError
from stieltjes_core.proof.rules.transport.chart import Charted

from .cover import LARGEST_RATIO, Poles, halves, poles_of, region_around
from .network import seconds_per_leg
from .patches import Wanted
from .planes import Vector

_LEAST_POINTS = 3


@dataclass
class Plan:
    """Each patch with the values of its variables at the points that it serves. The others are stations."""

    seconds: float = 0.0
    patches: list[tuple[Wanted, dict[int, Vector]]] = field(default_factory=list)

    def __add__(self, other: Plan) -> Plan:
        return Plan(self.seconds + other.seconds, self.patches + other.patches)


def slices_of(points: Mapping[int, Vector]) -> list[list[list[int]]]:
    """For each variable, the places that share each of its values."""
    found = []
    for values in zip(*points.values(), strict=True):
        groups: dict[fmpq, list[int]] = {}
        for place, value in zip(points, values, strict=True):
            groups.setdefault(value, []).append(place)
        found.append(list(groups.values()))
    return found


def plan_for(
    chart: Charted, images: tuple[RationalFunction, ...], points: Mapping[int, Vector], digits: float
) -> Plan:
    """Points often fill a cone, which is a box in one variable and the ratio of the other to it."""
    ring, plans = images[0].ring, [_cheapest(chart, images, points, digits)]
    for axis in (0, 1) if len(ring.names) == 2 else ():
        if len({each[axis] > 0 for each in points.values()}) == 1 and all(
            each[axis] for each in points.values()
        ):
            x, y = map(ring.symbol, ring.names)
            values = {ring.names[axis]: x, ring.names[1 - axis]: x * y}
            ratios = {k: (each[axis], each[1 - axis] / each[axis]) for k, each in points.items()}
            plans.append(
                _cheapest(chart, tuple(each.substitute(values, ring) for each in images), ratios, digits)
            )
    return min(plans, key=lambda each: each.seconds)


def _cheapest(
    chart: Charted, images: tuple[RationalFunction, ...], points: Mapping[int, Vector], digits: float
) -> Plan:
    """By cells in all variables, or in one fewer for each value of the other."""
    ring, plans = images[0].ring, [Plan(3 * seconds_per_leg(chart) * len(points))]
    slices = slices_of(points)
    axis = min(range(len(slices)), key=lambda each: len(slices[each]))
    if len(slices) > 1 and len(slices[axis]) <= len(points) / _LEAST_POINTS:
        fewer = Ring(ring.names[:axis] + ring.names[axis + 1 :])
        with contextlib.suppress(PoleError):
            parts = (
                _cheapest(
                    chart,
                    tuple(
                        each.substitute({ring.names[axis]: points[own[0]][axis]}, fewer) for each in images
                    ),
                    {k: points[k][:axis] + points[k][axis + 1 :] for k in own},
                    digits,
                )
                for own in slices[axis]
            )
            plans.append(sum(parts, Plan()))
    if len(slices) <= 2 and all(poles := poles_of(chart, images)):
        plans.append(_cells(chart, images, Poles.of(poles), points, digits))
    return min(plans, key=lambda each: each.seconds)


def _cells(
    chart: Charted,
    images: tuple[RationalFunction, ...],
    poles: Poles,
    points: Mapping[int, Vector],
    digits: float,
) -> Plan:
    step = 3 * seconds_per_leg(chart)
    box, alone = (
        tuple((min(each), max(each)) for each in zip(*points.values(), strict=True)),
        Plan(step * len(points)),
    )
    if len(points) < _LEAST_POINTS * len(box) or any(low == high for low, high in box):
        return alone
    if (ratio := poles.ratio(region := region_around(box))) <= LARGEST_RATIO[len(box)]:
        wanted = Wanted(images, region, ratio, digits)
        return min(
            alone,
            Plan(step + wanted.seconds(chart), [(wanted, dict(points))]),
            key=lambda each: each.seconds,
        )
    low, _ = halves(box, poles.worst_axis(region))
    first = {
        k: each for k, each in points.items() if all(x <= end for x, (_, end) in zip(each, low, strict=True))
    }
    parts = first, {k: each for k, each in points.items() if k not in first}
    return sum((_cells(chart, images, poles, each, digits) for each in parts), Plan())
