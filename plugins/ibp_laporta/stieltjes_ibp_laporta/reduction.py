"""A reduction that holds its equations, and reconstructs coefficients only where they are asked for."""

from __future__ import annotations

import hashlib
import random
import time
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy
from flint import fmpq

from stieltjes_core.algebra import Matrix, RationalFunction, Ring
from stieltjes_core.errors import InputError
from stieltjes_core.family import Family, Indices
from stieltjes_core.framework import Context
from stieltjes_core.reduction import Combination, CommonRow, Reduction, coefficient_ring

from . import LaportaOptions
from ._kernel import Program
from .checkpoints import Checkpoints
from .equations import FORMAT, IbpSystem, edition
from .exact import ExactRows, read_rows
from .modular import UnluckyError, array, random_prime, random_residues, with_luck
from .probing import Rows
from .reconstruction import reconstruct
from .recording import Recording, Row

_WORTH_KEEPING = 0.1  # seconds
_REMEMBERED = 8


class Solution:
    """Equations and their recording, which all reductions from them share."""

    def __init__(self, family: Family, equations: IbpSystem, written: bytes) -> None:
        self.family, self.equations = family, equations
        self.digest = hashlib.sha256(family.key.encode() + written).hexdigest()
        self.version = (FORMAT, edition()) if equations.derivation else 1

    @cached_property
    def recording(self) -> Recording:
        return with_luck(self._checked_recording, "recording")

    def _checked_recording(self, generator: random.Random) -> Recording:
        """A step that vanished by chance would be missing from the tape, so replay it on another recording."""
        first, second = (Recording(self.family, self.equations, generator) for _ in range(2))
        one = coefficient_ring(self.family).number(1)
        steps, again = (
            [each.reduce({indices: one}) for indices in self.equations.solved] for each in (first, second)
        )
        expected = [second.tape.value(step) for row in again for step in row.values()]
        program = Program(first.tape, [step for row in steps for step in row.values()])
        results = numpy.empty((1, sum(map(len, steps))), numpy.uint64)
        if not (
            list(map(list, steps)) == list(map(list, again))
            and program.run(second.prime, array([second.point]), results)
            and results[0].tolist() == expected
        ):
            raise UnluckyError("two recordings disagree")
        return first

    @cached_property
    def recent(self) -> dict[str, Matrix]:
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("recording", "recent")}


