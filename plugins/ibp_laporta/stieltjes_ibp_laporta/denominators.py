"""The factors of each entry's denominator that depend on one symbol, from a few lines.

With them only numerators need a grid. Those have a small share of the terms that a row over one denominator has. The
factors are a hint: what they miss is found by the reconstruction.
"""

from __future__ import annotations

import itertools
import json
import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy
from flint import fmpz_poly, nmod_poly

from .interpolation import Grid
from .lifting import Moduli, RowLift
from .modular import Array, UnluckyError, array, integers, random_prime, random_residues
from .nodes import Nodes
from .probing import Factor, Powers, Rows

_VERSION = 1
_MOST_PRIMES = 400
# Entries are reconstructed together if they have at least these shares of the most terms.
_SHARES = (0.3, 0.08, 0)

Piece = tuple[int, Sequence[tuple[int, Powers]]]
"""The number of a row, and the places of some of its entries, each with its known denominator."""


@dataclass(frozen=True)
class Denominators:
    """Each of the `batches` has entries of about one size."""

    factors: Sequence[Factor]
    batches: Sequence[Sequence[Piece]]

    def to_bytes(self) -> bytes:
        factors = [(axis, list(map(hex, terms))) for axis, terms in self.factors]
        return json.dumps({"version": _VERSION, "factors": factors, "batches": self.batches}).encode()

    @classmethod
    def from_bytes(cls, data: bytes) -> Denominators:
        content = json.loads(data)
        batches = [
            [(row, [(place, tuple(map(tuple, powers))) for place, powers in own]) for row, own in batch]
            for batch in content["batches"]
        ]
        return cls([(axis, [int(each, 16) for each in terms]) for axis, terms in content["factors"]], batches)


def find_denominators(
    rows: Rows, grid: Grid, single: Callable[[Sequence[tuple[int, int]]], Rows], generator: random.Random
) -> Denominators:
    """`single` gives rows that are one entry each, from the number of its row and its place there."""
    places = [(row, place) for row, size in enumerate(rows.sizes) for place in range(size - 1)]
    factors, found, sizes = list[Factor](), list[Powers]([()] * len(places)), [1] * len(places)
    for axis, length in zip(grid.axes, grid.lengths, strict=True):
        prime = random_prime(generator)
        below, degrees = _on_line(rows, axis, length, prime, generator)
        first = {
            str(each): number for number, each in sorted(enumerate(below), key=lambda pair: -degrees[pair[0]])
        }
        distinct = sorted(first.values(), key=lambda number: (below[number].degree(), degrees[number]))
        chosen = [
            k
            for k, new in zip(distinct, _new_parts([below[k] for k in distinct]), strict=True)
            if new.degree()
        ]
        longest = max((degrees[k] + below[k].degree() + 2 for k in chosen), default=0)
        own = _lifted(single([places[k] for k in chosen]), axis, longest, generator) if chosen else []
        images = [(len(factors) + k, nmod_poly(each, prime)) for k, each in enumerate(own)]
        counts = {key: _multiplicities(below[number], images) for key, number in first.items()}
        factors += [(axis, each) for each in own]
        found = [known + counts[str(each)] for known, each in zip(found, below, strict=True)]
        sizes = [size * (degree + 2) * (degree >= 0) for size, degree in zip(sizes, degrees, strict=True)]
    batches, largest = [dict[int, list[tuple[int, Powers]]]() for _ in _SHARES], max(sizes, default=0)
    for (row, place), known, size in zip(places, found, sizes, strict=True):
        # An entry may vanish on the whole substitution.
        if not size:
            continue
        batch = next(batch for batch, share in zip(batches, _SHARES, strict=True) if size >= share * largest)
        batch.setdefault(row, []).append((place, known))
    return Denominators(factors, [list(batch.items()) for batch in batches if batch])


def _on_line(
    rows: Rows, axis: int, length: int, prime: int, generator: random.Random
) -> tuple[list[nmod_poly], list[int]]:
    """Each entry's monic denominator on a random line along the axis, and the degree of its numerator."""
    centre, steps = (
        random_residues(generator, prime, rows.variables),
        random_residues(generator, prime, length),
    )
    points = numpy.tile(array(centre), (length, 1))
    points[:, axis] = array([(centre[axis] + step) % prime for step in steps])
    values = numpy.delete(rows.values(points, prime)[:, : rows.entries], rows.leading, axis=1)
    coefficients, degrees = Nodes(steps, prime).fractions(values)
    back, known = nmod_poly([-centre[axis], 1], prime), dict[bytes, nmod_poly]()
    for row in coefficients:
        if row.tobytes() not in known:
            if not (polynomial := nmod_poly(row.tolist(), prime)(back)):
                raise UnluckyError("a line starts at a pole")
            known[row.tobytes()] = polynomial * (1 / polynomial.leading_coefficient())
    return [known[row.tobytes()] for row in coefficients], [above for above, _ in degrees]


def _new_parts(polynomials: Sequence[nmod_poly]) -> list[nmod_poly]:
    """The product of the distinct factors of each that none before it has."""
    found, known = [], None
    for each in polynomials:
        new = each // each.gcd(each.derivative()) if each.degree() else each
        found.append(new := new if known is None else new // new.gcd(known))
        known = new if known is None else known * new
    return found


def _lifted(rows: Rows, axis: int, length: int, generator: random.Random) -> list[list[int]]:
    """The irreducible factors over the integers. One that moves with another symbol differs between two lines."""
    primes, lifts, before = list[int](), list[RowLift](), None
    for count in itertools.takewhile(_MOST_PRIMES.__ge__, (math.ceil(1.3**k) + k for k in itertools.count())):
        while len(primes) < count:
            primes.append(prime := random_prime(generator))
            lines = (_on_line(rows, axis, length, prime, generator)[0] for _ in range(2))
            tables: list[Array] = [
                array([[int(value)] for value in each.coeffs()])
                for each in _new_parts(list(map(nmod_poly.gcd, *lines)))
            ]
            lifts = lifts or [RowLift(table, 2) for table in tables]
            for lift, table in zip(lifts, tables, strict=True):
                lift.add(table, prime)
        moduli, found = Moduli(primes), []
        for lift in lifts:
            if (words := lift.candidate(moduli)) is not None:
                terms = dict(zip(lift.support.tolist(), integers(words), strict=True))
                found.append(fmpz_poly([terms.get(k, 0) for k in range(max(terms) + 1)]))
        if len(found) == len(lifts) and found == before:
            return [list(map(int, factor.coeffs())) for each in found for factor, _ in each.factor()[1]]
        before = found
    return []


def _multiplicities(polynomial: nmod_poly, factors: Sequence[tuple[int, nmod_poly]]) -> Powers:
    found = []
    for number, factor in factors:
        count = 0
        while factor.degree() > 0 and not (parts := divmod(polynomial, factor))[1]:
            polynomial, count = parts[0], count + 1
        found += [(number, count)] * bool(count)
    return tuple(found)
