"""Brings the masters of a chart to many points: by a run where no way is proved, and else from a point nearby."""

from __future__ import annotations

import contextlib
import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy

from stieltjes_core.auxiliary.flow import Stop
from stieltjes_core.certificate import Statement
from stieltjes_core.counting import ESTIMATE, counted
from stieltjes_core.errors import CertificateError, InputError, PoleError
from stieltjes_core.framework import Context
from stieltjes_core.proof import Proof
from stieltjes_core.proof.helpers import Helpers
from stieltjes_core.proof.rules.transport.chart import Charted
from stieltjes_core.proof.rules.transport.stations import Anchor, Transport, masters_statement

from ..choice import prove_statement, ranked_routes
from ..estimates import rough_estimate
from ..jobs import Job, applied
from ..sealed import Finished
from .planes import Vector
from .ways import way_between

_NEIGHBOURS = 6
# Each step widens the bounds, and so does each leg of a long way.
_DIGITS_PER_STEP, _DIGITS_PER_LEG = 1.6, 0.4
_SECONDS_PER_ENTRY_AND_LEG, _OVERHEAD = 4e-4, 0.15


@dataclass(frozen=True)
class Attempt(Job):
    """A step that the search can do without."""

    def done(self, helpers: Helpers) -> Finished | None:
        with contextlib.suppress(CertificateError, InputError, PoleError):
            return super().done(helpers)
        return None


def seconds_per_run(statement: Statement, context: Context) -> float:
    return _OVERHEAD + min((cost for cost, _ in ranked_routes(statement, context)), default=0.0)


def seconds_per_leg(chart: Charted) -> float:
    return _SECONDS_PER_ENTRY_AND_LEG * (15 + sum(map(len, chart.equations.derivatives)))


@dataclass
class Runs:
    """Encloses the masters at a point, and keeps the estimate for the whole study."""

    context: Context
    _seconds: float = 0.0

    def announce(self, seconds: float) -> None:
        """Adds to the estimate for the whole."""
        self._seconds += seconds
        if seconds:
            self.context.progress(f"{rough_estimate(self._seconds)} for all")

    def anchor(self, chart: Proof, point: Vector, digits: float) -> Proof | None:
        context = replace(self.context.updated(digits=math.ceil(digits)), progress=self._report)
        try:
            found = prove_statement(masters_statement(chart.about, point), context).proof
        except InputError:
            return None  # a point's own run names the cause
        if not isinstance(found, Proof) or any(value.width is None for value in found.values):
            return None
        return Proof.by(Anchor(point), chart, found)

    def _report(self, message: str) -> None:
        """The estimate for the whole stays in view."""
        if not message.startswith(ESTIMATE):
            self.context.progress(message)


@dataclass
class _Node:
    """Its masters come from a run, or by the `path` from the `parent`. They lose so many digits on their way."""

    point: Vector
    parent: _Node | None = None
    path: tuple[Stop, ...] = ()
    proof: Proof | None = None

    def __post_init__(self) -> None:
        self.root: _Node = self.parent.root if self.parent else self
        self.depth: int = self.parent.depth + 1 if self.parent else 0
        self.loss: float = (
            self.parent.loss + _DIGITS_PER_STEP + _DIGITS_PER_LEG * len(self.path) if self.parent else 0
        )


class Network:
    """A forest of ways to the points that are no poles."""

    def __init__(self, chart: Proof, points: Iterable[Vector]) -> None:
        self._chart, self._nodes = chart, dict[Vector, _Node]()
        wanted = [each for each in dict.fromkeys(points) if not chart.about.is_singular(each)]
        order = list(_coarse_first(wanted))
        places = numpy.array([list(map(float, each)) for each in order])
        roots: list[int] = []
        for number, point in enumerate(order):
            distances = numpy.abs(places[:number] - places[number]).sum(axis=1)
            candidates = dict.fromkeys([*numpy.argsort(distances)[:_NEIGHBOURS].tolist(), *roots])
            if point not in self._nodes and not any(self._joined(order[k], point) for k in candidates):
                self._nodes[point] = _Node(point)
                roots.append(number)
        self.runs, self.loss = len(roots), max((each.loss for each in self._nodes.values()), default=0.0)
        self.seconds = seconds_per_leg(chart.about) * sum(len(each.path) for each in self._nodes.values())

    def _joined(self, start: Vector, end: Vector) -> bool:
        node, way = self._nodes[start], way_between(self._chart.about, start, end)
        for point, path in way or ():
            node = self._nodes.setdefault(point, _Node(point, node, path))
        return bool(way)

    def stations(self, digits: float, runs: Runs) -> dict[Vector, Proof]:
        """Those that could be proved, each with about so many digits."""
        context, nodes, per_leg = runs.context, list(self._nodes.values()), seconds_per_leg(self._chart.about)
        bits = math.ceil((digits + self.loss) * math.log2(10)) + 12
        for node in (each for each in nodes if not each.parent):
            node.proof = runs.anchor(self._chart, node.point, digits + self.loss)
        depths = range(1, 1 + max((each.depth for each in nodes), default=0))
        with context.stage("transport", f"the masters to {len(nodes)} points"):
            for depth in counted(depths, len(depths), "transport", "rounds"):
                wave = [(each, each.parent.proof) for each in nodes if each.parent and each.depth == depth]
                jobs = {
                    id(node): Attempt(
                        Transport(node.point, node.path, bits), (start,), per_leg * len(node.path)
                    )
                    for node, start in wave
                    if start
                }
                found = dict(zip(jobs, applied(list(jobs.values()), context), strict=True))
                for node, _ in wave:
                    node.proof = found.get(id(node))
        return {each.point: each.proof for each in nodes if each.proof}


def _coarse_first(points: Sequence[Vector]) -> Iterator[Vector]:
    """The median, then those of both halves, and so on. So each point has one nearby that is few steps from a run."""
    waiting = deque([list(points)])
    while waiting:
        if own := waiting.popleft():
            axis = max(range(len(own[0])), key=lambda a: max(x[a] for x in own) - min(x[a] for x in own))
            own.sort(key=lambda each: (each[axis], each))
            middle = len(own) // 2
            yield own[middle]
            waiting += own[:middle], own[middle + 1 :]
