"""The Newton polytope of U + F. Its facets are the ways in which the parameters can scale.

A facet is a weight for each parameter, and the degree of U + F under those. The facets show every divergence and every
region, unless the terms of F on a face vanish with their gradient at positive parameters. That is a pinch.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import combinations_with_replacement

from flint import fmpq, fmpq_mat, fmpq_poly

from ..algebra.cones import dot, generators
from ..algebra.rational import univariate
from .definition import Family, Integral, Mark, Sector
from .symanzik import on_sector, symanzik

Powers = tuple[int, ...]
Face = frozenset[Powers]
_MOST_DEGREE = 3


def terms_on(family: Family, sector: Sector) -> dict[Powers, fmpq_poly]:
    """Those of U + F, by the powers of the sector's parameters. They are polynomials in the family's one symbol."""
    polynomials, found = symanzik(family), dict[Powers, fmpq_poly]()
    for value, part in [(family.ring.number(1), polynomials.u), *polynomials.terms]:
        for powers, number in on_sector(part, sector).terms():
            key = tuple(int(powers[e]) for e in sorted(sector))
            found[key] = univariate(value.numerator) * number + found.get(key, 0)
    return {key: each for key, each in found.items() if each}


def degree_of(family: Family, integral: Integral, weights: Sequence[int], degree: int) -> tuple[fmpq, fmpq]:
    """The a and b of the power a + b eps with which the integral scales, if U + F has that `degree`."""
    a, b = fmpq(-degree * integral.dimension, 2), fmpq(degree)
    for line, weight in zip(sorted(integral.sector), weights, strict=True):
        mark = family.marks.get(line, Mark())
        a, b = (
            a + (mark.shift(fmpq(integral.dimension)) + integral.indices[line]) * weight,
            b - 2 * mark.slope * weight,
        )
    return a, b


def may_pinch(f: Mapping[Powers, fmpq], lower: set[Face], facets: set[Face]) -> bool:
    """False if no face of the `lower` ones has a singular zero at positive parameters.

    There the terms, as weights of their powers, would sum to zero. A linear form with the terms' signs rules that out.
    """
    pending, seen = list(lower), set(lower)
    while pending:
        face = pending.pop()
        if len({f[key] > 0 for key in face}) < 2:
            continue
        signed = [[x if f[key] > 0 else -x for x in key] for key in sorted(face)]
        forms, _ = generators(signed, len(signed[0]))
        balanced = [not any(dot(form, each) for form in forms) for each in signed]
        if all(balanced) and not _is_smooth({key: f[key] for key in face}):
            return True
        if any(balanced):
            pending += (new := {face & each for each in facets} - seen)
            seen |= new
    return False


def _is_smooth(f: Mapping[Powers, fmpq]) -> bool:
    """True if some combination of its derivatives, with polynomial factors, has terms of one sign."""
    used = [e for e, powers in enumerate(zip(*f, strict=True)) if len(set(powers)) > 1]
    # A parameter with one power in all terms is a factor. Without those, f is still homogeneous.
    terms = {tuple(key[e] - min(each[e] for each in f) for e in used): x for key, x in f.items()}
    axes = range(len(used))
    for degree in range(_MOST_DEGREE + 1):
        rows = [
            {
                tuple(a + factor.count(e) - (e == axis) for e, a in enumerate(key)): x * key[axis]
                for key, x in terms.items()
                if key[axis]
            }
            for axis in axes
            for factor in combinations_with_replacement(axes, degree)
        ]
        columns = sorted({key for row in rows for key in row})
        reduced, rank = fmpq_mat([[row.get(key, 0) for key in columns] for row in rows]).rref()
        if any(min(row) >= 0 for row in reduced.tolist()[:rank]):
            return True
    return False
