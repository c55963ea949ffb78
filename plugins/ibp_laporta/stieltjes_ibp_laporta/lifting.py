"""From residues to integers: a row's coefficients are integers up to one common scale.

The scale L is found as a short vector (L, L r_1, ..., L r_k) of a lattice. That needs a modulus of only
(k + 1) / k times the size of the integers, where fractions taken one at a time need twice their size.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy
from flint import fmpz, fmpz_mat

from . import _kernel
from .modular import Array, UnluckyError, array, entry_product, integers, matrix_product

_SPARE_BITS = 16
_SAMPLE = 48
# With more primes, it is costly to find a missing factor of the scale only among all the integers.
_MANY_PRIMES, _MIXTURES = 24, 8


class Moduli:
    """Residues have a row for each of the primes, and a column for each integer."""

    def __init__(self, primes: Sequence[int]) -> None:
        self.primes, product = list(primes), math.prod(primes)
        self.product, length = fmpz(product), 8 * (product.bit_length() // 64 + 1)
        cofactors = [product // prime for prime in primes]
        self._inverses = [pow(each % prime, -1, prime) for each, prime in zip(cofactors, primes, strict=True)]
        words = b"".join(each.to_bytes(length, "little", signed=True) for each in (*cofactors, -product))
        self._multiples = array(numpy.frombuffer(words, "<u8").reshape(len(primes) + 1, -1).T)

    def combine(self, residues: Array, scale: fmpz) -> tuple[Array, Array]:
        """The words and the bit lengths of the least integers that are `scale` times the residues."""
        pairs = zip(self._inverses, self.primes, strict=True)
        factors = array([[int(scale % prime) * inverse % prime for inverse, prime in pairs]])
        words = numpy.empty((residues.shape[1], len(self._multiples)), numpy.uint64)
        bits = numpy.empty((1, len(words)), numpy.uint64)
        _kernel.combine_residues(array([self.primes]), factors, self._multiples, array(residues), words, bits)
        return words, bits[0]

    def factor(self, scale: fmpz, values: Sequence[int]) -> fmpz | None:
        """A multiplier that keeps `scale` and makes all values smaller than chance would."""
        count = len(values)
        lattice: list[list[int | fmpz]] = [
            [scale, *values],
            *([self.product if j == i + 1 else 0 for j in range(count + 1)] for i in range(count)),
        ]
        shortest = fmpz_mat(lattice).lll(False, 0.75).tolist()[0]
        chance = (scale.bit_length() + self.product.bit_length() * count) // (count + 1)
        return (
            abs(shortest[0]) // scale
            if max(each.bit_length() for each in shortest) < chance - _SPARE_BITS // 2
            else None
        )


class RowLift:
    """Collects one row's coefficients modulo one prime after another.

    A table has a column for each entry, the first for the denominator. `support` lists, entry by entry, the places
    in the transposed table that are not zero. The scale is looked for on so many `sentinels` among them.
    """

    def __init__(self, table: Array, sentinels: int) -> None:
        self.support = numpy.flatnonzero(table.T)
        if not table[:, 0].any():
            raise UnluckyError("a denominator vanishes")
        self._images: list[Array] = []
        self._mixtures: list[Array] = []
        self._count, last = sentinels, len(self.support) - 1
        self._sentinels = numpy.array(sorted({last * (k + 1) // sentinels for k in range(sentinels)}))

    def add(self, table: Array, prime: int) -> None:
        image = array(table.T).ravel()[self.support]
        if not image[0] or numpy.count_nonzero(image) != numpy.count_nonzero(table):
            raise UnluckyError("two primes disagree on which coefficients vanish")
        self._images.append(entry_product(image, array([pow(int(image[0]), -1, prime)]), prime))

    def _mixed(self, primes: Sequence[int]) -> Array:
        """The residues of a few random sums of all coefficients. A scale that serves them serves nearly surely all."""
        weights = array(numpy.random.default_rng(0).integers(1, 2**12, (len(self.support), _MIXTURES)))
        for image, prime in list(zip(self._images, primes, strict=True))[len(self._mixtures) :]:
            self._mixtures.append(matrix_product(image[None], weights, prime)[0])
        return array(self._mixtures)

    def candidate(self, moduli: Moduli) -> Array | None:
        """For the coefficients on the support, as words. The scale is settled on a sample of them first."""
        scale, bound, size = fmpz(1), moduli.product.bit_length() - _SPARE_BITS, len(self.support)
        images = array(self._images)
        sample, sentinels = images[:, :: 1 + size // _SAMPLE], images[:, self._sentinels]
        if len(moduli.primes) > _MANY_PRIMES and size > _MIXTURES:
            sample = self._mixed(moduli.primes)
            sentinels = sample[:, : self._count]
        # Each coefficient may ask for a factor of its own. The modulus limits their product.
        for least in itertools.chain([1], itertools.repeat(2)):
            if (
                factor := moduli.factor(scale, integers(moduli.combine(sentinels, scale)[0])) or fmpz(0)
            ) < least:
                break
            scale *= factor
            large = sample[:, moduli.combine(sample, scale)[1] > bound]
            if not large.size:
                words, bits = moduli.combine(images, scale)
                if not (large := images[:, bits > bound]).size:
                    return array(words[:, : int(bits.max()) // 64 + 1])
            sentinels = large[:, :: -(1 + (large.shape[1] - 1) // self._count)]
        return None
