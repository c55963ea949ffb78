"""Chooses, in each sector, the dotted integrals whose equations have the fewest spurious poles.

The equations of a basis have a pole wherever it becomes dependent. So the basis is wanted whose determinant has the
fewest zeros, and above all none that move with eps (Smirnov and Smirnov, arXiv:2002.08042; Usovitsch,
arXiv:2002.08173). A zero at the centre of the series would cost orders in eps. The determinants are compared along
three lines, modulo a prime. The choice only saves time.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

from flint import fmpq, fmpq_mpoly, nmod_poly

from stieltjes_core.auxiliary.family import MASS
from stieltjes_core.family import Indices, Integral, Sector, dotted, sector_of
from stieltjes_core.framework import Context
from stieltjes_core.proof.rules.derive import Form, Request
from stieltjes_core.reduction import CommonRow

from ..equations.rows import RowSource

_PRIME = 2**61 - 1
# eps and the imaginary unit are symbols here, so any numbers serve.
_POINTS = ({"eps": 123456789, "i": 55555}, {"eps": 987654321, "i": 55555})
_ALONG_EPS = {MASS: 192837465, "i": 55555}
_MOST_BASES = 4000
# With fewer spurious poles, two more reductions would cost more than they save.
_WORTH_A_SEARCH = 2


def better_masters(
    source: RowSource,
    targets: Sequence[Form],
    dimension: int,
    centre: fmpq,
    context: Context,
    *,
    always: bool = False,
) -> tuple[Indices, ...]:
    """For a family in h. As many as the reducer's own, each in the sector of one of those.

    It searches `always`, or else where poles move with eps.
    """
    masters, family = list(source.masters), source.request.family
    derivatives = [Form.of(Integral(each, dimension), {MASS: fmpq(1)}) for each in masters]
    request = replace(Request.at(dimension, family.ring.extended("eps"), {}, None, derivatives), leading=True)
    rows = [parts[0] for parts in source.table(request, common=True).rows]
    places: dict[Sector, list[int]] = {}
    for place, master in enumerate(masters):
        places.setdefault(sector_of(master), []).append(place)
    poles = {
        sector: [_multiple([_sliced(rows[j][0], point) for j in own]) for point in _POINTS]
        for sector, own in places.items()
    }
    moving = sum(first.degree() - first.gcd(second).degree() for first, second in poles.values())
    if moving < _WORTH_A_SEARCH and not always:
        return source.masters
    pools = {
        sector: _pool(sector, [masters[j] for j in own]) for sector, own in places.items() if len(own) > 1
    }
    forms = tuple(Form.of(Integral(each, dimension)) for pool in pools.values() for each in pool)
    wider = RowSource.of(family, (*derivatives, *targets, *forms), dimension, [MASS], context)
    if wider.masters != source.masters:
        return source.masters
    found = iter(parts[0] for parts in wider.table(replace(request, forms=forms), common=True).rows)
    for sector, pool in pools.items():
        chosen = _best(
            list(itertools.islice(found, len(pool))), places[sector], poles[sector][0], pool, centre
        )
        for place, master in zip(places[sector], chosen, strict=True):
            masters[place] = master
    return tuple(masters)


def _pool(sector: Sector, masters: Sequence[Indices]) -> list[Indices]:
    """The masters, and then other integrals with no more dots."""
    pool = dict.fromkeys(masters)
    for dots in range(max(map(sum, masters)) - len(sector) + 1):
        for each in dotted(sector, dots, len(masters[0])):
            if math.comb(len(pool) + 1, len(masters)) <= _MOST_BASES:
                pool[each] = None
    return list(pool)


def _sliced(polynomial: fmpq_mpoly, point: dict[str, int]) -> nmod_poly:
    """In the one symbol that has no value."""
    terms = [0] * (polynomial.total_degree() + 1)
    for powers, value in polynomial.subs(
        {name: point[name] for name in polynomial.context().names() if name in point}
    ).terms():
        terms[sum(powers)] = int(value.p) * pow(int(value.q), -1, _PRIME) % _PRIME
    return nmod_poly(terms, _PRIME)


def _multiple(polynomials: Sequence[nmod_poly]) -> nmod_poly:
    return functools.reduce(lambda a, b: a * b // a.gcd(b), polynomials)


def _determinants(
    rows: Sequence[CommonRow], columns: Sequence[int], point: dict[str, int]
) -> dict[tuple[int, ...], nmod_poly]:
    """Of each choice of rows, without the factor that all share."""
    zero, below = nmod_poly([], _PRIME), [_sliced(each, point) for each, _ in rows]
    common, found = _multiple(below), dict[tuple[int, ...], nmod_poly]({(): zero + 1})
    for count, j in enumerate(columns, 1):
        column = [
            _sliced(above[j], point) * (common // own) if j in above else zero
            for (_, above), own in zip(rows, below, strict=True)
        ]
        found = {
            choice: sum(
                (column[i] * found[choice[:k] + choice[k + 1 :]] * (-1) ** k for k, i in enumerate(choice)),
                zero,
            )
            for choice in itertools.combinations(range(len(rows)), count)
        }
    shared = functools.reduce(nmod_poly.gcd, found.values())
    return {choice: each // shared for choice, each in found.items() if not each.is_zero()}


def _best(
    rows: Sequence[CommonRow], columns: Sequence[int], poles: nmod_poly, pool: Sequence[Indices], centre: fmpq
) -> list[Indices]:
    """`poles` are those of the present basis, which comes first. Any that is no zero of its determinant is true."""
    if math.comb(len(pool), min(len(columns), len(pool) // 2)) > 4 * _MOST_BASES:
        return list(pool[: len(columns)])
    first, second, third = (_determinants(rows, columns, point) for point in (*_POINTS, _ALONG_EPS))
    true = poles // poles.gcd(next(iter(first.values())))

    def cost(choice: tuple[int, ...]) -> tuple[int, ...]:
        own = first[choice]
        moving = own.degree() - own.gcd(second.get(choice, own)).degree()
        while (shared := own.gcd(true)).degree() > 0:
            own //= shared
        in_eps = third.get(choice, own)(
            nmod_poly([int(centre.p) * pow(int(centre.q), -1, _PRIME), 1], _PRIME)
        )
        zeros = next(k for k, value in enumerate(in_eps.coeffs()) if value)
        return (
            moving,
            zeros,
            own.degree() + in_eps.degree(),
            sum(sum(pool[i]) for i in choice),
            first[choice].degree(),
        )

    return [pool[i] for i in min(first, key=cost)]
