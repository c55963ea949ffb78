"""Follows a solution of dY/du = A Y along the real axis, and around poles through one half-plane.

The error bound of a step holds on all of it, so one step serves every point that lies on it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from flint import acb, acb_poly, arb, fmpq, fmpq_poly

from stieltjes_core.algebra import Matrix, complex_roots, dyadic, precision
from stieltjes_core.algebra.balls import magnitude
from stieltjes_core.checker.transport import blocks_in_u, enclose_step
from stieltjes_core.errors import CertificateError

from ...search.bootstrap.transport_path import SHARE, Gaussian, detour

_HALVINGS, _MOST_STEPS = 4, 300
_ZERO = fmpq(0)


class Walk:
    """From the `values` at `start` towards `end`. `poles` are polynomials whose roots it keeps away from."""

    def __init__(
        self,
        matrix: Matrix,
        poles: Sequence[fmpq_poly],
        side: int,
        span: tuple[fmpq, fmpq],
        values: Sequence[acb],
        bits: int,
    ) -> None:
        self._side, self._bits, (start, self._end) = side, bits, span
        self._working = bits * 5 // 4 + 96
        with precision(self._working):
            self._blocks = blocks_in_u(matrix)
            self._poles = [root for each in poles for root, _ in complex_roots(each)]
        # The latest step, and a polynomial and its error on it for each unknown.
        self._step: tuple[Gaussian, Gaussian] = ((start, _ZERO), (start, _ZERO))
        self._solution = [(acb_poly([value]), arb(0)) for value in values]

    def to(self, u: fmpq) -> list[acb]:
        """The solution at a point that is no pole. Raises CertificateError if a step cannot be bounded."""
        with precision(self._working):
            for _ in range(_MOST_STEPS):
                (first, _), (last, _) = self._step
                if not any(imaginary for _, imaginary in self._step) and (u - first) * (u - last) <= 0:
                    return self._at((u - first) / (last - first) if first != last else _ZERO)
                if any(
                    each.imag.is_zero() and (each.real - u) * (each.real - last) < 0 for each in self._poles
                ):
                    self._go_round(last, u)
                else:
                    self._go_on(last, u)
        raise CertificateError("the point is too close to a pole")

    def _at(self, t: fmpq) -> list[acb]:
        return [series(acb(t)) + acb(arb(0, error), arb(0, error)) for series, error in self._solution]

    def _room(self, point: Gaussian) -> arb:
        return min((abs(acb(*point) - pole).mid() for pole in self._poles), default=arb(abs(self._end) + 1))

    def _go_on(self, start: fmpq, u: fmpq) -> None:
        """As far as the poles allow, but not past the end."""
        far = self._end if (self._end - u) * (u - start) > 0 else u
        length = abs(far - start)
        if self._poles:
            room = self._room((start, _ZERO)) * SHARE
            unit = fmpq(2) ** ((magnitude(room) or 0) - 6)
            length = min(length, (dyadic(room.mid()) / unit).floor() * unit)
        self._advance((start + (length if u > start else -length), _ZERO))

    def _go_round(self, start: fmpq, u: fmpq) -> None:
        path = detour([pole.mid() - start for pole in self._poles], (u - start, _ZERO), self._side)
        if path is None or not all(self._side * imaginary > 0 for _, imaginary in path[1:-1]):
            raise CertificateError("no path leads around the poles")
        for real, imaginary in path[1:]:
            self._advance((start + real, imaginary))
        self._step, self._solution = (
            (self._step[1],) * 2,
            [(acb_poly([y]), arb(0)) for y in self._at(fmpq(1))],
        )

    def _advance(self, goal: Gaussian, halvings: int = _HALVINGS) -> None:
        """One step, or else several that end at the same place."""
        start = self._step[1]
        step = acb(goal[0] - start[0], goal[1] - start[1])
        if not (room := self._room(start)) > 0 or goal == start:
            raise CertificateError("the point is too close to a pole")
        share = float(abs(step) / room) if self._poles else SHARE
        terms = 24 + math.ceil(1.1 * self._bits / -math.log2(min(max(share, 2.0**-20), 0.5)))
        blocks = [block.on_step(acb(*start), step) for block in self._blocks]
        try:
            found = enclose_step(blocks, [[value] for value in self._at(fmpq(1))], terms)
        except CertificateError:
            if not halvings:
                raise
            self._advance(((start[0] + goal[0]) / 2, (start[1] + goal[1]) / 2), halvings - 1)
            return self._advance(goal, halvings - 1)
        self._step, self._solution = (start, goal), [row[0] for row in found]
