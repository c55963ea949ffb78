"""Random primes, and arrays of residues."""

from __future__ import annotations

import random
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy
from flint import fmpq, fmpz
from numpy.typing import NDArray

from stieltjes_core.algebra import RationalFunction
from stieltjes_core.errors import BackendError

from . import _kernel

Array = NDArray[numpy.uint64]
T = TypeVar("T")

PRIME_BITS = _kernel.BEST_PRIME_BITS
MOST_PRIME_BITS = 60
_ATTEMPTS = 8


class UnluckyError(ArithmeticError):
    """Something vanished by chance at this prime or this point."""


def with_luck(work: Callable[[random.Random], T], seed: object) -> T:
    """Repeat the work with other random numbers until it is not unlucky."""
    for attempt in range(_ATTEMPTS):
        try:
            return work(random.Random(f"{seed} {attempt}"))
        except UnluckyError as error:
            cause = error
    raise BackendError(f"the reducer failed at {_ATTEMPTS} random primes in a row: {cause}")


def random_prime(generator: random.Random, bits: int = PRIME_BITS) -> int:
    while not fmpz(candidate := generator.getrandbits(bits) | 1 << bits - 1 | 1).is_prime():
        pass
    return candidate


def random_residues(generator: random.Random, prime: int, count: int) -> list[int]:
    """Distinct, and not zero."""
    return generator.sample(range(1, prime), count)


def residue(value: fmpq, prime: int) -> int:
    if value.q % prime == 0:
        raise UnluckyError("the prime divides a denominator")
    return int(value.p % prime) * pow(int(value.q % prime), -1, prime) % prime


def value_at(function: RationalFunction, point: Sequence[int], prime: int) -> int:
    values = [fmpq(value) for value in point]
    if (below := function.denominator(*values)) == 0:
        raise UnluckyError("the point is a pole")
    return residue(function.numerator(*values) / below, prime)


def array(rows: object) -> Array:
    return numpy.ascontiguousarray(rows, dtype=numpy.uint64)


def matrix_product(left: Array, right: Array, prime: int) -> Array:
    product = numpy.empty((left.shape[0], right.shape[1]), numpy.uint64)
    _kernel.multiply_matrices(prime, array(left), array(right), product)
    return product


def entry_product(left: Array, right: Array, prime: int) -> Array:
    """Entry by entry, with numpy's broadcasting."""
    if left.shape != right.shape:
        left, right = numpy.broadcast_arrays(left, right)
    product = numpy.empty(left.shape, numpy.uint64)
    _kernel.multiply_entries(
        prime, array(left).reshape(1, -1), array(right).reshape(1, -1), product.reshape(1, -1)
    )
    return product


def scaled_by_owners(values: Array, factors: Array, owners: numpy.ndarray, prime: int) -> Array:
    """values[i, j] * factors[i, owners[j]], for each row of the factors and each of the owners."""
    product = numpy.empty((len(factors), len(owners)), numpy.uint64)
    _kernel.scale_by_owners(prime, array(values), array(factors), array([owners]), product)
    return product


def integers(words: Array) -> list[int]:
    """Each row is one in two's complement, the least word first."""
    data, width = words.astype("<u8", copy=False).tobytes(), 8 * words.shape[1]
    return [int.from_bytes(data[k : k + width], "little", signed=True) for k in range(0, len(data), width)]


def remainders(words: Array, prime: int) -> Array:
    """Those of `integers(words)`."""
    width = words.shape[1]
    powers = [*(pow(2, 64 * k, prime) for k in range(width)), -pow(2, 64 * width, prime) % prime]
    digits = numpy.vstack([words.T % numpy.uint64(prime), words[:, -1] >> numpy.uint64(63)])
    found: Array = matrix_product(array([powers]), digits, prime)[0]
    return found
