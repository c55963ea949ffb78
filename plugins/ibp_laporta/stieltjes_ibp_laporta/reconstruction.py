"""Exact rows from their values modulo primes. Each is confirmed at a random point modulo a fresh prime."""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy

from stieltjes_core.errors import LimitError
from stieltjes_core.framework import Context

from . import LaportaOptions
from .checkpoints import Checkpoints
from .exact import ExactRow, Monomial
from .interpolation import Grid
from .lifting import Moduli, RowLift
from .modular import Array, UnluckyError, array, entry_product, random_prime, random_residues, remainders
from .probing import Rows, in_threads

Source = Callable[[tuple[int, ...] | None], Rows]
"""Gives the rows with some numbers, or all; and the same ones in any process."""

_MOST_PRIMES = 20_000
_MOST_MISHAPS = 6
# Once so many rows in a run have too few primes, the larger ones are not tried.
_PATIENCE = 4
# Products for each row.
_CHEAP_PRIME = 2000
_SMALL_TABLE = 10_000_000


def reconstruct(
    source: Source, grid: Grid, context: Context, generator: random.Random, checkpoints: Checkpoints
) -> tuple[list[Monomial], list[ExactRow]]:
    rows, most_values = source(None), context.options("laporta", LaportaOptions).max_values
    if (size := grid.probes * rows.entries) > most_values:
        raise LimitError(
            f"{rows.entries} functions of {rows.variables} symbols need about {size:.2g} values for each prime, past "
            f"the limit of {most_values:.2g}; give some symbols values, or raise options.laporta.max_values",
            key="family",
        )
    monomials = grid.monomials()
    # More sentinels need fewer primes, but a larger lattice for each row.
    sentinels = 4 if grid.probes * rows.cost > _CHEAP_PRIME * rows.count else 2
    lifts: dict[int, RowLift] = {}
    found: dict[int, ExactRow] = {}
    primes: list[int] = []
    waiting, mishaps, next_try = tuple(range(rows.count)), 0, 1
    while waiting:
        rows, points = source(waiting), grid.only(waiting)
        context.progress(
            f"equations: {len(found)} of {len(found) + len(waiting)} rows done, {len(waiting)} to go, "
            f"prime {len(primes) + 1} at {points.probes} points"
        )
        fresh = sorted({random_prime(generator) for _ in range(next_try - len(primes))}.difference(primes))
        ends = list(itertools.accumulate(rows.sizes))
        for prime, table in zip(
            fresh, _resumed(source, waiting, points, fresh, context, checkpoints), strict=True
        ):
            if table is None:
                if (mishaps := mishaps + 1) > _MOST_MISHAPS + len(primes):
                    raise UnluckyError("too many primes meet a pole or another degree")
                continue
            primes.append(prime)
            for number, part in zip(waiting, numpy.hsplit(table, ends[:-1]), strict=True):
                (lifts.get(number) or lifts.setdefault(number, RowLift(part, sentinels))).add(part, prime)
        if len(primes) < next_try:
            continue
        if len(primes) > _MOST_PRIMES:
            raise LimitError(
                f"the numbers in the reduction need more than {_MOST_PRIMES} primes", key="point"
            )
        # An attempt costs about as much as a few hundred probes.
        next_try = math.ceil(len(primes) * (1.2 if grid.probes > 200 else 1.5))
        moduli, test, failures = Moduli(primes), _Test(rows, monomials, primes, generator), 0
        for place, number in sorted(enumerate(waiting), key=lambda each: len(lifts[each[1]].support)):
            words = lifts[number].candidate(moduli)
            if words is not None and test.passes(row := ExactRow(lifts[number].support, words), place):
                found[number], failures = row, 0
                del lifts[number]
            elif (failures := failures + 1) >= _PATIENCE:
                break
        waiting = tuple(number for number in waiting if number not in found)
    return monomials, [found[number] for number in range(len(found))]


def _resumed(
    source: Source,
    numbers: tuple[int, ...],
    grid: Grid,
    primes: Sequence[int],
    context: Context,
    checkpoints: Checkpoints,
) -> Iterator[Array | None]:
    """The table of each prime. A run that was stopped has left the first ones."""
    for done, prime in enumerate(primes):
        if not (stored := checkpoints.get([numbers, prime])):
            rest = primes[done:]
            for own, table in zip(rest, _tables(source, numbers, grid, rest, context), strict=True):
                if table is not None:
                    checkpoints.put([numbers, own], table.astype("<u8", copy=False).tobytes)
                yield table
            return
        yield array(numpy.frombuffer(stored, "<u8").reshape(-1, source(numbers).entries))


def _tables(
    source: Source, numbers: tuple[int, ...], grid: Grid, primes: Sequence[int], context: Context
) -> Iterator[Array | None]:
    """On one machine threads serve best, since the kernel releases the GIL. A cluster gets whole primes."""
    rows, work = source(numbers), partial(_table, source, numbers, grid)
    seconds = len(primes) * grid.probes * rows.cost * 2e-9
    if context.settings.executor != "processes":
        return context.map(work, primes, seconds)
    # Larger tables keep all cores busy on their own, and would fill the memory.
    is_small = grid.probes * rows.entries < _SMALL_TABLE
    return in_threads(work, primes, context.workers if is_small and seconds > 0.01 else 1)


def _table(source: Source, numbers: tuple[int, ...], grid: Grid, prime: int) -> Array | None:
    try:
        return grid.coefficients(source(numbers), prime)
    except UnluckyError:
        return None


class _Test:
    """The entries at a random point, modulo a prime that the reconstruction has not seen."""

    def __init__(
        self, rows: Rows, monomials: Sequence[Monomial], used: Sequence[int], generator: random.Random
    ) -> None:
        while (prime := random_prime(generator)) in used:
            pass
        point = random_residues(generator, prime, rows.variables)
        self._prime = prime
        self._values = numpy.split(rows.values(array([point]), prime)[0], numpy.cumsum(rows.sizes))
        self._monomials = array([1] * len(monomials))
        for value, powers in zip(point, numpy.array(monomials).T, strict=True):
            table = array([pow(value, power, prime) for power in range(powers.max() + 1)])
            self._monomials = entry_product(self._monomials, table[powers], prime)

    def passes(self, row: ExactRow, place: int) -> bool:
        prime, values = self._prime, self._values[place].tolist()
        owners, places = numpy.divmod(row.support, len(self._monomials))
        terms = entry_product(remainders(row.words, prime), self._monomials[places], prime)
        ends = numpy.searchsorted(owners, numpy.arange(1, len(values)))
        below, *above = (sum(part.tolist()) % prime for part in numpy.split(terms, ends))
        return bool(below) and above == [below * value % prime for value in values[1:]]
