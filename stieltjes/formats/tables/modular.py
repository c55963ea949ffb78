"""Functions at a random point modulo a prime."""

from __future__ import annotations

import random

from flint import fmpq

from stieltjes_core.algebra import RationalFunction, Ring

PRIME = 2**61 - 1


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
