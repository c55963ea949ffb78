"""Paths from one point of a chart to another. The checker proves each."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy
from flint import fmpq

from stieltjes_core.algebra import complex_roots, precision
from stieltjes_core.auxiliary.flow import Stop
from stieltjes_core.patches.lines import on_line
from stieltjes_core.proof.rules.transport.chart import Charted

from ..regions.legs import REACH, nearness
from .planes import Vector

Way = list[tuple[Vector, tuple[Stop, ...]]]
"""The end of each line, with the path on it."""

_MOST_LEGS = 100
_SHARES = 0.8 ** numpy.arange(170)[:, None]
_BENDS = numpy.array([0, 0.125, -0.125, 0.25, -0.25, 0.375, -0.375, 0.5, -0.5])
_HEIGHTS = (0.5, 0.25, 0.9)


def way_between(chart: Charted, start: Vector, end: Vector) -> Way | None:
    """Straight, or else round a corner: first along the axes that rise, and then along those that fall."""
    if path := _path(chart, start, end):
        return [(end, path)]
    for choice in (max, min):
        corner = tuple(map(choice, start, end))
        if corner not in (start, end) and not chart.is_singular(corner):
            first, second = _path(chart, start, corner), _path(chart, corner, end)
            if first and second:
                return [(corner, first), (end, second)]
    return None


def _path(chart: Charted, start: Vector, end: Vector) -> tuple[Stop, ...] | None:
    with precision(80):
        roots = [
            root
            for each in map(on_line(start, end), chart.equations.poles)
            for root, _ in complex_roots(each)
        ]
    poles = numpy.array([complex(each) for each in roots if abs(each) < 1e9] or [1e9])
    is_free = not any(each.imag.is_zero() and not (each.real < 0 or each.real > 1) for each in roots)
    found = [_legs(poles, [0, 1])] if is_free else []
    if not (found and 0 < len(found[0]) < 5) and (
        side := chart.side([b - a for a, b in zip(start, end, strict=True)])
    ):
        found += [_legs(poles, [0, 0.5 + 1j * side * height, 1]) for height in _HEIGHTS]
    return min(filter(None, found), key=len, default=None)


def _legs(poles: numpy.ndarray, corners: Sequence[complex]) -> tuple[Stop, ...]:
    """Each as long as the poles allow. None at all if they are too many."""
    stops = [Stop(fmpq(0), fmpq(0), fmpq(0))]
    for here, goal in itertools.pairwise(corners):
        while here != goal:
            with numpy.errstate(all="ignore"):
                near = nearness(here, here + (goal - here) * _SHARES, _BENDS, poles)
            fitting = numpy.flatnonzero(near.min(axis=1) < 1 / REACH)
            if not len(fitting) or len(stops) > _MOST_LEGS:
                return ()
            step = (goal - here) * _SHARES[fitting[0], 0]
            unit = 2.0 ** (math.frexp(abs(step))[1] - 9)
            here = (
                complex(*(round(x / unit) * unit for x in ((here + step).real, (here + step).imag)))
                if fitting[0]
                else goal
            )
            parts = (here.real, here.imag, _BENDS[near[fitting[0]].argmin()])
            stops.append(Stop(*(fmpq(*float(x).as_integer_ratio()) for x in parts)))
    return tuple(stops)
