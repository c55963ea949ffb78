"""The finite part of a one-loop function with massive lines, from its Feynman parameters, in floating point."""

import math
from collections.abc import Mapping, Sequence

import numpy

_NODES = {1: 600, 2: 300, 3: 120}


def finite_part(
    name: str, invariants: Mapping[tuple[int, int], complex], masses: Sequence[complex], mudim: float
) -> complex:
    """By Gauss' rule, on the contour among a few on which a coarser rule agrees best."""
    pairs, nodes = [], _NODES[len(masses) - 1]
    hessian = numpy.zeros((len(masses),) * 2)
    for (i, j), value in invariants.items():
        hessian[i, j] = hessian[j, i] = -value.real
    for depth in (0, 0.5, 2, 8):
        step = depth / max(abs(hessian).max(), *map(abs, masses))
        pairs.append([_integral(name, hessian, masses, mudim, step, n) for n in (nodes, nodes * 3 // 4)])
    return min(pairs, key=lambda pair: abs(pair[0] / pair[1] - 1))[0]


def _integral(
    name: str, hessian: numpy.ndarray, masses: Sequence[complex], mudim: float, step: float, nodes: int
) -> complex:
    """The contour is z = x - i step x (grad F - x.grad F), on which Im F <= 0."""
    lines, digits = len(masses), name.lstrip("ABCD")
    counts, pairs = numpy.array([0, *(digits.count(str(i)) for i in range(1, lines))]), digits.count("0") // 2
    factor, power = (-1) ** (lines + counts.sum()) * (-0.5) ** pairs, 2 + pairs - lines
    if name.startswith("DB"):
        counts, power = counts + 1, power - 1
    roots, weights = numpy.polynomial.legendre.leggauss(nodes)
    x, measure = numpy.ones((1, 1)), numpy.ones(1)
    for _ in range(lines - 1):
        last, share = numpy.repeat(x[:, -1], nodes), numpy.tile((roots + 1) / 2, len(x))
        x = numpy.column_stack([numpy.repeat(x[:, :-1], nodes, axis=0), last * share, last * (1 - share)])
        measure = numpy.outer(measure, weights / 2).ravel() * last
    total, unit = 0j, numpy.eye(lines)
    for part in numpy.array_split(numpy.arange(len(x)), 1 + len(x) // 50_000):
        own = x[part]
        gradient = own @ hessian + numpy.real(masses)
        slope = gradient - (own * gradient).sum(axis=1, keepdims=True)
        z = own * (1 - 1j * step * slope)
        change = unit * slope[:, :, None] + own[:, :, None] * (
            hessian - (gradient + own @ hessian)[:, None, :]
        )
        jacobian = numpy.linalg.det(unit[1:, 1:] - 1j * step * (change[:, 1:, 1:] - change[:, 1:, :1]))
        f = (z @ hessian * z).sum(axis=1) / 2 + z @ numpy.array(masses) - 1e-300j
        if power < 0:
            kernel = math.gamma(-power) * f**power
        else:
            harmonic = sum(1 / k for k in range(1, power + 1))
            kernel = (-f) ** power / math.factorial(power) * (harmonic - numpy.log(f / mudim))
        total += (measure[part] * jacobian * (z**counts).prod(axis=1) * kernel).sum()
    return complex(factor * total)
