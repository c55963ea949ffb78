"""Finds the points of a scan that follow each other on one line, if carrying masters along it pays."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from flint import fmpq

from stieltjes_core.certificate import Statement
from stieltjes_core.errors import InputError, MissingProviderError
from stieltjes_core.framework import Context
from stieltjes_core.results import Result

from ...problem import FamilyProblem, Problem, moved
from ...problem.point import refuse_euclidean_signs
from ...routes.choice import admitted_statements
from .carrier import Carrier, seconds_for
from .equations import Direction

_LEAST_POINTS, _MOST_POINTS = 3, 2000
# Points that the routes expect to take fewer seconds in all are evaluated one by one.
_LEAST_SECONDS = 15
# Whoever sets one of these wants to see it at work at every point.
_CHOICES = ("route", "evaluator", "order", "max_order", "reducer", "certifier", "moments")


@dataclass(frozen=True)
class Line:
    """`stops` has u and the statement of each point."""

    stops: list[tuple[fmpq, Statement]]
    carrier: Carrier

    def result(self, place: int) -> Result | None:
        """To be asked in order. None if the point is better evaluated by itself."""
        u, statement = self.stops[place]
        return self.carrier.result(statement, u, len(self.stops) - place)


def line_through(problem: Problem, points: Iterable[Mapping[str, Any]], context: Context) -> Line | None:
    """The line of the first points. What another project's provider supplies needs a certificate, so it gets none."""
    if not isinstance(problem, FamilyProblem) or problem.equations or problem.reductions:
        return None
    if context.outsiders() or not all(map(context.settings.is_default, _CHOICES)):
        return None
    with contextlib.suppress(InputError, MissingProviderError, ZeroDivisionError):
        direction, stops = _collinear(_statements(problem, itertools.islice(points, _MOST_POINTS), context))
        if direction and len(stops) >= _LEAST_POINTS:
            # An end is more often a special point than the middle is.
            middle = stops[len(stops) // 2][1]
            if len(stops) * (seconds := seconds_for(middle, context)) > _LEAST_SECONDS:
                return Line(stops, Carrier(middle, direction, stops[-1][0], len(stops), seconds, context))
    return None


def _statements(
    problem: FamilyProblem, points: Iterable[Mapping[str, Any]], context: Context
) -> Iterator[Statement]:
    """Up to the first point that is refused, is complex, or needs more than one plain statement."""
    with contextlib.suppress(InputError):
        for point in points:
            here = moved(problem, point)
            refuse_euclidean_signs(here, here.family, (each.indices for each in here.targets.values()))
            statement, *others = admitted_statements(here, context)
            is_series_at_eps = "eps" in here.point and statement.last_power is not None
            if others or is_series_at_eps or statement.imaginary or not statement.is_plain:
                return
            yield statement


def _collinear(statements: Iterator[Statement]) -> tuple[Direction | None, list[tuple[fmpq, Statement]]]:
    """Up to the first that leaves the line or turns back. The first symbol that moves is u, so numbers stay short."""
    first, second = next(statements, None), next(statements, None)
    if not (first and second and replace(second, point=first.point) == first and second != first):
        return None, []
    change = {name: second.point[name] - x for name, x in first.point.items()}
    axis = next(name for name, step in change.items() if step != 0)
    velocity = {name: step / change[axis] for name, step in change.items()}
    origin = {name: x - first.point[axis] * velocity[name] for name, x in first.point.items()}
    stops = [(each.point[axis], each) for each in (first, second)]
    for statement in statements:
        u = statement.point.get(axis, stops[-1][0])
        there = replace(first, point={name: x + u * velocity[name] for name, x in origin.items()})
        if statement != there or (u - stops[-1][0]) * change[axis] <= 0:
            break
        stops.append((u, there))
    return Direction(origin, velocity), stops
