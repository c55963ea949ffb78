"""A known value of an integral elsewhere on its ray, as a two-sided constraint at the base point.

h(u) is the integral of K(x) = (1 + c x)^(-lambda), with c = u / w > -1. If |K - p| <= e on [0, 1] for a
polynomial p, then |int p dnu - h(u)| <= e h(0). Let p interpolate K at N + 1 Chebyshev points. If |K| <= M in
the Bernstein ellipse of radius rho, then e = 4 M rho^-N / (rho - 1) will do (Trefethen, Approximation Theory and
Approximation Practice, theorem 8.2).

No route uses anchors. They are here for certificates of format 1, and for systems that plugins build.
"""

from __future__ import annotations

import functools

from flint import arb, arb_mat, arb_poly, ctx, fmpq

from ..algebra.balls import column
from ..errors import CertificateError
from ..moments import Moments, MomentSequence, chebyshev
from ..system import Anchor
from ..system.system import UNIT


def anchored_sequence(moments: Moments, anchor: Anchor) -> MomentSequence:
    sequences = {(sequence.ray, sequence.integral): sequence for sequence in moments.sequences}
    return sequences[anchor.ray, anchor.integral]


def anchor_constraint(moments: Moments, anchor: Anchor, degree: int) -> tuple[list[arb], list[arb]]:
    """The forms C and G of |C I| <= G I."""
    sequence, unit = anchored_sequence(moments, anchor), moments.system.masters.index(UNIT)
    slope = anchor.offset / sequence.reach
    if slope <= -1 or slope == 0 or degree < 1:
        raise CertificateError("a known value must lie off the base point and within the reach")
    polynomial, error = _kernel(slope, sequence.exponent, degree, ctx.prec)
    form = sequence.integrate([polynomial]).entries()
    form[unit] -= anchor.value.ball() / moments.known[unit]
    return form, [entry * error for entry in sequence.value]


@functools.lru_cache(maxsize=32)
def _kernel(slope: fmpq, exponent: fmpq, degree: int, bits: int) -> tuple[arb_poly, arb]:
    """p and e. In t = 2x - 1, |1 + c x| >= |c| (z - |t|) / 2 for z = |1 + 2 / c|, which gives M."""
    cosines = [arb.cos_pi_fmpq(fmpq(step, degree)) for step in range(2 * degree)]
    weights = [fmpq(1, 2 if step in (0, degree) else 1) for step in range(degree + 1)]
    samples = column(
        (1 + (cosines[j] + 1) * slope / 2) ** -arb(exponent) * weight for j, weight in enumerate(weights)
    )
    transform = arb_mat(
        [[cosines[j * k % (2 * degree)] for j in range(degree + 1)] for k in range(degree + 1)]
    )
    polynomial = arb_poly([])
    for k, total in enumerate((transform * samples).entries()):
        polynomial += arb_poly(chebyshev(k)) * (total * (2 * weights[k] / degree))
    distance = abs(1 + 2 / slope)
    gap = (distance - 1) / (degree + 2)
    axis = distance - gap
    rho, largest = axis + arb(axis**2 - 1).sqrt(), arb(abs(slope) * gap / 2) ** -arb(exponent)
    return polynomial, (4 * largest / (rho**degree * (rho - 1))).abs_upper()
