"""A path that keeps away from the poles of the equations. The checker proves each step of it."""

from __future__ import annotations

from collections.abc import Sequence

from flint import acb, arb, fmpq, fmpq_poly

from stieltjes_core.algebra import complex_roots, dyadic, nearest, precision
from stieltjes_core.algebra.balls import magnitude
from stieltjes_core.algebra.rational import distinct_factors, univariate
from stieltjes_core.checker.transport import Gaussian
from stieltjes_core.errors import InputError
from stieltjes_core.framework import Context
from stieltjes_core.system import Continuation, System, TransportPath

from ...providers import TransportOptions

# A step is at most this share of the distance from either of its ends to a pole.
_SHARE = 0.4
_MOST_STEPS = 2000
_SPARE_BITS = 32
# Where the path turns: how far along, and how far aside, in units of its length.
_CORNERS = ((0.5, 0.5), (0.3, 0.6), (0.7, 0.6), (0.5, 0.3), (0.5, 0.9), (0.1, 0.4), (0.9, 0.4))


class _Paths(dict[float, tuple[Gaussian, ...]]):
    """By the detour."""


def path_of(continuation: Continuation, context: Context) -> tuple[Gaussian, ...]:
    depth, paths = float(context.options("transport", TransportOptions).detour), continuation.kept(_Paths)
    if depth not in paths:
        paths[depth] = _find_path(continuation, depth)
    return paths[depth]


def transport_path(system: System, digits: int, context: Context) -> TransportPath | None:
    """Near a pole in eps the masters are far larger than the results, and the known ones show by how much."""
    if system.continuation is None:
        return None
    with precision(4 * digits + 256):
        cancellation = max((magnitude(value.ball()) or 0 for value in system.known.values()), default=0)
    bits = digits * 10 // 3 + _SPARE_BITS + min(max(cancellation, 0), 20 * digits)
    return TransportPath(path_of(system.continuation, context), bits)


def _find_path(continuation: Continuation, depth: float) -> tuple[Gaussian, ...]:
    end = continuation.end
    factors = _factors(continuation)
    minimal = fmpq_poly([end[0] ** 2 + end[1] ** 2, -2 * end[0], 1])
    if any(factor.gcd(minimal).degree() > 0 for factor in factors):
        raise InputError(
            "its equations are singular at this point, and no Taylor step can end there", key="point"
        )
    with precision(128 + 2 * max(part.height_bits() for part in end)):
        poles = [root.mid() for factor in factors for root, _ in complex_roots(factor)]
        path = _detour(poles, end, depth if end[1] > 0 else -depth)
    if path is None:
        raise InputError(
            f"no path of under {_MOST_STEPS} steps avoids the poles; try options.transport.detour",
            key="point",
        )
    return path


def _detour(poles: Sequence[acb], end: Gaussian, depth: float) -> tuple[Gaussian, ...] | None:
    """Two straight stretches from 0, cut into steps, on the side that the sign of `depth` gives.

    The corner with the fewest steps wins.
    """
    target = acb(*end)
    aside, paths = acb(0, abs(target) * depth), []
    for along, share in _CORNERS:
        corner = _rounded(target * along + aside * share, abs(aside) * share)
        first, second = _stretch((fmpq(0), fmpq(0)), corner, poles), _stretch(end, corner, poles)
        if first and second:
            paths.append((*first, corner, *reversed(second)))
    return min(paths, key=len, default=None)


def _factors(continuation: Continuation) -> list[fmpq_poly]:
    rows = (*continuation.matrix, *continuation.rows.values())
    return distinct_factors(univariate(entry.denominator) for row in rows for entry in row if entry)


def _stretch(start: Gaussian, corner: Gaussian, poles: Sequence[acb]) -> list[Gaussian] | None:
    """Points from the start towards the corner, without it. Each is aimed anew, so rounding does not add up."""
    points, goal = [start], acb(*corner)

    def room(point: acb) -> arb:
        return min((abs(point - pole).mid() for pole in poles), default=abs(goal - acb(*start))) * _SHARE

    while len(points) < _MOST_STEPS:
        here = acb(*points[-1])
        distance, length = abs(goal - here).mid(), room(here)
        while length > 0 and room(here + (goal - here) * (length / distance).min(1)) < length.min(distance):
            length *= 0.85
        if not length < distance:
            return points
        step = ((goal - here) * length / distance).mid()
        points.append(_rounded(here + step, length.min(abs((here + step).imag))))
    return None


def _rounded(point: acb, scale: arb) -> Gaussian:
    """Short dyadic coordinates within a 64th of the scale."""
    mantissa, exponent = scale.mid().man_exp()
    unit = fmpq(2) ** int(exponent + mantissa.bit_length() - 7)
    return nearest(dyadic(point.real) / unit) * unit, nearest(dyadic(point.imag) / unit) * unit
