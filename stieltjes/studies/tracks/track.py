"""Finds tracks: points of a scan that follow each other on a line, where carrying the masters pays."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from flint import fmpq

from stieltjes_core.certificate import Statement
from stieltjes_core.errors import InputError, MissingProviderError, PoleError
from stieltjes_core.framework import Context, IbpReducer
from stieltjes_core.proof.rules.transport.track import Line
from stieltjes_core.results import Result

from ...problem import FamilyProblem, Problem, moved
from ...problem.point import refuse_euclidean_signs
from ...search.families import admitted_statements
from .carrier import Carrier, seconds_for

_LEAST_POINTS, _MOST_POINTS = 3, 2000
# Points that the routes expect to take fewer seconds in all are evaluated one by one.
_LEAST_SECONDS = 15
# Whoever sets one of these wants to see it at work at every point.
_CHOICES = ("route", "evaluator", "order", "max_order", "certifier", "moments")


@dataclass(frozen=True)
class Track:
    """`stops` has u and the statement of each point."""

    stops: list[tuple[fmpq, Statement]]
    carrier: Carrier

    def result(self, place: int) -> Result | None:
        """To be asked in order. None if the point is better evaluated by itself."""
        u, statement = self.stops[place]
        neighbour, _ = self.stops[place + 1 if place + 1 < len(self.stops) else place - 1]
        return self.carrier.result(statement, u, neighbour - u, len(self.stops) - place)


def next_track(
    problem: Problem, points: Sequence[Mapping[str, Any]], start: int, context: Context
) -> tuple[int, Track | None]:
    """The place at which the next track begins, and that track; or a place before which there is none."""
    settings = context.settings
    if not isinstance(problem, FamilyProblem) or problem.equations or problem.reductions:
        return len(points), None
    is_served = context.provider(IbpReducer).any_family(context)
    if not is_served or not all(map(settings.is_default, _CHOICES)) or (settings.eps_order or 0) < 0:
        return len(points), None
    statement_at = functools.cache(lambda place: _statement(problem, points[place], context))
    place, horizon = start, min(start + _MOST_POINTS, len(points))
    while place < horizon:
        line, stops = _collinear(map(statement_at, range(place, min(place + _MOST_POINTS, len(points)))))
        is_long = len(stops) >= _LEAST_POINTS
        if line and is_long and (track := _track(line, stops, context)):
            return place, track
        place += len(stops) if is_long else 1
    return place, None


def _track(line: Line, stops: list[tuple[fmpq, Statement]], context: Context) -> Track | None:
    # An end is more often a special point than the middle is.
    _, middle = stops[len(stops) // 2]
    with contextlib.suppress(InputError, MissingProviderError, PoleError):
        if len(stops) * (seconds := seconds_for(middle, context)) > _LEAST_SECONDS:
            return Track(stops, Carrier(middle, line, stops[-1][0], len(stops), seconds, context))
    return None


def _statement(problem: FamilyProblem, point: Mapping[str, Any], context: Context) -> Statement | None:
    """None if the point is refused, is complex, or needs more than one plain statement."""
    try:
        here = moved(problem, point)
        refuse_euclidean_signs(here, here.family, (each.indices for each in here.targets.values()))
        statement, *others = admitted_statements(here, context)
    except (InputError, MissingProviderError):
        return None
    is_series_at_eps = "eps" in here.point and statement.last_power is not None
    return None if others or is_series_at_eps or statement.imaginary or not statement.is_plain else statement


def _collinear(
    statements: Iterator[Statement | None],
) -> tuple[Line | None, list[tuple[fmpq, Statement]]]:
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
        u = statement.point.get(axis, stops[-1][0]) if statement else stops[-1][0]
        there = replace(first, point={name: x + u * velocity[name] for name, x in origin.items()})
        if statement != there or (u - stops[-1][0]) * change[axis] <= 0:
            break
        stops.append((u, there))
    return Line(replace(first, point=origin), velocity), stops
