"""A graph for a family that was given by its propagators."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence

from flint import fmpq, fmpq_mat

from stieltjes_core.algebra.matrices import left_kernel
from stieltjes_core.errors import InputError
from stieltjes_core.family.definition import Family, Graph

Star = Mapping[int, int]
"""The lines at a vertex, with 1 for those that leave it and -1 for those that enter."""

_MOST_GRAPHS = 200


def realise(family: Family, lines: Sequence[int]) -> Graph:
    """Vertices are least sets of lines whose loop momenta cancel. The graph with the simplest legs wins."""
    momenta = {line: momentum for line in lines if (momentum := family.propagators[line].momentum)}
    cuts = list(_cuts({line: momentum[: family.loops] for line, momentum in momenta.items()}))
    count = (
        len(lines) - fmpq_mat([list(momentum[: family.loops]) for momentum in momenta.values()]).rank() + 1
    )

    def inflow(star: Star) -> tuple[fmpq, ...]:
        legs = range(family.loops, family.loops + len(family.external_momenta))
        return tuple(sum((sign * momenta[line][leg] for line, sign in star.items()), fmpq(0)) for leg in legs)

    stars: list[Star] = []
    for part in _parts(cuts):
        covers = _covers(part, [], {line for cut in part for line in cut})
        covers = itertools.islice((cover for cover in covers if len(_parts(cover)) == 1), _MOST_GRAPHS)
        best = min(
            covers, key=lambda cover: (-len(cover), sum(sum(map(abs, inflow(s))) for s in cover)), default=[]
        )
        stars = [*stars[:-1], {**stars[-1], **best[0]}, *best[1:]] if stars and best else stars or best
    if len(momenta) < len(lines) or max(len(stars), 1) != count:
        raise InputError("these propagators are not the lines of a graph, so there is none to draw")
    ends = {(line, sign): str(place + 1) for place, star in enumerate(stars) for line, sign in star.items()}
    return Graph(
        tuple((ends.get((line, 1), "1"), ends.get((line, -1), "1")) for line in lines),
        tuple((str(place + 1), flow) for place, star in enumerate(stars) if any(flow := inflow(star))),
    )


def _cuts(momenta: Mapping[int, Sequence[fmpq]]) -> Iterator[Star]:
    loops = len(next(iter(momenta.values()), ()))
    for size in range(2, loops + 2):
        for chosen in itertools.combinations(momenta, size):
            kernel = left_kernel(fmpq_mat([list(momenta[line]) for line in chosen]))
            if len(kernel) == 1 and all(abs(weight) == 1 for weight in kernel[0]):
                yield {line: int(weight) for line, weight in zip(chosen, kernel[0], strict=True)}


def _parts(cuts: Sequence[Star]) -> list[list[Star]]:
    """The cuts of each factor of the integral. Factors meet in one vertex."""
    parts: list[list[Star]] = []
    for cut in cuts:
        joined = [part for part in parts if any(cut.keys() & other.keys() for other in part)]
        parts = [*(part for part in parts if part not in joined), [*itertools.chain(*joined), cut]]
    return parts


def _covers(cuts: Sequence[Star], chosen: list[Star], lines: set[int]) -> Iterator[list[Star]]:
    """Sets of cuts in which each line leaves one and enters another."""
    taken = {end for star in chosen for end in star.items()}
    free = sorted(
        {(line, sign) for line in lines for sign in (1, -1)} - taken,
        key=lambda end: (end[0], -end[1]) not in taken,
    )
    if not free:
        yield chosen
        return
    line, sign = free[0]
    for cut in cuts:
        star = {other: weight * cut[line] * sign for other, weight in cut.items()} if line in cut else {}
        if star and taken.isdisjoint(star.items()):
            yield from _covers(cuts, [*chosen, star], lines)
