"""The path of a stage, and the bits that are lost along it."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from flint import acb, acb_poly, arb, arb_mat, arb_poly, fmpq

from stieltjes_core.algebra import precision
from stieltjes_core.algebra.balls import complex_roots
from stieltjes_core.algebra.rational import univariate
from stieltjes_core.auxiliary.flow import Stop
from stieltjes_core.auxiliary.fuchsian import FuchsianForm
from stieltjes_core.regions.forward import stretches
from stieltjes_core.regions.growth import Spread
from stieltjes_core.regions.jets import Jet
from stieltjes_core.regions.local import norm
from stieltjes_core.regions.problem import Expansion, Recursion
from stieltjes_core.regions.zero import Forms

from ..mass_path import path_between

# A term at an end gains at least the first, and no more than the second is relied on.
_GAINS = 3, 8
# The bound on the rest of a series holds from about this order on.
_TAME = 16


def log2(ball: arb | fmpq) -> float:
    with precision(64):
        return float(arb(ball).abs_upper().log()) / math.log(2) if ball != 0 else -math.inf


@dataclass(frozen=True)
class Way:
    """With the bits that a term gains at each end."""

    path: tuple[Stop, ...]
    gains: tuple[float, float]

    @classmethod
    def of(cls, recursion: Recursion, scale: fmpq) -> Way:
        far, near = recursion.infinity.forms, recursion.zero.forms
        (start, first), (end, last) = _end(far), _end(near)
        start, end = min(start, -log2(scale) - 3), log2(scale) - 3 if end == math.inf else end
        start, end = functools.reduce(_tamed, far, start), functools.reduce(_tamed, near, end)
        path = path_between(recursion.rows, fmpq(0), start, -end)
        return cls(path, (min(_GAINS[1], first - start), min(_GAINS[1], last - end)))

    def amplified(self, expansion: Expansion, sizes: Mapping[object, float], spread: Spread) -> list[float]:
        """log2 of each result's error, if the simpler integrals have errors as large as their `sizes`."""
        recursion, algebra, infinity = expansion.recursion, expansion.algebra, expansion.recursion.infinity
        expansion.forward.growth.prepare(stretches(self.path), spread)
        with precision(64):
            unknown = algebra.blurred(acb_poly(), arb(1))
            known = {
                key: algebra.jet(unknown * arb(2) ** round(size), expansion.simpler[key])
                for key, size in sizes.items()
            }
            constants = {
                key: Jet(
                    jet.order,
                    jet.end,
                    acb_poly([acb(arb(0, each.abs_upper())) for each in jet.body.coeffs()]),
                )
                for key, jet in recursion.constants(known, algebra.length).items()
            }
            values = [
                infinity.at(self.path[0].ball, constants, algebra, expansion.shifts, 0, hard)
                for hard in infinity.classes
            ]
            errors = [
                norm(sum(each, acb_poly()).coeffs()) + arb(2) ** -(10**4)
                for each in zip(*values, strict=True)
            ]
            for stretch in stretches(self.path) if errors else ():
                _, errors = expansion.forward.growth.errors(stretch, errors, [arb(0)] * len(errors))
            forms = Forms(recursion.zero, -1 / self.path[-1].ball, algebra, expansion.shifts)
            return [
                log2(
                    sum(
                        (
                            norm(y.coeffs()) * error
                            for y, error in zip(forms.of(target, 0), errors, strict=True)
                        ),
                        arb(0),
                    )
                )
                for target in range(len(expansion.orders))
            ]


def _end(forms: Sequence[FuchsianForm]) -> tuple[float, float]:
    """log2 of a radius at which each unit stays close to its first term, and of the nearest zero of one."""
    radius, nearest = math.inf, math.inf
    for unit in {
        str(each): univariate(each) for each in (form.unit.body.subs({"eps": 0}) for form in forms)
    }.values():
        with precision(64):
            roots = [(log2(abs(root)), count) for root, count in complex_roots(unit)]
        if roots:
            nearest = min(nearest, least := min(distance for distance, _ in roots))
            radius = min(
                radius,
                least - math.log2(3 * sum(count * 2 ** (least - distance) for distance, count in roots)),
            )
    return min(radius, nearest - _GAINS[0]), nearest


def _tamed(radius: float, form: FuchsianForm) -> float:
    """Masters that are nearly dependent have large entries, which cancel. The bound on a rest needs them small."""
    if len(form.matrix) == 1:
        return radius
    lead = form.unit.coefficient(0)[0, 0, 0]
    with precision(64):
        moduli = [
            [
                arb_poly(
                    [abs(each / lead) for each in univariate(entry.body.subs({"eps": 0})).coeffs()]
                ).left_shift(entry.order if entry else 0)
                for entry in row
            ]
            for row in form.matrix
        ]

        def spectral(point: arb) -> float:
            """log2 of a little more than the spectral radius of the moduli."""
            return log2(((arb_mat([[entry(point) for entry in row] for row in moduli]) + 1) ** 8).trace()) / 8

        limit = max(spectral(arb(0)) + 1, math.log2(_TAME))
        while spectral(arb(2) ** radius) > limit:
            radius -= 1
    return radius
