"""A short path from near h = 0 to near infinity, through the lower half-plane. The checker proves each stretch."""

from __future__ import annotations

import cmath
import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy
from flint import fmpq

from stieltjes_core.algebra import complex_roots, precision
from stieltjes_core.algebra.rational import univariate
from stieltjes_core.auxiliary.equations import Row
from stieltjes_core.auxiliary.family import MassFamily
from stieltjes_core.auxiliary.flow import CAUCHY, Stop
from stieltjes_core.errors import LimitError
from stieltjes_core.results.enclosure import log10

# A series is summed at this share of its radius of convergence.
_SHARE = 0.44
# The many roots of a long denominator act together as one pole of a high order. Their shares add up to at most this.
_CROWD = 12
# No kernel serves the two ends, so theirs are short.
_END_SHARE = 0.25
_MOST_STRETCHES = 2000
_TURNS = tuple(cmath.rect(1, angle) for angle in (0, 0.35, -0.35, 0.8, -0.8, 1.3, -1.3))
# With 1/2, a stretch away from h = 0 has a whole half-plane for its disc of convergence. With 1, it is a series in 1/h.
_CURVATURES = (0.0, 0.25, 0.5, 0.75, 1.0)
# The path keeps this angle from the real axis. The search holds on to the best way in each wedge of half of it.
_MARGIN = 0.4


Pole = tuple[complex, int]
"""Its place, and its order in the longest denominator."""


@dataclass(frozen=True)
class _Way:
    point: complex
    bend: float = 0.0
    before: _Way | None = None


@dataclass(frozen=True)
class _Axis:
    """With linear lines the path runs beside the imaginary axis, where poles may lie, and as far as the gap allows."""

    knee: float
    steepness: int

    def beside(self, way: _Way) -> _Way:
        assert way.before
        depth = -way.before.point.imag
        room = depth**2 / self.steepness * min(depth / self.knee, 1) ** self.steepness
        return _Way(complex(min(room / 4, depth / 64), way.point.imag), way.bend, way.before)


def find_path(rows: Sequence[Row], eps: fmpq, family: MassFamily) -> tuple[Stop, ...]:
    """`rows` are the equations of the family."""
    scale, heavy = family.scale, family.heavy
    unit = fmpq(2) ** math.ceil(log10(scale) * math.log2(10))
    poles = _poles(rows, eps, unit)
    distances = [abs(pole) for pole, _ in poles if pole]
    nearest, goal = min([*distances, 4.0]) * _END_SHARE, max([*distances, float(CAUCHY)]) / _END_SHARE
    axis = _Axis(float(heavy.unit / unit), 2 * heavy.power) if heavy else None
    stops = _search(poles, nearest, goal, axis)
    return tuple(Stop(stop.real * unit, stop.imaginary * unit, stop.bend) for stop in stops)


def _poles(rows: Sequence[Row], eps: fmpq, unit: fmpq) -> tuple[Pole, ...]:
    denominators = {
        str(each): each for row in rows if not (each := row.denominator.subs({"eps": eps})).is_zero()
    }
    poles: dict[str, list[complex]] = {}
    orders: dict[str, int] = {}
    for denominator in sorted(denominators.values(), key=lambda each: each.degrees()[0]):
        orders = {}
        for factor, count in denominator.factor()[1]:
            if (key := str(factor)) not in poles:
                with precision(64):
                    poles[key] = [complex(root / unit) for root, _ in complex_roots(univariate(factor))]
            orders[key] = count
    return tuple((pole, orders.get(key, 0)) for key in sorted(poles) for pole in poles[key])


@functools.lru_cache(maxsize=8)
def _search(poles: tuple[Pole, ...], nearest: float, goal: float, axis: _Axis | None) -> list[Stop]:
    """Of all ways with one more stretch, those that lead farthest are kept."""
    if not 1e-150 < nearest < goal < 1e150:
        raise LimitError("the scales of the point differ by more than the limit of 1e75", key="point")
    ways = [_Way(cmath.rect(nearest, -math.pi * eighth / 8)) for eighth in range(2, 7)]
    if axis:
        ways = [_Way(-1j * nearest)]
    turns = _TURNS[:1] if axis else _TURNS
    for _ in range(_MOST_STRETCHES):
        if arrived := [way for way in ways if abs(way.point) >= goal]:
            return _stops(min(arrived, key=lambda way: way.point.imag))
        best: dict[int, _Way] = {}
        for way in (longer for each in ways for longer in _extensions(each, ((0, 0), *poles), turns)):
            way = axis.beside(way) if axis else way
            wedge = int(2 * cmath.phase(way.point) / _MARGIN)
            if wedge not in best or abs(way.point) > 1.02 * abs(best[wedge].point):
                best[wedge] = way
        ways = list(best.values())
    raise LimitError(f"no path of under {_MOST_STRETCHES} stretches avoids the poles", key="point")


def _extensions(way: _Way, poles: Sequence[Pole], turns: Sequence[complex]) -> list[_Way]:
    """The series on a stretch is one in s = (h - a) / (1 + kappa (h - a)), and 1/s is what is easy to bound."""
    start, found = way.point, []
    inverses = numpy.array([1 / (pole - start) for pole, _ in poles] + [0j])
    orders = numpy.array([order for _, order in poles] + [0])
    headings = numpy.repeat(numpy.array(turns) * start, len(_CURVATURES))
    kappas = numpy.tile(_CURVATURES, len(turns)) / headings
    shares = abs(inverses + kappas[:, None])
    reaches = 1 / numpy.maximum(shares.max(axis=1) / _SHARE, (shares * orders).sum(axis=1) / _CROWD)
    bends = -abs(kappas) * reaches
    ends = start + headings / abs(start) * reaches / (1 + bends)
    for end, bend in zip(ends.tolist(), bends.tolist(), strict=True):
        if _MARGIN - math.pi < cmath.phase(end) < -_MARGIN:
            found.append(_Way(end, bend, way))
    return found


def _stops(way: _Way | None) -> list[Stop]:
    """With short coordinates."""
    stops = []
    while way:
        length = abs(way.point - way.before.point) if way.before else abs(way.point)
        unit = math.frexp(min(length, abs(way.point)))[1] - 9
        real, imaginary = (
            round(math.ldexp(part, -unit)) * fmpq(2) ** unit for part in (way.point.real, way.point.imag)
        )
        stops.append(Stop(real, imaginary, fmpq(round(256 * way.bend), 256)))
        way = way.before
    return stops[::-1]
