"""Few long legs from a large h to a small one, through the lower half-plane. The checker proves each."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

import numpy
from flint import acb, fmpq

from stieltjes_core.auxiliary.flow import Stop
from stieltjes_core.errors import LimitError

# No pole comes nearer to the centre of a leg, whose ends are at -1 and 1.
REACH = 1.9
_MOST_LEGS = 1000
_TURNS = numpy.array([0, 0.25, -0.25, 0.6, -0.6])
# log2 of the ratio of the ends. With h = 0 and infinity as the only poles, the first is the most.
_SPANS = 3.35 * 0.85 ** numpy.arange(36)
_SKEWS = numpy.array([0, 0.15, -0.15, 0.35, -0.35])
# The path keeps this angle from the real axis. The search holds on to the best way in each wedge of half of it.
_MARGIN = 0.4

_Way = tuple[tuple[complex, float], ...]
"""Its stops, each with the bend of the leg that ends there."""


def legs_between(poles: Sequence[acb], first: float, last: float) -> tuple[Stop, ...]:
    """From the distance 2^first down to 2^last. Of all ways with one more leg, those that lead farthest are kept."""
    middle = round((first + last) / 2)
    if first - last > 1000:
        raise LimitError("the scales of the point differ by more than the limit of 1e75", key="point")
    unit, goal = fmpq(2) ** middle, min(last, first - 1) - middle
    places = numpy.array([0j, *(complex(pole / unit) for pole in poles)])
    ways: list[_Way] = [
        ((cmath.rect(2.0 ** (first - middle), -math.pi * k / 8), 0.0),) for k in (4, 3, 5, 2, 6)
    ]
    for _ in range(_MOST_LEGS):
        if arrived := [way for way in ways if math.log2(abs(way[-1][0])) < goal + 0.01]:
            return _stops(min(arrived, key=lambda way: way[-1][0].imag / abs(way[-1][0])), unit)
        best: dict[int, _Way] = {}
        for way in ways:
            for end, bend in _extensions(way[-1][0], places, goal):
                wedge = int(2 * cmath.phase(end) / _MARGIN)
                if wedge not in best or abs(end) < abs(best[wedge][-1][0]) / 1.02:
                    best[wedge] = (*way, (end, bend))
        ways = list(best.values())
    raise LimitError(f"no path of under {_MOST_LEGS} legs avoids the poles", key="point")


def _extensions(start: complex, poles: numpy.ndarray, goal: float) -> list[tuple[complex, float]]:
    """The longest leg for each turn. On a ray, the bend that puts the centre at the geometric mean is the best."""
    spans = numpy.minimum(_SPANS, math.log2(abs(start)) - goal)[:, None]
    found = []
    for turn in _TURNS:
        if _MARGIN - math.pi < cmath.phase(start) + turn * min(1, spans[0, 0]) < -_MARGIN:
            ends = start * numpy.exp(1j * turn * numpy.minimum(spans, 1)) * 2.0**-spans
            bends = numpy.tanh(spans * math.log(2) / 4 + _SKEWS)
            shares = nearness(start, ends, bends, poles)
            for place in numpy.flatnonzero(shares.min(axis=1) < 1 / REACH)[:1]:
                found.append((complex(ends[place, 0]), float(bends[place, shares[place].argmin()])))
    return found


def nearness(
    start: complex, ends: numpy.ndarray, bends: numpy.ndarray, poles: numpy.ndarray
) -> numpy.ndarray:
    """For each leg, 1 / |t| at its nearest pole, or at infinity."""
    centres, slopes = start + (ends - start) * (1 + bends) / 2, (ends - start) * (1 - bends**2) / 2
    shares = abs(slopes[..., None] / (poles - centres[..., None]) - bends[..., None]).max(axis=2)
    return numpy.asarray(numpy.maximum(shares, abs(bends)))


def _stops(way: _Way, unit: fmpq) -> tuple[Stop, ...]:
    """With short coordinates."""
    stops = []
    for place, (point, bend) in enumerate(way):
        lengths = (abs(other - point) for other, _ in way[max(place - 1, 0) : place + 2] if other != point)
        power = math.frexp(min(abs(point), *lengths))[1] - 9
        real, imaginary = (
            round(math.ldexp(x, -power)) * fmpq(2) ** power * unit for x in (point.real, point.imag)
        )
        stops.append(Stop(real, imaginary, fmpq(round(256 * bend), 256)))
    return tuple(stops)
