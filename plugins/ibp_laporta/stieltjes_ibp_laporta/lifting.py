"""From residues to integers: a row's coefficients are integers up to one common scale.

The scale L is found as a short vector (L, L r_1, ..., L r_k) of a lattice. That needs a modulus of only
(k + 1) / k times the size of the integers, where fractions taken one at a time need twice their size.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy
from flint import fmpz, fmpz_mat

from .modular import Array, UnluckyError, array, entry_product

_SENTINELS = 4
_SPARE_BITS = 16
_CORRECTIONS = 6


class Moduli:
    def __init__(self, primes: Sequence[int]) -> None:
        self.product = fmpz(math.prod(primes))
        cofactors = [self.product // prime for prime in primes]
        units = [
            each * pow(int(each % prime), -1, prime) for each, prime in zip(cofactors, primes, strict=True)
        ]
        self._units = units

    def combine(self, residues: Array, scale: fmpz) -> list[fmpz]:
        """The integers of least size that are `scale` times each row of residues."""
        product, half = self.product, self.product // 2
        weights = fmpz_mat(len(self._units), 1, [unit * scale % product for unit in self._units])
        sums = fmpz_mat(len(residues), len(self._units), residues.ravel().tolist()) * weights
        return [(total + half) % product - half for total in sums.entries()]

    def scale(self, values: Sequence[fmpz]) -> fmpz | None:
        """A multiplier that makes all values smaller than chance would."""
        count = len(values)
        lattice: list[list[int | fmpz]] = [
            [1, *values],
            *([self.product if j == i + 1 else 0 for j in range(count + 1)] for i in range(count)),
        ]
        shortest = fmpz_mat(lattice).lll(False, 0.75).tolist()[0]
        chance = self.product.bit_length() * count // (count + 1)
        return (
            abs(shortest[0])
            if max(each.bit_length() for each in shortest) < chance - _SPARE_BITS // 2
            else None
        )


class RowLift:
    """Collects one row's coefficients modulo one prime after another.

    A table has a column for each entry, the first for the denominator. `support` lists, entry by entry, the places
    in the transposed table that are not zero.
    """

    def __init__(self, table: Array) -> None:
        self.support = numpy.flatnonzero(table.T)
        if not table[:, 0].any():
            raise UnluckyError("a denominator vanishes")
        self._images: list[Array] = []
        self._sentinels = numpy.unique(
            numpy.linspace(len(self.support) - 1, 0, _SENTINELS, endpoint=False, dtype=int)
        )

    def add(self, table: Array, prime: int) -> None:
        image = array(table.T).ravel()[self.support]
        if not image[0] or numpy.count_nonzero(image) != numpy.count_nonzero(table):
            raise UnluckyError("two primes disagree on which coefficients vanish")
        self._images.append(entry_product(image, array([pow(int(image[0]), -1, prime)]), prime))

    def integers(self, moduli: Moduli) -> list[fmpz] | None:
        """A candidate for the coefficients on the support."""
        scale, bound = fmpz(1), moduli.product.bit_length() - _SPARE_BITS
        for _ in range(_CORRECTIONS):
            sample = array([image[self._sentinels] for image in self._images]).T
            if not (factor := moduli.scale(moduli.combine(sample, scale))):
                return None
            scale *= factor
            values = moduli.combine(array(self._images).T, scale)
            large = [place for place, value in enumerate(values) if value.bit_length() > bound]
            if not large:
                return values
            self._sentinels = numpy.array(large[:: -(-len(large) // _SENTINELS)])
        return None
