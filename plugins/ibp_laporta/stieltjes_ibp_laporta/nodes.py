"""Interpolation in one variable modulo a prime. Arrays have a row for each node and a column for each function."""

from __future__ import annotations

import random
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy
from flint import nmod_poly

from stieltjes_core.errors import LimitError

from . import _kernel
from .modular import Array, array, entry_product, matrix_product, random_residues

Degrees = list[tuple[int, int]]
"""For each function, the degrees of its numerator and its denominator."""

_MOST_NODES = 4000
# The kernel takes so many points at once.
_BATCH = 16


class Nodes:
    def __init__(self, points: Sequence[int], prime: int) -> None:
        self.points, self._prime = points, prime
        self._vanishing = nmod_poly([1], prime)
        for point in points:
            self._vanishing *= nmod_poly([-point, 1], prime)
        self._modulus = array([list(map(int, self._vanishing.coeffs()))])

    @cached_property
    def evaluation(self) -> Array:
        """The Vandermonde matrix, which takes coefficients to values."""
        powers, points = [array([1] * len(self.points))], array(self.points)
        for _ in self.points[1:]:
            powers.append(entry_product(powers[-1], points, self._prime))
        return array(array(powers).T)

    @cached_property
    def interpolation(self) -> Array:
        """Its inverse: column k is M(x) / ((x - x_k) M'(x_k)), where M vanishes at the nodes."""
        prime, points, slope = self._prime, array(self.points), self._vanishing.derivative()
        rows = [array([1] * len(points))]
        for coefficient in self._modulus[0, -2:0:-1]:
            rows.append((entry_product(rows[-1], points, prime) + coefficient) % numpy.uint64(prime))
        return entry_product(
            array(rows[::-1]), array([int(1 / slope(point)) for point in self.points]), prime
        )

    def fractions(self, values: Array) -> tuple[Array, Degrees]:
        """A row of the coefficients of Q / Q(0) for each simplest fraction P / Q with these values; zero if Q(0) is."""
        interpolants = array(matrix_product(self.interpolation, values, self._prime).T)
        coefficients = numpy.empty_like(interpolants)
        return coefficients, _kernel.rational_interpolants(
            self._prime, interpolants, self._modulus, coefficients
        )

    def denominators(self, values: Array) -> tuple[Array, Degrees]:
        """The same at the nodes."""
        coefficients, degrees = self.fractions(values)
        length = max(below for _, below in degrees) + 1
        return matrix_product(self.evaluation[:, :length], coefficients[:, :length].T, self._prime), degrees


def degrees_on_line(
    values_at: Callable[[Sequence[int]], Array], prime: int, generator: random.Random
) -> Degrees:
    """Add nodes until one is to spare for every function."""
    points = random_residues(generator, prime, _BATCH)
    values = values_at(points)
    while True:
        degrees = Nodes(points, prime).denominators(values)[1]
        if all(above + below + 2 <= len(points) for above, below in degrees):
            return degrees
        if len(points) > _MOST_NODES:
            raise LimitError(
                f"the degrees in the reduction are past the limit of {_MOST_NODES}", key="family"
            )
        more = random_residues(generator, prime, _BATCH * (1 + len(points) // (3 * _BATCH)))
        points, values = points + more, numpy.vstack([values, values_at(more)])
