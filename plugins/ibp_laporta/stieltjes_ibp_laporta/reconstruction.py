"""Exact rows from their values modulo primes. Each is confirmed at a random point modulo a fresh prime."""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy
from flint import fmpz

from stieltjes_core.errors import LimitError
from stieltjes_core.framework import Context

from .interpolation import Grid
from .lifting import Moduli, RowLift
from .modular import Array, UnluckyError, array, entry_product, random_prime, random_residues
from .probing import Rows, in_threads

Polynomial = list[tuple[tuple[int, ...], fmpz]]
ExactRow = list[Polynomial]
"""The denominator, and then the numerator of each entry."""

_MOST_PRIMES = 20_000
_MOST_MISHAPS = 6
# Once so many rows in a run have too few primes, the larger ones are not tried.
_PATIENCE = 4
_SMALL_TABLE = 10_000_000


def reconstruct(
    source: Callable[[], Rows], most_values: int, context: Context, generator: random.Random
) -> list[ExactRow]:
    """`source` gives the same rows in any process."""
    rows = source()
    grid = Grid(rows, generator)
    if (size := grid.probes * rows.entries) > most_values:
        raise LimitError(
            f"{rows.entries} functions of {rows.variables} symbols need about {size:.2g} values for each prime, past "
            f"the limit of {most_values:.2g}; give some symbols values, or raise options.laporta.max_values",
            key="family",
        )
    monomials = grid.monomials()
    entries = [numpy.flatnonzero(rows.owners == number) for number in range(rows.count)]
    lifts: dict[int, RowLift] = {}
    found: dict[int, ExactRow] = {}
    primes: list[int] = []
    waiting, mishaps, next_try = list(range(rows.count)), 0, 1
    while waiting:
        context.progress(
            f"equations: prime {len(primes) + 1}, {grid.probes} points, {len(waiting)} rows to go"
        )
        fresh = sorted({random_prime(generator) for _ in range(next_try - len(primes))}.difference(primes))
        columns = array(numpy.concatenate([entries[number] for number in waiting]))
        ends = list(itertools.accumulate(len(entries[number]) for number in waiting))
        for prime, table in zip(fresh, _tables(source, grid, columns, fresh, context), strict=True):
            if table is None:
                if (mishaps := mishaps + 1) > _MOST_MISHAPS + len(primes):
                    raise UnluckyError("too many primes meet a pole or another degree")
                continue
            primes.append(prime)
            for number, part in zip(waiting, numpy.hsplit(table, ends[:-1]), strict=True):
                (lifts.get(number) or lifts.setdefault(number, RowLift(part))).add(part, prime)
        if len(primes) < next_try:
            continue
        if len(primes) > _MOST_PRIMES:
            raise LimitError(
                f"the numbers in the reduction need more than {_MOST_PRIMES} primes", key="point"
            )
        # An attempt costs about as much as a few hundred probes.
        next_try = math.ceil(len(primes) * (1.2 if grid.probes > 200 else 1.5))
        moduli, test, failures = Moduli(primes), _Test(rows, monomials, primes, generator), 0
        for number in sorted(waiting, key=lambda each: len(lifts[each].support)):
            words, support = lifts[number].candidate(moduli), lifts[number].support
            values = None if words is None else moduli.integers(words)
            if values and test.passes(values, support, entries[number]):
                found[number], failures = _polynomials(values, support, monomials, len(entries[number])), 0
                del lifts[number]
            elif (failures := failures + 1) >= _PATIENCE:
                break
        waiting = [number for number in waiting if number not in found]
    return [found[number] for number in range(rows.count)]


def _tables(
    source: Callable[[], Rows], grid: Grid, columns: Array, primes: Sequence[int], context: Context
) -> Iterator[Array | None]:
    """On one machine threads serve best, since the kernel releases the GIL. A cluster gets whole primes."""
    work, seconds = partial(_table, source, grid, columns), len(primes) * grid.probes * source().cost * 2e-9
    if context.settings.executor != "processes":
        return context.map(work, primes, seconds)
    # Larger tables keep all cores busy on their own, and would fill the memory.
    is_small = grid.probes * source().entries < _SMALL_TABLE
    return in_threads(work, primes, context.workers if is_small and seconds > 0.01 else 1)


def _table(source: Callable[[], Rows], grid: Grid, columns: Array, prime: int) -> Array | None:
    try:
        return grid.coefficients(source(), columns, prime)
    except UnluckyError:
        return None


class _Test:
    """The entries at a random point, modulo a prime that the reconstruction has not seen."""

    def __init__(
        self, rows: Rows, monomials: Sequence[tuple[int, ...]], used: Sequence[int], generator: random.Random
    ) -> None:
        while (prime := random_prime(generator)) in used:
            pass
        point = random_residues(generator, prime, rows.variables)
        self._prime, self._values = prime, rows.values(array([point]), prime)[0]
        self._monomials = array([1] * len(monomials))
        for value, powers in zip(point, numpy.array(monomials).T, strict=True):
            table = array([pow(value, power, prime) for power in range(powers.max() + 1)])
            self._monomials = entry_product(self._monomials, table[powers], prime)

    def passes(self, values: Sequence[fmpz], support: numpy.ndarray, entries: numpy.ndarray) -> bool:
        prime = self._prime
        owners, places = numpy.divmod(support, len(self._monomials))
        terms = entry_product(array([int(value % prime) for value in values]), self._monomials[places], prime)
        ends = numpy.searchsorted(owners, numpy.arange(1, len(entries)))
        below, *above = (sum(part.tolist()) % prime for part in numpy.split(terms, ends))
        return bool(below) and above == [
            below * value % prime for value in self._values[entries[1:]].tolist()
        ]


def _polynomials(
    values: Sequence[fmpz], support: numpy.ndarray, monomials: Sequence[tuple[int, ...]], count: int
) -> ExactRow:
    row: ExactRow = [[] for _ in range(count)]
    owners, places = numpy.divmod(support, len(monomials))
    for owner, place, value in zip(owners.tolist(), places.tolist(), values, strict=True):
        row[owner].append((monomials[place], value))
    return row
