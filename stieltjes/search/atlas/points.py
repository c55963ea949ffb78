"""Proves one statement at many points."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from flint import arb, fmpq

from stieltjes_core.algebra import RationalFunction, Ring
from stieltjes_core.algebra.balls import magnitude
from stieltjes_core.certificate import Statement
from stieltjes_core.errors import CertificateError, InputError, PoleError
from stieltjes_core.family import Indices
from stieltjes_core.framework import Context
from stieltjes_core.proof import Proof
from stieltjes_core.proof.helpers import Helpers
from stieltjes_core.proof.rules.mass import mass_family
from stieltjes_core.proof.rules.transport.chart import Charted
from stieltjes_core.proof.rules.transport.patch import image_of
from stieltjes_core.proof.rules.transport.reading import Reading

from ..choice import ranked_routes
from ..helpers import Providers
from ..jobs import Job, applied
from ..reality import real_targets
from ..sealed import Finished
from .charts import MOST_AXES, chart_of
from .cover import LARGEST_RATIO, Poles, poles_of, region_around
from .network import Network, Runs, seconds_per_leg
from .patches import Wanted, patches_of
from .planes import Kinematics, Plane, Vector

# Points that the routes expect to take fewer seconds in all are evaluated one by one.
LEAST_SECONDS, _OVERHEAD = 2.0, 0.15
_LEAST_POINTS, _LEAST_POINTS_PER_FURTHER_AXIS = 3, 8
# Lines from one anchor pay only where a run takes so long.
_SECONDS_FOR_A_STAR = 2.0
_SPARE_DIGITS = 4
_SECONDS_PER_READING = 0.01


@dataclass(frozen=True)
class Variables:
    """The symbols of a family as `functions` of what a scan varies, and the `values` of that at each point."""

    functions: Mapping[str, RationalFunction]
    values: Sequence[Vector]


@dataclass
class _Sheet:
    """Some of the points, by their places, with a chart that holds them."""

    plane: Plane
    chart: Proof
    points: dict[int, Vector]
    first: Vector | None = None


@dataclass
class _Plan:
    """Each patch with the values of its variables at the points that it serves. The others are stations."""

    seconds: float = 0.0
    patches: list[tuple[Wanted, dict[int, Vector]]] = field(default_factory=list)

    def __add__(self, other: _Plan) -> _Plan:
        return _Plan(self.seconds + other.seconds, self.patches + other.patches)


class Atlas:
    """For statements that differ only in their points, which are real. It finds the charts once."""

    def __init__(
        self, statements: Sequence[Statement], variables: Variables | None, context: Context
    ) -> None:
        self._statements, self._variables, self._context = statements, variables, context
        self._runs, self._sheets = Runs(context), list[_Sheet]()
        if len(statements) >= _LEAST_POINTS:
            self._kinematics = Kinematics(statements[0])
            self._vectors = [self._kinematics.vector(each.point) for each in statements]
            costs = ranked_routes(statements[len(statements) // 2], context)
            self.seconds_per_run = _OVERHEAD + min((cost for cost, _ in costs), default=0.0)
            self._sheets = list(self._sheets_for(list(range(len(statements)))))

    def _sheets_for(self, places: list[int]) -> Iterator[_Sheet]:
        if len(places) < _LEAST_POINTS or len(places) * self.seconds_per_run < LEAST_SECONDS:
            return
        planes = self._kinematics.planes([self._vectors[k] for k in places])
        most = MOST_AXES if self._statements[0].family.loops == 1 else 2
        is_few = [len(places) < _LEAST_POINTS_PER_FURTHER_AXIS * (len(each.axes) - 1) for each in planes]
        for plane in (
            each for each, few in zip(planes, is_few, strict=True) if len(each.axes) <= most and not few
        ):
            with contextlib.suppress(InputError, PoleError):
                sheet = self._sheet(plane, places)
                if sum(map(sheet.chart.about.is_singular, sheet.points.values())) < len(places):
                    yield sheet
                    return
        if slices := self._slices(places):
            for each in slices:
                yield from self._sheets_for(each)
        elif planes and planes[0].has_sides and self.seconds_per_run > _SECONDS_FOR_A_STAR:
            yield from self._star(planes[0], places)

    def _sheet(self, plane: Plane, places: Sequence[int], masters: Sequence[Indices] | None = None) -> _Sheet:
        chart = chart_of(plane, self._context, masters)
        return _Sheet(plane, chart, {k: plane.coordinates(self._vectors[k]) for k in places})

    def _slices(self, places: Sequence[int]) -> list[list[int]]:
        """Of a grid, across the variable with the fewest values."""
        values = self._variables.values if self._variables else self._vectors
        found = [_grouped(places, lambda k, a=axis: values[k][a]) for axis in range(len(values[0]))]  # type: ignore[misc]
        return min(
            (each for each in found if 1 < len(each) <= len(places) / _LEAST_POINTS), key=len, default=[]
        )

    def _star(self, plane: Plane, places: Sequence[int]) -> Iterator[_Sheet]:
        """From a corner, the line to each point has a side."""
        corner = []
        for axis, values in enumerate(
            zip(*(plane.coordinates(self._vectors[k]) for k in places), strict=True)
        ):
            unit = fmpq(2) ** ((magnitude(arb(max(map(abs, values)))) or 0) - 4)
            corner.append(((min(values) / unit).floor() - fmpq(axis + 1, 2 * axis + 5)) * unit)
        start, masters = plane.vector(corner), None
        for place in places:
            direction = tuple(b - a for a, b in zip(start, self._vectors[place], strict=True))
            line = Plane(self._kinematics, start, [direction], has_sides=True)
            with contextlib.suppress(InputError, PoleError):
                sheet = self._sheet(line, [place], masters)
                masters = sheet.chart.rule.masters  # type: ignore[attr-defined]
                yield replace(sheet, first=line.coordinates(start))

    def proofs(
        self, places: Sequence[int], digits: float, announce: Callable[[float], None]
    ) -> dict[int, Proof]:
        """Of the series at those of these points that can be served. It announces the seconds that they may take."""
        work, chosen = [], set(places)
        for sheet in self._sheets:
            if points := {k: each for k, each in sheet.points.items() if k in chosen}:
                plan = self._plan(sheet, points, digits)
                alone = points.keys() - {k for _, own in plan.patches for k in own}
                stations = [*(each.station for each, _ in plan.patches), *(points[k] for k in sorted(alone))]
                network = Network(sheet.chart, stations, sheet.first)
                if sheet.first or 2 * network.runs <= len(points):
                    work.append((plan, {k: points[k] for k in alone}, network))
        runs = (
            sum(network.runs for _, _, network in work) if not any(each.first for each in self._sheets) else 1
        )
        announce(
            sum(plan.seconds + network.seconds for plan, _, network in work) + 3 * runs * self.seconds_per_run
        )
        loss, jobs = max((network.loss for _, _, network in work), default=0), {}
        for plan, alone, network in work:
            stations = network.stations(digits + _SPARE_DIGITS + loss - network.loss, self._runs)
            patches = patches_of([each for each, _ in plan.patches], stations, self._context)
            sources = [(k, stations.get(point), ()) for k, point in alone.items()]
            sources += [
                (k, patch, x)
                for patch, (_, own) in zip(patches, plan.patches, strict=True)
                for k, x in own.items()
            ]
            jobs |= {
                k: _Reading(Reading(self._statements[k], x, {}, ()), (source,), _SECONDS_PER_READING)
                for k, source, x in sources
                if source
            }
        with self._context.stage("patches", f"the values at {len(jobs)} points"):
            found = zip(jobs, applied(list(jobs.values()), self._context), strict=True)
            return {k: each for k, each in found if each}

    def _plan(self, sheet: _Sheet, points: Mapping[int, Vector], digits: float) -> _Plan:
        """In the scan's own variables, whose range is more often a box; or else in the chart's."""
        if (given := self._variables) and len(given.values[0]) <= len(sheet.plane.axes):
            ring = next(iter(given.functions.values())).ring
            with contextlib.suppress(ZeroDivisionError):
                vector = [
                    composed(each, given.functions, ring) for each in self._kinematics.linear.origin.values()
                ]
                images = sheet.plane.coordinates(vector)
                if all(tuple(image_of(images, given.values[k])) == each for k, each in points.items()):
                    return _best(sheet.chart.about, images, {k: given.values[k] for k in points}, digits)
        ring = sheet.plane.statement.family.ring
        return _best(sheet.chart.about, tuple(map(ring.symbol, ring.names)), points, digits)


def composed(
    function: RationalFunction, values: Mapping[str, RationalFunction], ring: Ring
) -> RationalFunction:
    above, below = (
        sum(
            (
                math.prod(
                    (
                        values[name] ** int(n)
                        for name, n in zip(function.ring.names, powers, strict=True)
                        if n
                    ),
                    start=ring.number(value),
                )
                for powers, value in part.terms()
            ),
            ring.number(0),
        )
        for part in (function.numerator, function.denominator)
    )
    return above / below


def _grouped(places: Sequence[int], key: Callable[[int], fmpq]) -> list[list[int]]:
    groups: dict[fmpq, list[int]] = {}
    for place in places:
        groups.setdefault(key(place), []).append(place)
    return list(groups.values())


def _best(
    chart: Charted, images: tuple[RationalFunction, ...], points: Mapping[int, Vector], digits: float
) -> _Plan:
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
) -> _Plan:
    """By cells in all variables, or in one fewer for each value of the other."""
    ring, plans = images[0].ring, [_Plan(2 * seconds_per_leg(chart) * len(points))]
    slices = [_grouped(list(points), lambda k, a=axis: points[k][a]) for axis in range(len(ring.names))]  # type: ignore[misc]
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
            plans.append(sum(parts, _Plan()))
    if len(slices) <= 2 and all(poles := poles_of(chart, images)):
        plans.append(_cells(chart, images, Poles.of(poles), points, digits))
    return min(plans, key=lambda each: each.seconds)


def _cells(
    chart: Charted,
    images: tuple[RationalFunction, ...],
    poles: Poles,
    points: Mapping[int, Vector],
    digits: float,
) -> _Plan:
    step = 2 * seconds_per_leg(chart)
    box, alone = (
        tuple((min(each), max(each)) for each in zip(*points.values(), strict=True)),
        _Plan(step * len(points)),
    )
    if len(points) < _LEAST_POINTS ** len(box) or any(low == high for low, high in box):
        return alone
    if (ratio := poles.ratio(region := region_around(box))) <= LARGEST_RATIO[len(box)]:
        wanted = Wanted(images, region, ratio, digits)
        return min(
            alone,
            _Plan(step + wanted.seconds(chart), [(wanted, dict(points))]),
            key=lambda each: each.seconds,
        )
    low, _ = poles.split(box)
    first = {
        k: each for k, each in points.items() if all(x <= end for x, (_, end) in zip(each, low, strict=True))
    }
    parts = first, {k: each for k, each in points.items() if k not in first}
    return sum((_cells(chart, images, poles, each, digits) for each in parts), _Plan())


@dataclass(frozen=True)
class _Reading(Job):
    """It looks for a proof that a target is real, or has no poles, only where its bounds allow that."""

    rule: Reading

    def done(self, helpers: Helpers) -> Finished | None:
        assert isinstance(helpers, Providers)
        with contextlib.suppress(CertificateError, InputError):
            rule, proof = self.rule, Proof.by(self.rule, *self.uses)
            complex_ones = {each.name for each in proof.values if each.imag and 0 not in each.imag}
            if not (names := rule.statement.targets.keys() - complex_ones):
                return rule, proof.claim
            real = real_targets(mass_family(rule.statement), helpers.context)
            poles = [each for each in proof.values if (each.eps_power or 0) < 0 and each.name in names]
            finite = {each.name for each in poles} - {each.name for each in poles if 0 not in each.real}
            rule = replace(rule, real=real, finite=tuple(sorted(finite)))
            return rule, Proof.by(rule, *self.uses).claim
        return None
