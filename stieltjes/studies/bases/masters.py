"""Masters whose coefficients have no denominator that mixes eps with the kinematics.

Such a factor is a zero of the basis' determinant, and no singularity of an integral. So it goes if a master is
exchanged for an integral of its sector that has the factor in the denominator of its coefficient
(Smirnov and Smirnov, arXiv:2002.08042; Usovitsch, arXiv:2002.08173). The factors are compared along one line in the
kinematics. The search only chooses integrals: their equations are derived afterwards.
"""

from __future__ import annotations

import contextlib
import functools
import heapq
import itertools
import random
from collections.abc import Iterable, Iterator, Sequence

from flint import fmpq_mpoly

from stieltjes_core.algebra import Matrix, RationalFunction, Ring
from stieltjes_core.algebra.rational import common_denominator
from stieltjes_core.algebra.stored import EPS_RING
from stieltjes_core.errors import LimitError, PoleError
from stieltjes_core.family import Family, Indices, Integral, Sector, dotted, sector_of
from stieltjes_core.framework import Context, IbpReducer
from stieltjes_core.reduction.calculus import derivative, form_of
from stieltjes_core.reduction.contract import Combination

from .span import Span

_LINE = Ring(("t", "eps"))
_MOST_STEPS = 3  # dots and numerators together
_MOST_BASES = 40  # for one sector and one pool

_Block = list[list[RationalFunction]]


def mixed_degree(polynomial: fmpq_mpoly) -> int:
    """Of the factors that hold both eps and another symbol."""
    if polynomial.is_zero() or not _is_mixed(polynomial):
        return 0
    return sum(int(each.total_degree()) * count for each, count in polynomial.factor()[1] if _is_mixed(each))


def _is_mixed(polynomial: fmpq_mpoly) -> bool:
    symbols = RationalFunction(polynomial).symbols
    return "eps" in symbols and len(symbols) > 1


def separating_masters(
    family: Family, masters: Sequence[Indices], forms: Sequence[Combination], dimension: int, context: Context
) -> list[Indices]:
    """Each in the sector of the given master in its place. They are to serve the `forms` and their own derivatives."""
    masters, generator = list(masters), random.Random(0)
    if not (family.ring.names and context.provider(IbpReducer).any_family(context)):
        return masters
    line = {
        name: _LINE.symbol("t") * generator.randint(100, 999) + generator.randint(100, 999)
        for name in family.ring.names
    }
    points = [{name: each.substitute({"t": t}, EPS_RING) for name, each in line.items()} for t in (1, 2)]

    def plain(integrals: Iterable[Indices]) -> list[Combination]:
        return [form_of(family, Integral(each, dimension), dimension) for each in integrals]

    with contextlib.suppress(LimitError, PoleError):
        for steps in range(1, _MOST_STEPS + 1):
            basis, chosen = plain(masters), list(masters)
            wanted = [*forms, *(derivative(family, each, name) for name in line for each in masters)]
            span = Span(family, [*basis, *wanted], dimension, context)
            first, second = (span.rows(wanted, basis, point, EPS_RING) for point in points)
            if not (places := _spoilt_sectors(masters, first, second)):
                break
            pools = {sector: list(_near(sector, steps, len(family.denominators))) for sector in places}
            candidates = plain(itertools.chain(*pools.values()))
            span = Span(family, [*basis, *candidates], dimension, context)
            found = iter(span.rows(candidates, basis, line, _LINE))
            for sector, own in places.items():
                block = [[row[j] for j in own] for row in itertools.islice(found, len(pools[sector]))]
                for j, place in zip(own, _exchanged(block), strict=True):
                    chosen[j] = masters[j] if place is None else pools[sector][place]
            # Relations between sectors could make the new ones dependent, or lead out of the old span.
            if span.independent(plain([*chosen, *masters])) == list(range(len(masters))):
                masters = chosen
    return masters


def _spoilt_sectors(masters: Sequence[Indices], first: Matrix, second: Matrix) -> dict[Sector, list[int]]:
    """The places of the masters in each sector where a pole in eps differs between the rows at two points."""
    spoilt = {
        sector_of(master)
        for j, master in enumerate(masters)
        if common_denominator([row[j] for row in first]) != common_denominator([row[j] for row in second])
    }
    return {
        sector: [j for j, each in enumerate(masters) if sector_of(each) == sector]
        for sector in sorted(spoilt, key=sorted)
    }


def _near(sector: Sector, steps: int, size: int) -> Iterator[Indices]:
    """The integrals of a sector with up to so many dots and numerators, the simplest first."""
    others = frozenset(range(size)) - sector
    for total in range(steps + 1):
        for dots in range(total, -1, -1):
            for above in itertools.combinations_with_replacement(sorted(others), total - dots):
                for each in dotted(sector, dots, size):
                    yield tuple(index - above.count(line) for line, index in enumerate(each))


def _exchanged(block: _Block) -> tuple[int | None, ...]:
    """For each column the row that should take its place, if any. A row has an integral's coefficients.

    An exchange multiplies the determinant by that coefficient. The bases are visited by the mixed degree of their
    determinant, until one has no mixed denominator left.
    """
    degree = functools.cache(lambda function: mixed_degree(function.numerator))
    start: tuple[int | None, ...] = (None,) * len(block[0])
    order = itertools.count()
    queue: list[tuple[int, int, tuple[int | None, ...], _Block, tuple[int, int] | None]] = [
        (0, 0, start, block, None)
    ]
    seen, best = set(), (0, start)
    for _ in range(_MOST_BASES):
        if not queue:
            break
        cost, _, choice, rows, pivot = heapq.heappop(queue)
        rows = _pivoted(rows, *pivot) if pivot else rows
        best = min(best, (cost, choice), key=lambda each: each[0])
        for i, j in itertools.product(range(len(rows)), range(len(start))):
            other = (*choice[:j], i, *choice[j + 1 :])
            if (gain := degree(RationalFunction(rows[i][j].denominator))) and other not in seen:
                seen.add(other)
                heapq.heappush(queue, (cost - gain + degree(rows[i][j]), next(order), other, rows, (i, j)))
        if not any(degree(RationalFunction(entry.denominator)) for row in rows for entry in row):
            return choice
    return best[1]


def _pivoted(rows: _Block, i: int, j: int) -> _Block:
    """In the basis that has the integral of row i in place j."""
    found = []
    for row in rows:
        ratio = row[j] / rows[i][j]
        found.append([ratio if k == j else entry - ratio * rows[i][k] for k, entry in enumerate(row)])
    return found
