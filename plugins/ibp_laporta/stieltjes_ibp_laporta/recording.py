"""Solves the selected equations once, at a random point, and keeps every step on a tape."""

from __future__ import annotations

import random
from collections.abc import Sequence

from flint import fmpq, fmpq_mpoly

from stieltjes_core.algebra import RationalFunction
from stieltjes_core.errors import InputError
from stieltjes_core.family import Family, Indices
from stieltjes_core.reduction import Combination, coefficient_ring

from ._kernel import Solver, Tape
from .equations import IbpSystem
from .modular import MOST_PRIME_BITS, UnluckyError, random_prime, random_residues

Row = list[tuple[int, int]]
"""Pairs of a column and the step of the tape that gives its coefficient."""

ZERO, ONE = 0, 1
_WORD = 1 << 60


class Recording:
    def __init__(self, family: Family, equations: IbpSystem, generator: random.Random) -> None:
        self._family, self._equations, self._ring = family, equations, coefficient_ring(family)
        # The tape tells its steps apart by their values, so these should be as long as can be.
        self.prime = random_prime(generator, MOST_PRIME_BITS)
        self.point = random_residues(generator, self.prime, len(self._ring.names))
        self.tape = tape = Tape(self.prime)
        self._symbols = list(map(tape.input, self.point))
        self._monomials: dict[tuple[int, ...], int] = {}
        self._functions: dict[RationalFunction, int] = {}
        atoms = list(map(self._function, equations.atoms))
        self._coefficients = [
            tape.sum([(atoms[atom], tape.constant(factor)) for atom, factor in terms])
            for terms in equations.coefficients
        ]
        self._solver, self._relations = Solver(tape), Solver(tape)
        if not self._solver.add_all(equations.rows, self._coefficients):
            raise UnluckyError("a selected equation has become dependent")
        self.useful_checks: list[int] = []
        for place, row in enumerate(equations.checks):
            left = self._solver.solve([(column, self._coefficients[number], ONE) for column, number in row])
            if self._relations.add([(column, step, ONE) for column, step in left]):
                self.useful_checks.append(place)

    def reduce(self, form: Combination) -> dict[Indices, int]:
        """The step that gives the coefficient of each master, all with the user's signs."""
        terms = [
            (column, self._function(coefficient), self.tape.constant(self._family.sign(indices)))
            for indices, coefficient in form.items()
            if (column := self._column(indices)) is not None
        ]
        row = self._relations.solve([(column, step, ONE) for column, step in self._solver.solve(terms)])
        masters = {self._equations.integrals[column]: step for column, step in row}
        return {
            master: self.tape.sum([(step, self.tape.constant(self._family.sign(master)))])
            for master, step in masters.items()
        }

    def _column(self, indices: Indices) -> int | None:
        if indices not in self._equations.solved:
            raise InputError(f"the integral {list(indices)} was not among those to be reduced")
        return self._equations.solved[indices]

    def rows(
        self,
        forms: Sequence[Combination],
        masters: Sequence[Indices],
        basis: Sequence[Combination] | None = None,
    ) -> list[Row]:
        """Each form over the masters or the basis, whose members are then the columns."""
        size = len(masters)
        places = {master: place for place, master in enumerate(masters)}
        rows = [[(places[master], step) for master, step in self.reduce(form).items()] for form in forms]
        if basis is None:
            return rows
        change = Solver(self.tape)
        for place, row in enumerate(self.rows(basis, masters)):
            change.add(
                [*((size + column, step, ONE) for column, step in row), (place, self.tape.constant(-1), ONE)]
            )
        if len(basis) != size or any(
            column >= size for place in range(size) for column, _ in change.solve([(size + place, ONE, ONE)])
        ):
            raise InputError("the basis does not span the masters")
        return [change.solve([(size + column, step, ONE) for column, step in row]) for row in rows]

    def _function(self, function: RationalFunction) -> int:
        if function not in self._functions:
            converted = self._ring.convert(function)
            step = self._polynomial(converted.numerator)
            if not converted.denominator.is_one():
                step = self._divide(step, self._polynomial(converted.denominator))
            self._functions[function] = step
        return self._functions[function]

    def _polynomial(self, polynomial: fmpq_mpoly) -> int:
        step = self.tape.sum(
            [
                (self._number(value), self._monomial(tuple(map(int, powers))))
                for powers, value in polynomial.terms()
            ]
        )
        if step == ZERO and not polynomial.is_zero():
            raise UnluckyError("a coefficient vanishes")
        return step

    def _monomial(self, powers: tuple[int, ...]) -> int:
        if powers not in self._monomials:
            step = ONE
            for symbol, power in zip(self._symbols, powers, strict=True):
                for _ in range(power):
                    step = self.tape.sum([(step, symbol)])
            self._monomials[powers] = step
        return self._monomials[powers]

    def _number(self, value: fmpq) -> int:
        step = self._integer(int(value.p))
        return step if value.q == 1 else self._divide(step, self._integer(int(value.q)))

    def _integer(self, value: int) -> int:
        words = []
        while abs(value) >= _WORD:
            value, low = divmod(value, _WORD)
            words.append(low)
        step = self.tape.constant(value)
        for low in reversed(words):
            step = self.tape.sum([(step, self.tape.constant(_WORD)), (self.tape.constant(low), ONE)])
        return step

    def _divide(self, above: int, below: int) -> int:
        if not self.tape.value(below):
            raise UnluckyError("a denominator vanishes")
        return self.tape.sum([(above, self.tape.inverse(below))])
