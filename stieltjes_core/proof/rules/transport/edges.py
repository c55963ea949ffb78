"""The rule `edges`: the real u at which the masters of a chart may fail to be analytic, where F has no sign to tell.

Add h to each squared mass. For Im h < 0 all integrals are analytic in u across the real axis. Let no denominator
of their equations in h, once it is free of powers of h, vanish at (u, h = 0) for all eps. Then near that u, and at
a general eps, the only singular point close to h = 0 is h = 0 itself. The monodromy around it is analytic in u, with
constant eigenvalues. So is the term h^0 of each master, which a polynomial in the monodromy and a contour integral
pick out; and so, by Cauchy's formula, are its Laurent coefficients in eps.
"""

from __future__ import annotations

import copy
import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

from flint import fmpq, fmpq_mpoly

from ....algebra import Ring
from ....errors import InputError
from ....family import Family, Indices, Integral, sector_of
from ...steps import Conclusion, Premises, Rule
from ..derive import Form, Request, Rows
from .chart import Charted


@dataclass(frozen=True)
class Edges(Rule):
    """It adds those u to the poles of the chart."""

    name = "edges"

    def apply(self, premises: Premises) -> Conclusion:
        chart, rows = premises.take(Charted).about, premises.take(Rows).about
        lines = frozenset().union(*(each.sector for each in chart.masters))
        if not all(sector_of(master) <= lines for master in rows.masters):
            raise InputError("a master has a line without the auxiliary mass")
        table, equations = (
            rows.table(with_mass(chart), edge_request(chart, rows.masters)),
            copy.copy(chart.equations),
        )
        for row in table.rows:
            for below, _ in row:
                equations.add_poles(_in_u_alone(below, equations.ring))
        return Conclusion(replace(chart, equations=equations, has_edges=True))


def edge_request(chart: Charted, masters: Sequence[Indices]) -> Request:
    """The derivatives by h of these masters with the mass, and the chart's own masters."""
    dimension, ring = chart.masters[0].dimension, chart.statement.family.ring.extended("h", "eps")
    forms = [Form.of(Integral(each, dimension), {"h": fmpq(1)}) for each in masters]
    return Request.at(dimension, ring, {}, None, [*forms, *map(Form.of, chart.masters)])


def with_mass(chart: Charted) -> Family:
    family, lines = chart.statement.family, frozenset().union(*(each.sector for each in chart.masters))
    if any(min(each.indices) < 0 for each in chart.masters):
        raise InputError("a master has a numerator")
    wider = family.substituted({}, family.ring.extended("h"))
    denominators = tuple(
        replace(each, constant=each.constant + wider.ring.symbol("h") * line.factor)
        if place in lines
        else each
        for place, (each, line) in enumerate(zip(wider.denominators, wider.propagators, strict=True))
    )
    return replace(wider, denominators=denominators)


def _in_u_alone(denominator: fmpq_mpoly, ring: Ring) -> fmpq_mpoly:
    """The factor of the lowest power of h that does not depend on eps."""
    lowest, groups = min(each[-2] for each in denominator.monoms()), dict[int, dict[tuple[int, ...], fmpq]]()
    for (*u, h, d), value in denominator.terms():
        if h == lowest:
            groups.setdefault(int(d), {})[(*u, *[0] * (len(u) + 1))] = value
    return functools.reduce(fmpq_mpoly.gcd, map(ring.context.from_dict, groups.values()))
