"""Each row as polynomials over one denominator Q, modulo a prime, from values on a grid.

On a line, the row's random combination gives Q up to a constant. Lines along the last axis, then along the one
before it from each point of those, and so on, fix the constants and give Q on the whole grid.
"""

from __future__ import annotations

import copy
import itertools
import math
import random
from collections.abc import Sequence
from functools import partial

import numpy

from stieltjes_core.framework import Progress

from .modular import (
    Array,
    UnluckyError,
    array,
    entry_product,
    matrix_product,
    random_prime,
    random_residues,
    scaled_by_owners,
)
from .nodes import Degrees, Nodes, degrees_on_line
from .probing import Rows


def _length(degrees: Degrees, size: int) -> int:
    return max(*map(sum, degrees), size - 2) + 2


class Grid:
    """Along `axes[k]`, `shape[k]` nodes fix a polynomial and `lengths[k]` nodes fix a fraction."""

    def __init__(self, rows: Rows, generator: random.Random, progress: Progress) -> None:
        prime, probed = random_prime(generator), [0] * rows.variables
        centre = random_residues(generator, prime, rows.variables)

        def along(axis: int, steps: Sequence[int]) -> Array:
            progress(
                f"equations: degrees in symbol {axis + 1} of {rows.variables}, after {probed[axis]} points"
            )
            probed[axis] += len(steps)
            points = [[*centre[:axis], step, *centre[axis + 1 :]] for step in steps]
            return rows.values(array(points), prime)[:, rows.entries :]

        degrees = [degrees_on_line(partial(along, axis), prime, generator) for axis in range(rows.variables)]
        sizes = [max(map(max, found)) + 1 for found in degrees]
        lengths = list(map(_length, degrees, sizes))
        self.axes = sorted(range(rows.variables), key=lambda axis: lengths[axis] / sizes[axis])
        self.shape = tuple(sizes[axis] for axis in self.axes)
        self._degrees = [degrees[axis] for axis in self.axes]

    def only(self, numbers: Sequence[int]) -> Grid:
        """For the rows with these numbers. The monomials stay the same."""
        fewer = copy.copy(self)
        fewer._degrees = [[found[number] for number in numbers] for found in self._degrees]
        return fewer

    @property
    def lengths(self) -> list[int]:
        return list(map(_length, self._degrees, self.shape))

    @property
    def probes(self) -> int:
        return sum(length * math.prod(self.shape[k + 1 :]) for k, length in enumerate(self.lengths)) or 1

    def monomials(self) -> list[tuple[int, ...]]:
        """The powers of the variables for each row of `coefficients`."""
        places = [self.axes.index(axis) for axis in range(len(self.axes))]
        return [tuple(powers[k] for k in places) for powers in itertools.product(*map(range, self.shape))]

    def coefficients(self, rows: Rows, prime: int) -> Array:
        """A column for each entry: the coefficients of Q times it. Each row has its own scale."""
        generator = random.Random(prime)
        nodes = [random_residues(generator, prime, length) for length in self.lengths]
        denominators = numpy.ones((1, rows.count), numpy.uint64)
        values = None if nodes else rows.values(numpy.empty((1, 0), numpy.uint64), prime)
        for k in reversed(range(len(nodes))):
            values = rows.values(self._points(nodes, k), prime)
            lines = Nodes([(node - nodes[k][0]) % prime for node in nodes[k]], prime)
            ratios, degrees = lines.denominators(values[:, rows.entries :].reshape(len(nodes[k]), -1))
            if [below for _, below in degrees] != [below for _, below in self._degrees[k]] * len(
                denominators
            ):
                raise UnluckyError("a denominator has another degree than before")
            denominators = entry_product(ratios[: self.shape[k]], denominators.reshape(1, -1), prime)
            denominators = denominators.reshape(-1, rows.count)
        assert values is not None
        table = scaled_by_owners(values, denominators, rows.owners, prime)
        for k, size in enumerate(self.shape):
            matrix = Nodes(nodes[k][:size], prime).interpolation
            for block in table.reshape(math.prod(self.shape[:k]), size, -1):
                block[:] = matrix_product(matrix, block, prime)
        return table

    def _points(self, nodes: Sequence[Sequence[int]], k: int) -> Array:
        """Whole lines along axis k, through the first node of the axes before it and the grid of those after."""
        sizes = [*[1] * k, self.lengths[k], *self.shape[k + 1 :]]
        mesh = numpy.meshgrid(
            *(array(each[:size]) for each, size in zip(nodes, sizes, strict=True)), indexing="ij"
        )
        return array(numpy.stack([mesh[self.axes.index(axis)].ravel() for axis in range(len(nodes))], axis=1))
