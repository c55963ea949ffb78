"""The precision for each part of a flow. Too few bits only widen the result."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from flint import acb, arb

from ..algebra import precision
from ..algebra.balls import magnitude
from ..errors import CertificateError
from ..limits import MAX_PRECISION

SLACK = 16
"""A flow that is asked for an accuracy is content with so many times that error."""

_ATTEMPTS = 6

T = TypeVar("T")


@dataclass(frozen=True)
class Form:
    """The target differs by at most `error` from the sum of the masters with these coefficients."""

    coefficients: list[acb]
    error: arb


def largest_term(coefficients: Sequence[acb | arb], sizes: Sequence[arb]) -> arb:
    return max(value.abs_upper() * size for value, size in zip(coefficients, sizes, strict=True))


class Budget:
    """Keeps the error of each part near a `share` of the whole. Work is given the residual that a master may keep."""

    def __init__(self, share: arb, masters: int, lost_bits: int = 0) -> None:
        self.share, self._tolerance, self._guard = share, share / masters / 2**lost_bits, 32 + lost_bits

    def is_met(self, form: Form) -> bool:
        return bool(form.error < self.share * SLACK)

    def _bits(self, largest: arb) -> int:
        return max(magnitude(largest / self.share) or 0, 0) + self._guard

    def attempt(self, work: Callable[[arb], T], largest: arb) -> T:
        """Once, on a form with this largest term."""
        if (bits := self._bits(largest)) > MAX_PRECISION:
            raise CertificateError(f"the path needs more than {MAX_PRECISION} bits")
        with precision(bits):
            return work(self._tolerance)

    def run(self, work: Callable[[arb], Form], largest: arb, first: Form | None = None) -> Form:
        """With more bits for as long as that helps. `first` is the outcome of an attempt that was just made."""
        best = None
        for _ in range(_ATTEMPTS):
            form, first, bits = first or self.attempt(work, largest), None, self._bits(largest)
            excess = magnitude(form.error / self.share) or 0 if form.error.is_finite() else bits
            if self.is_met(form):
                return form
            if best is not None and not 2 * form.error < best.error:
                return best
            best = form
            self._guard += min(excess, 2 * bits) + 24
            self._tolerance /= 2 ** min(excess, 8)
        return form
