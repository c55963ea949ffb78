"""Proves one statement at many points."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from stieltjes_core.algebra import RationalFunction
from stieltjes_core.algebra.rational import composed
from stieltjes_core.certificate import Statement
from stieltjes_core.errors import CertificateError, InputError, PoleError
from stieltjes_core.framework import Context
from stieltjes_core.proof import Proof
from stieltjes_core.proof.claims import Claim
from stieltjes_core.proof.helpers import Helpers
from stieltjes_core.proof.rules.mass import mass_family
from stieltjes_core.proof.rules.transport.patch import image_of
from stieltjes_core.proof.rules.transport.reading import Reading
from stieltjes_core.results import Value

from ..helpers import Providers
from ..jobs import Job, applied
from ..reality import real_targets
from ..sealed import Finished
from .charts import MOST_AXES, chart_of, made_analytic
from .network import Attempt, Network, Runs, seconds_per_run
from .patches import patches_of
from .planes import Kinematics, Plane, Vector
from .plans import Plan, plan_for, slices_of

# Points that the routes expect to take fewer seconds in all are evaluated one by one.
LEAST_SECONDS = 2.0
_LEAST_POINTS, _LEAST_POINTS_PER_FURTHER_AXIS = 3, 8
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


class Atlas:
    """For statements that differ only in their points, which are real. It finds the charts once."""

    def __init__(self, statements: Sequence[Statement], variables: Variables | None, runs: Runs) -> None:
        self._statements, self._variables, self._context = statements, variables, (context := runs.context)
        self._runs, self._sheets, self.seconds_per_run = runs, list[_Sheet](), 0.0
        if len(statements) >= _LEAST_POINTS:
            self._kinematics = Kinematics(statements[0])
            self._vectors = [self._kinematics.vector(each.point) for each in statements]
            self.seconds_per_run = seconds_per_run(statements[len(statements) // 2], context)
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
                sheet = _Sheet(
                    plane,
                    made_analytic(chart_of(plane.statement, self._context), self._context),
                    {k: plane.coordinates(self._vectors[k]) for k in places},
                )
                if sum(map(sheet.chart.about.is_singular, sheet.points.values())) < len(places):
                    yield sheet
                    return
        for each in self._slices(places):
            yield from self._sheets_for(each)

    def _slices(self, places: Sequence[int]) -> list[list[int]]:
        """Of a grid, across the variable with the fewest values."""
        values = self._variables.values if self._variables else self._vectors
        found = slices_of({k: values[k] for k in places})
        return min(
            (each for each in found if 1 < len(each) <= len(places) / _LEAST_POINTS), key=len, default=[]
        )

    def proofs(self, places: Sequence[int], digits: float) -> dict[int, Proof]:
        """Of the series at those of these points that can be served."""
        work, chosen = [], set(places)
        for sheet in self._sheets:
            if points := {k: each for k, each in sheet.points.items() if k in chosen}:
                plan = self._plan(sheet, points, digits)
                rest = points.keys() - {k for _, own in plan.patches for k in own}
                stops = [*(each.station for each, _ in plan.patches), *(points[k] for k in sorted(rest))]
                network = Network(sheet.chart, stops)
                if 2 * network.runs <= len(points):
                    work.append((plan, {k: points[k] for k in rest}, network))
        runs = sum(network.runs for _, _, network in work)
        self._runs.announce(
            sum(plan.seconds + network.seconds for plan, _, network in work) + 3 * runs * self.seconds_per_run
        )
        jobs: dict[int, Job] = {}
        for plan, alone, network in work:
            stations = network.stations(digits + _SPARE_DIGITS, self._runs)
            patches = patches_of([each for each, _ in plan.patches], stations, self._context)
            sources: list[tuple[int, Proof | None, Vector]] = [
                (k, stations.get(point), ()) for k, point in alone.items()
            ]
            sources += [
                (k, patch, x)
                for patch, (_, own) in zip(patches, plan.patches, strict=True)
                for k, x in own.items()
            ]
            jobs |= {
                k: Attempt(Reading(self._statements[k], x, {}, ()), (source,), _SECONDS_PER_READING)
                for k, source, x in sources
                if source
            }
        with self._context.stage("patches", f"the values at {len(jobs)} points"):
            found = zip(jobs, applied(list(jobs.values()), self._context), strict=True)
            return {k: each for k, each in found if each}

    def _plan(self, sheet: _Sheet, points: Mapping[int, Vector], digits: float) -> Plan:
        """In the scan's own variables, whose range is more often a box; or else in the chart's."""
        if (given := self._variables) and len(given.values[0]) <= len(sheet.plane.axes):
            ring = next(iter(given.functions.values())).ring
            with contextlib.suppress(ZeroDivisionError):
                vector = [
                    composed(each, given.functions, ring) for each in self._kinematics.linear.origin.values()
                ]
                images = sheet.plane.coordinates(vector)
                if all(tuple(image_of(images, given.values[k])) == each for k, each in points.items()):
                    return plan_for(sheet.chart.about, images, {k: given.values[k] for k in points}, digits)
        ring = sheet.plane.statement.family.ring
        return plan_for(sheet.chart.about, tuple(map(ring.symbol, ring.names)), points, digits)


def may_be_real(values: Sequence[Value]) -> set[str]:
    """The results whose bounds allow that."""
    return {each.name for each in values} - {each.name for each in values if each.imag and 0 not in each.imag}


def sharpened(readings: Sequence[Proof], context: Context) -> list[Proof]:
    """The same, with proofs that targets are real, or have no poles, where those can be had."""
    jobs = [_Sharpening(each.rule, each.uses, _SECONDS_PER_READING, each.claim) for each in readings]
    return [new or old for new, old in zip(applied(jobs, context), readings, strict=True)]


@dataclass(frozen=True)
class _Sharpening(Job):
    claim: tuple[Claim, ...]

    def done(self, helpers: Helpers) -> Finished | None:
        assert isinstance(helpers, Providers) and isinstance(self.rule, Reading)
        values = [each.value() for each in self.claim]
        if not (names := may_be_real(values)):
            return None
        with contextlib.suppress(CertificateError, InputError):
            real = real_targets(mass_family(self.rule.statement), helpers.context)
            poles = [each for each in values if (each.eps_power or 0) < 0 and each.name in names]
            finite = {each.name for each in poles} - {each.name for each in poles if 0 not in each.real}
            rule = replace(self.rule, real=real, finite=tuple(sorted(finite)))
            return rule, Proof.by(rule, *self.uses).claim
        return None
