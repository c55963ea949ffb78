"""A reduction that holds its equations, and reconstructs coefficients only where they are asked for."""

from __future__ import annotations

import hashlib
import random
from collections.abc import Collection, Mapping, Sequence

import numpy
from flint import fmpq

from stieltjes_core.algebra import Matrix, RationalFunction, Ring
from stieltjes_core.errors import InputError
from stieltjes_core.family import Indices
from stieltjes_core.framework import Context
from stieltjes_core.reduction import Combination, CommonRow, Reduction, coefficient_ring

from ._kernel import Program
from .coefficients import Question, entries_of, rows_of
from .modular import UnluckyError, array, random_prime, random_residues, with_luck
from .solution import Solution

_REMEMBERED = 8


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
            question = Question(
                self._solution, forms, self.masters, basis, None, substitution, self._context, key
            )
            matrix = entries_of(question, ring)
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
        question = Question(self._solution, forms, self.masters, None, kept, substitution, self._context, key)
        return rows_of(question, ring)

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


def _affine(value: RationalFunction, ring: Ring) -> list[fmpq]:
    """The constant term, and the coefficient of each symbol."""
    if not value.denominator.is_one() or value.numerator.total_degree() > 1:
        raise InputError(f"cannot substitute {value}: it is not linear")
    return [
        value.at(dict.fromkeys(ring.names, fmpq(0))),
        *(value.derivative(name).as_number() for name in ring.names),
    ]
