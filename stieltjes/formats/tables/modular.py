"""Functions at a random point modulo a prime, and sparse linear equations between their values."""

from __future__ import annotations

import random
from collections.abc import Mapping

from flint import fmpq

from stieltjes_core.algebra import RationalFunction, Ring

PRIME = 2**61 - 1

Vector = dict[int, int]
"""The coefficients, other than zero, of unknowns that are numbered by their complexity."""


class RandomPoint:
    """A point that depends on the seed alone."""

    def __init__(self, ring: Ring, seed: object) -> None:
        self._values = [fmpq(random.Random(f"{seed} {name}").randrange(PRIME)) for name in ring.names]

    def value(self, function: RationalFunction) -> int:
        """A pole raises ZeroDivisionError."""
        return residue(function.numerator(*self._values) / function.denominator(*self._values))


def residue(number: fmpq) -> int:
    if number.q % PRIME == 0:
        raise ZeroDivisionError("the denominator vanishes modulo the prime")
    return int(number.p % PRIME) * pow(int(number.q % PRIME), -1, PRIME) % PRIME


class Echelon:
    """Equations sum_k c_k x_k = 0, each solved for its highest unknown. `work` counts multiplications."""

    def __init__(self) -> None:
        self._solved: dict[int, Vector] = {}
        self.work = 0

    def add(self, equation: Mapping[int, int]) -> bool:
        """Returns whether the equation is new."""
        if rest := self.normal_form(equation):
            factor = -pow(rest.pop(highest := max(rest)), -1, PRIME)
            self._solved[highest] = {key: value * factor % PRIME for key, value in rest.items()}
            return True
        return False

    def normal_form(self, vector: Mapping[int, int]) -> Vector:
        """The vector in the unknowns that are not solved for. Solutions are brought up to date on the way."""
        solved = self._solved
        stack = [key for key in vector if key in solved]
        fresh: set[int] = set()
        while stack:
            key = stack[-1]
            inner = [] if key in fresh else [other for other in solved[key] if other in solved]
            if stale := [other for other in inner if other not in fresh]:
                stack += stale
                continue
            if inner:
                solved[key] = self._substituted(solved[key])
            fresh.add(stack.pop())
        return self._substituted(vector)

    def _substituted(self, vector: Mapping[int, int]) -> Vector:
        total: Vector = {}
        for key, factor in vector.items():
            solution = self._solved.get(key, {key: 1})
            self.work += len(solution) + 1
            for other, value in solution.items():
                total[other] = total.get(other, 0) + factor * value
        return {key: reduced for key, value in total.items() if (reduced := value % PRIME)}
