"""Rows of rational functions that are known only through their values modulo primes."""

from __future__ import annotations

import copy
import functools
import random
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy
from flint import fmpq

from stieltjes_core.reduction import SingularRestrictionError

from ._kernel import Program
from .modular import (
    Array,
    T,
    UnluckyError,
    array,
    entry_product,
    matrix_product,
    random_prime,
    random_residues,
    residue,
    scaled_by_owners,
)
from .nodes import Nodes, degrees_on_line
from .recording import ONE, Recording, Row

# Multiplications in one call of the kernel: enough to pay for a thread, and few enough to stop at once.
_CHUNK = 20_000_000
_LANES = 16

Factor = tuple[int, Sequence[int]]
"""The place of a variable, and the coefficients of a polynomial in it."""
Powers = tuple[tuple[int, int], ...]
"""A product of factors: the number of each, and its power."""


def in_threads(work: Callable[[Any], T], items: Sequence[Any], workers: int) -> Iterator[T]:
    if len(items) < 2 or workers < 2:
        yield from map(work, items)
        return
    pool = ThreadPoolExecutor(workers)
    try:
        yield from pool.map(work, items)
    finally:
        pool.shutdown(cancel_futures=True)


class Rows:
    """The rows of a recording, with each of its symbols an affine function (a row of `substitution`) of others.

    The values at a point are the entries of all rows, each row led by a 1, and then one random combination of
    each row, which has the row's common denominator.
    """

    def __init__(
        self,
        recording: Recording,
        rows: Sequence[Row],
        substitution: Sequence[Sequence[fmpq]],
        workers: int,
        generator: random.Random,
    ) -> None:
        self._tape = tape = recording.tape
        self.variables = len(substitution[0]) - 1
        self._steps = [[ONE, *(step for _, step in row)] for row in rows]
        self._combinations = [
            tape.sum([(step, tape.constant(generator.getrandbits(59))) for _, step in row]) for row in rows
        ]
        self._substitution, self._workers, self._generator = substitution, workers, generator
        self._limit_nodes = 0
        self._choose(range(len(rows)))
        if not any(self._runs() for _ in range(3)):
            self._prepare_limits()

    def _choose(self, numbers: Sequence[int]) -> None:
        self.sizes = [len(self._steps[number]) for number in numbers]
        self.owners = numpy.repeat(numpy.arange(len(numbers)), self.sizes)
        self.count, self.entries = len(numbers), len(self.owners)
        self.leading = numpy.flatnonzero(numpy.diff(self.owners, prepend=-1))
        steps = [step for number in numbers for step in self._steps[number]]
        self._program = Program(self._tape, steps + [self._combinations[number] for number in numbers])
        self.cost = self._program.cost

    def only(self, numbers: Sequence[int]) -> Rows:
        """The rows with these numbers among all. Steps that only the others need are left out."""
        fewer = copy.copy(self)
        fewer._choose(numbers)
        return fewer

    def values(self, points: Array, prime: int) -> Array:
        inputs = self._inputs(points, prime)
        return (
            array([self._limit(row, prime, random.Random(int(row[0]) + prime)) for row in inputs])
            if self._limit_nodes
            else self._run(inputs, prime)
        )

    def _inputs(self, points: Array, prime: int) -> Array:
        affine = array([[residue(entry, prime) for entry in row] for row in self._substitution])
        return matrix_product(
            numpy.hstack([numpy.ones((len(points), 1), numpy.uint64), points]), affine.T, prime
        )

    def _run(self, inputs: Array, prime: int) -> Array:
        results = numpy.empty((len(inputs), self.entries + self.count), numpy.uint64)
        size = _LANES * (1 + _CHUNK // (_LANES * (self._program.cost + 1)))

        def run(start: int) -> bool:
            return self._program.run(prime, inputs[start : start + size], results[start : start + size])

        if not all(in_threads(run, range(0, len(inputs), size), self._workers)):
            raise UnluckyError("a pivot vanishes")
        return results

    def _random_input(self) -> tuple[Array, int]:
        prime = random_prime(self._generator)
        return self._inputs(array([random_residues(self._generator, prime, self.variables)]), prime), prime

    def _runs(self) -> bool:
        try:
            self._run(*self._random_input())
        except UnluckyError:
            return False
        return True

    def _prepare_limits(self) -> None:
        """A pivot vanishes on the whole substitution. The rows may still have a limit there."""
        (start,), prime = self._random_input()
        line = self._random_line(start, prime, self._generator)
        degrees = degrees_on_line(lambda steps: line(steps)[:, self.entries :], prime, self._generator)
        self._limit_nodes = max(above + below for above, below in degrees) + 2
        limits = [self._limit(start, prime, self._generator) for _ in range(2)]
        # A row with a pole comes out as zero, its leading 1 too.
        if not (limits[0][self.leading].all() and numpy.array_equal(limits[0], limits[1])):
            raise SingularRestrictionError("the reduction has a pole at these values")

    def _random_line(
        self, start: Array, prime: int, generator: random.Random
    ) -> Callable[[Sequence[int]], Array]:
        ends = array([start, random_residues(generator, prime, len(start))])
        return lambda steps: self._run(
            matrix_product(array([[1, step] for step in steps]), ends, prime), prime
        )

    def _limit(self, start: Array, prime: int, generator: random.Random) -> Array:
        """The limit along a random line: P(0) / Q(0), from interpolating each entry P / Q."""
        nodes = Nodes(random_residues(generator, prime, self._limit_nodes), prime)
        values = self._random_line(start, prime, generator)(nodes.points)
        denominators = nodes.denominators(values[:, self.entries :])[0]
        owners = numpy.concatenate([self.owners, numpy.arange(self.count)])
        numerators = scaled_by_owners(values, denominators, owners, prime)
        limit: Array = matrix_product(nodes.interpolation[:1], numerators, prime)[0]
        return limit


class Numerators(Rows):
    """Rows in which each entry is multiplied by a product of the `factors`."""

    def __init__(
        self, factors: Sequence[Factor], products: Sequence[Sequence[Powers]], *arguments: Any
    ) -> None:
        self._factors, self._products = factors, products
        super().__init__(*arguments)

    def _choose(self, numbers: Sequence[int]) -> None:
        super()._choose(numbers)
        self._distinct: dict[Powers, int] = {}
        own = (each for number in numbers for each in ((), *self._products[number]))
        self._places = numpy.array([self._distinct.setdefault(each, len(self._distinct)) for each in own])

    def values(self, points: Array, prime: int) -> Array:
        @functools.cache
        def product(powers: Powers) -> Array:
            if not powers:
                return numpy.ones(len(points), numpy.uint64)
            *others, (number, count) = powers
            if others or count > 1:
                rest = (*others, *[(number, count - 1)] * (count > 1))
                return entry_product(product(rest), product(((number, 1),)), prime)
            (axis, terms), total = self._factors[number], numpy.zeros(len(points), numpy.uint64)
            for term in reversed(terms):
                total = (
                    entry_product(total, points[:, axis], prime) + numpy.uint64(term % prime)
                ) % numpy.uint64(prime)
            return total

        values, table = super().values(points, prime), numpy.stack(list(map(product, self._distinct)), axis=1)
        product.cache_clear()
        values[:, : self.entries] = scaled_by_owners(values, table, self._places, prime)
        weights = array([random_residues(random.Random(prime), prime, max(self.sizes) - 1)])
        for row, (start, size) in enumerate(zip(self.leading, self.sizes, strict=True)):
            own = values[:, start + 1 : start + size].T
            values[:, self.entries + row] = matrix_product(weights[:, : size - 1], own, prime)[0]
        return values
