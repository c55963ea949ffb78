"""Finds the path of a transport: along the real axis, and around poles through one half-plane."""

from __future__ import annotations

from flint import arb, fmpq

from stieltjes_core.algebra import dyadic, precision
from stieltjes_core.algebra.balls import magnitude
from stieltjes_core.checker.transport import Gaussian
from stieltjes_core.errors import CertificateError
from stieltjes_core.proof.rules.transport.walk import Walk, place_on

from ...search.bootstrap.transport_path import SHARE, detour

_HALVINGS, _MOST_STEPS = 4, 300
_ZERO = fmpq(0)


class Pathfinder:
    """From `start` towards `end`. The walk takes each step as it is found, and refuses one that is too long."""

    def __init__(self, walk: Walk, side: int, start: fmpq, end: fmpq) -> None:
        self._walk, self._side, self._end, self._path = walk, side, end, [(start, _ZERO)]

    def to(self, u: fmpq) -> tuple[Gaussian, ...]:
        """For a point that is no pole. Raises CertificateError if a step cannot be bounded."""
        with precision(self._walk.working):
            for _ in range(_MOST_STEPS):
                last, _ = self._path[-1]
                if place_on(self._path, u) is not None:
                    return tuple(self._path)
                if any(
                    each.imag.is_zero() and (each.real - u) * (each.real - last) < 0
                    for each in self._walk.poles
                ):
                    self._go_round(last, u)
                else:
                    self._go_on(last, u)
        raise CertificateError("the point is too close to a pole")

    def _go_on(self, start: fmpq, u: fmpq) -> None:
        """As far as the poles allow, but not past the end."""
        length = abs((self._end if (self._end - u) * (u - start) > 0 else u) - start)
        if self._walk.poles:
            room = self._walk.room((start, _ZERO)) * arb(SHARE)
            unit = fmpq(2) ** ((magnitude(room) or 0) - 6)
            length = min(length, (dyadic(room.mid()) / unit).floor() * unit)
        self._advance((start + (length if u > start else -length), _ZERO))

    def _go_round(self, start: fmpq, u: fmpq) -> None:
        path = detour([pole.mid() - start for pole in self._walk.poles], (u - start, _ZERO), self._side)
        if path is None:
            raise CertificateError("no path leads around the poles")
        for real, imaginary in path[1:]:
            self._advance((start + real, imaginary))

    def _advance(self, goal: Gaussian, halvings: int = _HALVINGS) -> None:
        """One step, or else several that end at the same place."""
        if goal == (start := self._path[-1]):
            raise CertificateError("the point is too close to a pole")
        try:
            self._walk.follow([*self._path, goal])
            self._path.append(goal)
        except CertificateError:
            if not halvings:
                raise
            self._advance(((start[0] + goal[0]) / 2, (start[1] + goal[1]) / 2), halvings - 1)
            self._advance(goal, halvings - 1)
