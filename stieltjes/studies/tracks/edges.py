"""The real u at which the masters of a line may fail to be analytic, where F has no sign to tell.

Add h to each squared mass. For Im h < 0 all integrals are analytic in u across the real axis. Let no denominator
of their equations in h, once it is free of powers of h, vanish at (u, h = 0) for all eps. Then near that u, and at
a general eps, the only singular point close to h = 0 is h = 0 itself. The monodromy around it is analytic in u, with
constant eigenvalues. So is the term h^0 of each master, which a polynomial in the monodromy and a contour integral
pick out; and so, by Cauchy's formula, are its Laurent coefficients in eps.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import replace

from flint import arb, fmpq, fmpq_mpoly, fmpq_poly

from stieltjes_core.algebra import Ring, complex_roots, precision
from stieltjes_core.algebra.rational import univariate
from stieltjes_core.derivation.check import Question
from stieltjes_core.derivation.tables import BackedRows
from stieltjes_core.errors import InputError
from stieltjes_core.family import Family, Integral
from stieltjes_core.framework import Context
from stieltjes_core.reduction import DIMENSION
from stieltjes_core.reduction.calculus import form_of
from stieltjes_core.reduction.contract import dense_row

from ...search.bootstrap.transport_path import distinct_factors
from ...search.equations.backing import backing_of, checking_rows
from ...search.equations.closure import Closure

_PLANE, _SPACE = Ring(("u", "h")), Ring(("u", "h", "d"))
_BITS = 256


def edge_polynomials(family: Family, masters: Sequence[Integral], context: Context) -> list[fmpq_poly]:
    """`family` is in the one symbol u. The masters are analytic at any real u that is no root of these."""
    massive = _with_mass(family, masters)
    closure, forms = (
        Closure(massive, ["h"], context, {}),
        [form_of(massive, each, each.dimension) for each in masters],
    )
    closure.require(forms)
    reduction, derivatives = closure.reduce()
    images = {"u": _SPACE.symbol("u"), "h": _SPACE.symbol("h"), DIMENSION: _SPACE.symbol("d")}
    question, size = Question([*derivatives["h"], *forms], images, _SPACE), len(reduction.masters)
    with context.stage("equations", f"{size} masters with an auxiliary mass, along the line"):
        rows = reduction.express_rows(question.forms, images, _SPACE)
    backing = backing_of(reduction, closure.request(), context)
    matrix = tuple(dense_row(row, _SPACE, size, reduced=True) for row in rows)
    with checking_rows(context):
        BackedRows(massive, reduction.masters, backing).confirm(question, matrix)
    return distinct_factors(_in_u_alone(below) for below, _ in rows)


def _with_mass(family: Family, masters: Sequence[Integral]) -> Family:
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
    """The factor of the lowest power of h that does not depend on the dimension."""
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
