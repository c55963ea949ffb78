"""The exact coefficients of some forms: from the cache, or by reconstruction."""

from __future__ import annotations

import functools
import hashlib
import random
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from flint import fmpq, fmpq_mpoly

from stieltjes_core.algebra import Matrix, RationalFunction, Ring
from stieltjes_core.family import Indices
from stieltjes_core.framework import Context
from stieltjes_core.reduction import Combination, CommonRow

from .checkpoints import Checkpoints
from .denominators import Denominators, Piece, find_denominators
from .exact import ExactRows, read_rows
from .interpolation import Grid
from .modular import with_luck
from .probing import Factor, Numerators, Powers, Rows
from .reconstruction import reconstruct
from .recording import Row
from .solution import Solution

Found = TypeVar("Found", bound=ExactRows | Denominators)

_WORTH_KEEPING = 0.1  # seconds
# Values on the grid of whole rows.
_WORTH_DENOMINATORS = 100_000


@dataclass
class Question:
    """Forms over the masters or a basis, or their entries in some `columns`. The `key` tells it from all others."""

    solution: Solution
    forms: Sequence[Combination]
    masters: Sequence[Indices]
    basis: Sequence[Combination] | None
    columns: Sequence[Sequence[int]] | None
    substitution: Sequence[Sequence[fmpq]]
    context: Context
    key: str

    @cached_property
    def steps(self) -> list[Row]:
        rows = self.solution.recording.rows(self.forms, self.masters, self.basis)
        if self.columns is None:
            return rows
        return [
            [each for each in row if each[0] in kept] for row, kept in zip(rows, self.columns, strict=True)
        ]

    def arguments(self, steps: Sequence[Row], seed: int) -> tuple[Any, ...]:
        """Those of `Rows`."""
        return self.solution.recording, steps, self.substitution, self.context.workers, random.Random(seed)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "steps"}


@dataclass
class _Source:
    """Whole rows, or the numerators of some `pieces`. It builds them once in each process that it is sent to."""

    question: Question
    seed: int
    factors: Sequence[Factor] = ()
    pieces: Sequence[Piece] = ()

    @property
    def steps(self) -> list[Row]:
        whole = self.question.steps
        return [[whole[row][place] for place, _ in own] for row, own in self.pieces] or whole

    @cached_property
    def _rows(self) -> Rows:
        arguments, products = (
            self.question.arguments(self.steps, self.seed),
            [[p for _, p in own] for _, own in self.pieces],
        )
        return Numerators(self.factors, products, *arguments) if products else Rows(*arguments)

    @cached_property
    def _latest(self) -> dict[tuple[int, ...], Rows]:
        return {tuple(range(self._rows.count)): self._rows}

    def __call__(self, numbers: tuple[int, ...] | None) -> Rows:
        if numbers is None:
            return self._rows
        if (rows := self._latest.get(numbers)) is None:
            self._latest.clear()
            rows = self._latest[numbers] = self._rows.only(numbers)
        return rows

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_rows", "_latest")}

    def grid(self, generator: random.Random) -> Grid:
        return Grid(self._rows, generator, self.question.context.progress)

    def exact(self, grid: Grid, generator: random.Random) -> ExactRows:
        context = self.question.context
        with Checkpoints(context.cache, [self.question.key, self.seed]) as checkpoints:
            monomials, rows = reconstruct(self, grid, context, generator, checkpoints)
        return ExactRows(monomials, [[column for column, _ in row] for row in self.steps], rows)


def _found(context: Context, key: str, work: Callable[[random.Random], Found]) -> Found:
    """It is left in the cache."""
    start, found = time.perf_counter(), with_luck(work, key)
    if context.settings.cache and time.perf_counter() - start > _WORTH_KEEPING:
        context.cache.put(
            "coefficients" if isinstance(found, ExactRows) else "denominators", key, found.to_bytes()
        )
    return found


def rows_of(
    question: Question, ring: Ring, factors: Sequence[Factor] = (), pieces: Sequence[Piece] = ()
) -> list[CommonRow]:
    """Each row over one denominator; or the same for the numerators of some pieces."""

    def work(generator: random.Random) -> ExactRows:
        source = _Source(question, generator.getrandbits(64), factors, pieces)
        return source.exact(source.grid(generator), generator)

    key = hashlib.sha256(Denominators(factors, [pieces]).to_bytes()).hexdigest() * bool(pieces) + question.key
    if stored := question.context.cache.get("coefficients", key):
        return read_rows(stored, ring)
    return _found(question.context, key, work).in_ring(ring) if question.forms else []


def entries_of(question: Question, ring: Ring) -> Matrix:
    """In lowest terms."""

    def work(generator: random.Random) -> ExactRows | Denominators:
        grid = (source := _Source(question, generator.getrandbits(64))).grid(generator)
        if grid.probes * source(None).entries < _WORTH_DENOMINATORS or not grid.axes:
            return source.exact(grid, generator)

        def single(places: Sequence[tuple[int, int]]) -> Rows:
            return Rows(
                *question.arguments([[question.steps[row][place]] for row, place in places], source.seed)
            )

        question.context.progress("equations: the denominators")
        return find_denominators(source(None), grid, single, generator)

    cache, matrix = question.context.cache, [[ring.number(0)] * len(question.masters) for _ in question.forms]
    found: list[CommonRow] | Denominators = []
    if stored := cache.get("denominators", question.key):
        found = Denominators.from_bytes(stored)
    elif stored := cache.get("coefficients", question.key):
        found = read_rows(stored, ring)
    elif question.forms:
        new = _found(question.context, question.key, work)
        found = new.in_ring(ring) if isinstance(new, ExactRows) else new
    if isinstance(found, Denominators):
        _fill(matrix, question, ring, found)
    else:
        for row, (below, above) in zip(matrix, found, strict=True):
            for column, entry in above.items():
                row[column] = RationalFunction(entry, below)
    return tuple(map(tuple, matrix))


def _fill(matrix: list[list[RationalFunction]], question: Question, ring: Ring, known: Denominators) -> None:
    one, symbols = ring.context.constant(1), ring.context.gens()
    factors = [
        sum((symbols[axis] ** k * each for k, each in enumerate(terms)), one * 0)
        for axis, terms in known.factors
    ]

    @functools.cache
    def product(powers: Powers) -> fmpq_mpoly:
        return product(powers[:-1]) * factors[powers[-1][0]] ** powers[-1][1] if powers else one

    for pieces in known.batches:
        for (row, own), (below, above) in zip(
            pieces, rows_of(question, ring, known.factors, pieces), strict=True
        ):
            for (_, powers), (column, entry) in zip(own, above.items(), strict=True):
                matrix[row][column] = RationalFunction(
                    entry, product(powers) * below, reduced=below.is_constant()
                )
