"""The rule `edges`: the real u at which the masters of a line may fail to be analytic, where F has no sign to tell.

Add h to each squared mass. For Im h < 0 all integrals are analytic in u across the real axis. Let no denominator
of their equations in h, once it is free of powers of h, vanish at (u, h = 0) for all eps. Then near that u, and at
a general eps, the only singular point close to h = 0 is h = 0 itself. The monodromy around it is analytic in u, with
constant eigenvalues. So is the term h^0 of each master, which a polynomial in the monodromy and a contour integral
pick out; and so, by Cauchy's formula, are its Laurent coefficients in eps.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

from flint import arb, fmpq, fmpq_mpoly, fmpq_poly

from ....algebra import Ring, complex_roots, precision
from ....algebra.rational import distinct_factors, univariate
from ....errors import InputError
from ....family import Family, Indices, Integral, sector_of
from ...steps import Conclusion, Premises, Rule
from ..derive import Form, Request, Rows
from .track import Along

_PLANE, _SPACE = Ring(("u", "h")), Ring(("u", "h", "eps"))
_BITS = 256


@dataclass(frozen=True)
class Edges(Rule):
    name = "edges"

    def apply(self, premises: Premises) -> Conclusion:
        along, rows = premises.take(Along).about, premises.take(Rows).about
        lines = frozenset().union(*(each.sector for each in along.needed.values()))
        if not all(sector_of(master) <= lines for master in rows.masters):
            raise InputError("a master has a line without the auxiliary mass")
        table = rows.table(with_mass(along), edge_request(along, rows.masters))
        edges = distinct_factors(_in_u_alone(below) for row in table.rows for below, _ in row)
        return Conclusion(replace(along, edges=edges))


def edge_request(along: Along, masters: Sequence[Indices]) -> Request:
    """The derivatives by h of these masters with the mass, and the line's own masters."""
    dimension = along.line.dimension
    forms = [Form.of(Integral(each, dimension), {"h": fmpq(1)}) for each in masters]
    return Request.at(dimension, _SPACE, {}, None, [*forms, *map(Form.of, along.needed.values())])


def with_mass(along: Along) -> Family:
    family, masters = along.line.family(), along.needed.values()
    lines = frozenset().union(*(each.sector for each in masters))
    if any(min(each.indices) < 0 for each in masters) or not all(
        family.propagators[k].momentum for k in lines
    ):
        raise InputError("a master has a numerator or a linear line")
    wider, h = family.substituted({}, _PLANE), _PLANE.symbol("h")
    denominators = tuple(
        replace(each, constant=each.constant + h * line.factor) if place in lines else each
        for place, (each, line) in enumerate(zip(wider.denominators, wider.propagators, strict=True))
    )
    return replace(wider, denominators=denominators)


def _in_u_alone(denominator: fmpq_mpoly) -> fmpq_poly:
    """The factor of the lowest power of h that does not depend on eps."""
    lowest, groups = min(h for _, h, _ in denominator.monoms()), dict[int, dict[tuple[int, ...], fmpq]]()
    for (u, h, d), value in denominator.terms():
        if h == lowest:
            groups.setdefault(int(d), {})[u, 0, 0] = value
    return functools.reduce(
        fmpq_poly.gcd, (univariate(_SPACE.context.from_dict(each)) for each in groups.values())
    )


def may_vanish_between(polynomials: Sequence[fmpq_poly], first: fmpq, last: fmpq) -> bool:
    """False only if none of them has a root there, the ends included."""
    with precision(_BITS):
        low, high = arb(min(first, last)), arb(max(first, last))
        roots = (root for each in polynomials for root, _ in complex_roots(each))
        return not all(root.imag != 0 or root.real < low or root.real > high for root in roots)