class LaportaReduction(Reduction):
    trust = "The reducer laporta has checked it at random points modulo random primes."

    def __init__(self, solution: Solution, integrals: Sequence[Indices], context: Context) -> None:
        self._solution, self._context = solution, context
        one = coefficient_ring(solution.family).number(1)
        masters = {master for indices in integrals for master in solution.recording.reduce({indices: one})}
        self.masters = tuple(sorted(masters, key=lambda master: solution.equations.solved[master] or 0))

    def sample(self, forms: Sequence[Combination], seed: int = 0) -> tuple[int, list[list[int]]]:
        recording = self._solution.recording
        rows = recording.rows(forms, self.masters)
        program = Program(recording.tape, [step for row in rows for _, step in row])

        def probe(generator: random.Random) -> tuple[int, list[int]]:
            prime, results = random_prime(generator), numpy.empty((1, sum(map(len, rows))), numpy.uint64)
            if not program.run(
                prime, array([random_residues(generator, prime, len(recording.point))]), results
            ):
                raise UnluckyError("a pivot vanishes")
            return prime, results[0].tolist()

        prime, values = with_luck(probe, f"sample {seed}")
        rest = iter(values)
        sparse = [{column: next(rest) for column, _ in row} for row in rows]
        return prime, [[row.get(column, 0) for column in range(len(self.masters))] for row in sparse]

    def express(
        self,
        forms: Sequence[Combination],
        values: Mapping[str, RationalFunction],
        ring: Ring,
        basis: Sequence[Combination] | None = None,
    ) -> Matrix:
        substitution, recent = self._substitution(values, ring), self._solution.recent
        key = self._key(forms, substitution, ring, basis, None)
        matrix = recent.pop(key, None)
        if matrix is None:
            rows = self._rows(key, forms, substitution, ring, basis, None)
            matrix = tuple(_dense(row, ring, len(self.masters)) for row in rows)
        recent[key] = matrix
        if len(recent) > _REMEMBERED:
            del recent[next(iter(recent))]
        return matrix

    def express_rows(
        self,
        forms: Sequence[Combination],
        values: Mapping[str, RationalFunction],
        ring: Ring,
        columns: Sequence[Collection[int]] | None = None,
    ) -> list[CommonRow]:
        kept = list(map(sorted, columns)) if columns else None
        substitution = self._substitution(values, ring)
        key = self._key(forms, substitution, ring, None, kept)
        return self._rows(key, forms, substitution, ring, None, kept)

    def _substitution(self, values: Mapping[str, RationalFunction], ring: Ring) -> list[list[fmpq]]:
        return [_affine(values[name], ring) for name in coefficient_ring(self._solution.family).names]

    def _key(
        self,
        forms: Sequence[Combination],
        substitution: list[list[fmpq]],
        ring: Ring,
        basis: Sequence[Combination] | None,
        columns: Sequence[Sequence[int]] | None,
    ) -> str:
        question = (
            self.masters,
            ring.names,
            substitution,
            [list(form.items()) for form in (*forms, *(basis or ()))],
            *([columns] if columns else []),
        )
        return hashlib.sha256(
            repr((self._solution.version, self._solution.digest, len(forms), question)).encode()
        ).hexdigest()

    def _rows(
        self,
        key: str,
        forms: Sequence[Combination],
        substitution: Sequence[Sequence[fmpq]],
        ring: Ring,
        basis: Sequence[Combination] | None,
        columns: Sequence[Sequence[int]] | None,
    ) -> list[CommonRow]:
        context, start = self._context, time.perf_counter()
        if not forms:
            return []
        if stored := context.cache.get("coefficients", key):
            return read_rows(stored, ring)
        limit = context.options("laporta", LaportaOptions).max_values

        def work(generator: random.Random) -> ExactRows:
            seed = generator.getrandbits(64)
            source = _RowSource(
                self._solution, forms, self.masters, basis, columns, substitution, context, seed
            )
            with Checkpoints(context.cache, [key, seed]) as checkpoints:
                monomials, rows = reconstruct(source, limit, context, generator, checkpoints)
            return ExactRows(monomials, [[column for column, _ in row] for row in source.steps], rows)

        found = with_luck(work, key)
        if context.settings.cache and time.perf_counter() - start > _WORTH_KEEPING:
            context.cache.put("coefficients", key, found.to_bytes())
        return found.in_ring(ring)


@dataclass
class _RowSource:
    """Builds the rows once in each process that it is sent to."""

    solution: Solution
    forms: Sequence[Combination]
    masters: Sequence[Indices]
    basis: Sequence[Combination] | None
    columns: Sequence[Sequence[int]] | None
    substitution: Sequence[Sequence[fmpq]]
    context: Context
    seed: int

    @cached_property
    def steps(self) -> list[Row]:
        rows = self.solution.recording.rows(self.forms, self.masters, self.basis)
        if self.columns is None:
            return rows
        return [
            [each for each in row if each[0] in kept] for row, kept in zip(rows, self.columns, strict=True)
        ]

    @cached_property
    def _rows(self) -> Rows:
        generator = random.Random(self.seed)
        return Rows(self.solution.recording, self.steps, self.substitution, self.context.workers, generator)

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
        return {
            name: value for name, value in vars(self).items() if name not in ("steps", "_rows", "_latest")
        }


def _affine(value: RationalFunction, ring: Ring) -> list[fmpq]:
    """The constant term, and the coefficient of each symbol."""
    if not value.denominator.is_one() or value.numerator.total_degree() > 1:
        raise InputError(f"cannot substitute {value}: it is not linear")
    return [
        value.at(dict.fromkeys(ring.names, fmpq(0))),
        *(value.derivative(name).as_number() for name in ring.names),
    ]


def _dense(row: CommonRow, ring: Ring, size: int) -> tuple[RationalFunction, ...]:
    (below, above), zero = row, ring.number(0)
    return tuple(RationalFunction(above[j], below) if j in above else zero for j in range(size))
