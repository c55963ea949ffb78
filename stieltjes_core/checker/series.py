"""Laurent coefficients in eps from values at a few points, with the interpolation remainder.

Let f be analytic for |x| <= r, with |f| <= M on the circle, and let P interpolate f at nodes x_j inside it.
By Hermite's formula f - P = omega g, where omega = prod (x - x_j) and

    g(x) = (1 / 2 pi i) int f(t) dt / (omega(t) (t - x)),    so    |g_m| <= M / (r^m prod (r - |x_j|)).
"""

from __future__ import annotations

from collections.abc import Sequence

from flint import arb, fmpq, fmpq_poly

from ..errors import CertificateError


def vanishing_polynomial(nodes: Sequence[fmpq]) -> fmpq_poly:
    omega = fmpq_poly([1])
    for node in nodes:
        omega *= fmpq_poly([-node, 1])
    return omega


def interpolate(nodes: Sequence[fmpq], values: Sequence[arb], count: int) -> list[arb]:
    """The first `count` coefficients of the polynomial through the values."""
    omega = vanishing_polynomial(nodes)
    coefficients = [arb(0)] * count
    for node, value in zip(nodes, values, strict=True):
        others = omega // fmpq_poly([-node, 1])
        lagrange = others / others(node)
        coefficients = [total + value * lagrange[k] for k, total in enumerate(coefficients)]
    return coefficients


def remainders(nodes: Sequence[fmpq], radius: fmpq, bound: arb, count: int) -> list[arb]:
    """Bounds on the first `count` Taylor coefficients of f - P, for M = `bound`."""
    if len(set(nodes)) != len(nodes) or any(abs(node) >= radius for node in nodes):
        raise CertificateError("the nodes in eps must differ and lie inside the disc")
    omega = vanishing_polynomial(nodes)
    for node in nodes:
        bound /= radius - abs(node)
    return [bound * sum((abs(omega[k - m]) / radius**m for m in range(k + 1)), fmpq(0)) for k in range(count)]


def taylor_coefficients(
    nodes: Sequence[fmpq], values: Sequence[arb], radius: fmpq, bound: arb, count: int
) -> list[arb]:
    """Balls around the first `count` Taylor coefficients of f."""
    errors = remainders(nodes, radius, bound, count)
    centres = interpolate(nodes, values, count)
    return [centre + arb(0, error.abs_upper()) for centre, error in zip(centres, errors, strict=True)]
