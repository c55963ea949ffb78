"""The path of a stage."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

from flint import arb, fmpq

from stieltjes_core.algebra import precision
from stieltjes_core.algebra.balls import complex_roots, strain
from stieltjes_core.algebra.rational import univariate
from stieltjes_core.auxiliary.flow import Stop
from stieltjes_core.auxiliary.fuchsian import FuchsianForm
from stieltjes_core.regions.expanded import poles_in_h
from stieltjes_core.regions.local import Algebra, Local
from stieltjes_core.regions.problem import Recursion
from stieltjes_core.regions.rests import Rests

from .legs import legs_between

# A term at an end gains at least the first, and no more than the second is relied on.
_GAIN, _MOST_GAIN = 6, 10
# The bound on the rest of a series holds from about this order on.
_TAME = 24
_MOST_LOAD, _MOST_BITS = 0.8, 48


def log2(ball: arb | fmpq) -> float:
    with precision(64):
        return float(arb(ball).abs_upper().log()) / math.log(2) if ball != 0 else -math.inf


@dataclass(frozen=True)
class Way:
    """With the bits that a term gains at each end."""

    path: tuple[Stop, ...]
    gains: tuple[float, float]

    @classmethod
    def of(cls, recursion: Recursion, algebra: Algebra, scale: fmpq) -> Way:
        with precision(64):
            roots = [root for each in poles_in_h(recursion.rows).values() for root, _ in complex_roots(each)]
        distances = [log2(abs(root)) for root in roots if not root.is_zero()]
        first, last = -max([*distances, log2(scale)]), min(distances, default=log2(scale))
        start, end = (
            functools.reduce(functools.partial(_tamed, algebra), forms, min(_radius(forms), nearest - _GAIN))
            for forms, nearest in ((recursion.infinity.forms, first), (recursion.zero.forms, last))
        )
        path = legs_between(roots, -start, end)
        return cls(path, (min(_MOST_GAIN, first - start), min(_MOST_GAIN, last - end)))


def _radius(forms: Sequence[FuchsianForm]) -> float:
    """log2 of one at which each unit stays close to its first term."""
    radius = math.inf
    for unit in {
        str(each): univariate(each) for each in (form.unit.body.subs({"eps": 0}) for form in forms)
    }.values():
        with precision(64):
            roots = [(log2(abs(root)), count) for root, count in complex_roots(unit)]
        if roots:
            least = min(distance for distance, _ in roots)
            crowd = sum(count * 2 ** (least - distance) for distance, count in roots)
            radius = min(radius, least - math.log2(3 * crowd))
    return radius


def _tamed(algebra: Algebra, radius: float, form: FuchsianForm) -> float:
    """Masters that are nearly dependent have large entries, which cancel. The bound on a rest needs them small."""

    def load(radius: float, order: int) -> arb:
        local = Local(algebra, arb(2) ** radius)
        matrix = [list(map(local.model, row)) for row in form.matrix]
        return strain(Rests(local.model(form.unit), matrix, local).inequality(order)[1])

    with precision(256):
        if len(form.matrix) == 1 or load(radius, _TAME) < _MOST_LOAD:
            return radius
        # Large exponents need more terms, however near the end is.
        order = next((n for k in range(6) if load(radius - _MOST_BITS, n := _TAME << k) < _MOST_LOAD), _TAME)
        steps = (step for step in range(_MOST_BITS) if load(radius - step, order) < _MOST_LOAD)
        return radius - next(steps, 0)
