"""The Symanzik polynomials, with one parameter for each denominator.

With every line written as -q^2 + m^2, U is the determinant of the loop momenta's quadratic form, and

    F = U sum_e alpha_e m_e^2 + sum_(i <= j) y_ij F_ij,    y_ij = -p_i.p_j.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from ..algebra import RationalFunction, Ring
from .definition import Family, Graph, Point, Sector


@dataclass(frozen=True, eq=False)
class Symanzik:
    """A family's polynomials U and F = U sum_e alpha_e m_e^2 - sum_(i <= j) p_i.p_j F_ij.

    `u` is U and `products[i, j]` is F_ij. They are fmpq_mpoly in a1, a2, ..., one parameter for each
    denominator.
    """

    family: Family
    u: fmpq_mpoly
    products: Mapping[tuple[int, int], fmpq_mpoly]

    @functools.cached_property
    def terms(self) -> list[tuple[RationalFunction, fmpq_mpoly]]:
        """F as a sum of kinematic coefficients times polynomials."""
        alphas, family = self.u.context().gens(), self.family
        masses = [
            (line.mass, self.u * alpha * abs(line.factor))
            for line, alpha in zip(family.propagators, alphas, strict=True)
        ]
        return masses + [(-family.gram[i][j], part) for (i, j), part in self.products.items()]

    @functools.cached_property
    def by_symbol(self) -> dict[str, fmpq_mpoly]:
        """For a linear family: the coefficient of each symbol in F."""
        return {
            name: sum((part * factor.derivative(name).as_number() for factor, part in self.terms), self.u * 0)
            for name in self.family.ring.names
        }

    def f(self, point: Point, sector: Sector | None = None) -> fmpq_mpoly:
        """F of a linear family at a point, or its slope along a velocity."""
        parts = (
            self.by_symbol
            if sector is None or max(sector, default=0) >= self.family.lines
            else self._on_lines
        )
        total = sum(
            (part * point[name] for name, part in parts.items() if point.get(name)),
            self.u.context().constant(0),
        )
        return total if sector is None else on_sector(total, sector)

    @functools.cached_property
    def _on_lines(self) -> dict[str, fmpq_mpoly]:
        """Most terms hold a denominator that was added as a numerator."""
        return {
            name: on_sector(part, frozenset(range(self.family.lines)))
            for name, part in self.by_symbol.items()
        }


def parameters(count: int) -> fmpq_mpoly_ctx:
    return Ring(tuple(f"a{line + 1}" for line in range(count))).context


def on_sector(polynomial: fmpq_mpoly, sector: Sector) -> fmpq_mpoly:
    """The polynomial with the parameters of all lines outside the sector set to zero."""
    absent: dict[str | int, fmpq] = {
        name: fmpq(0) for line, name in enumerate(polynomial.context().names()) if line not in sector
    }
    return polynomial.subs(absent) if absent else polynomial


def determinant(rows: Sequence[Sequence[fmpq_mpoly]], one: fmpq_mpoly) -> fmpq_mpoly:
    """The determinant of a square matrix of polynomials, without division. `one` is the unit of their ring."""
    minors: dict[tuple[int, ...], fmpq_mpoly] = {(): one}
    for size, row in enumerate(rows, 1):
        minors = {
            columns: sum(
                (
                    row[j] * minors[columns[:k] + columns[k + 1 :]] * (-1) ** (size + k + 1)
                    for k, j in enumerate(columns)
                ),
                one * 0,
            )
            for columns in itertools.combinations(range(len(rows)), size)
        }
    return next(iter(minors.values()))


@functools.lru_cache(maxsize=32)
def symanzik(family: Family) -> Symanzik:
    """U and F by determinants."""
    context, loops = parameters(len(family.denominators)), family.loops
    size, one = loops + len(family.external_momenta), context.constant(1)

    def entry(a: int, b: int) -> fmpq_mpoly:
        total = one * 0
        for alpha, line, denominator in zip(
            context.gens(), family.propagators, family.denominators, strict=True
        ):
            if line.momentum:
                total += alpha * (abs(line.factor) * line.momentum[a] * line.momentum[b])
            elif min(a, b) < loops:
                total -= alpha * denominator.quadratic[a][b]
        return total

    form = [[entry(a, b) for b in range(size)] for a in range(size)]
    products = {
        (i - loops, j - loops): determinant(
            [[form[a][b] for b in (*range(loops), j)] for a in (*range(loops), i)], one
        )
        * (1 if i == j else 2)
        for i, j in itertools.combinations_with_replacement(range(loops, size), 2)
    }
    return Symanzik(family, determinant([row[:loops] for row in form[:loops]], one), products)


def symanzik_by_forests(family: Family, graph: Graph) -> Symanzik:
    """U and F for the lines of a graph, as sums over its spanning trees and two-forests."""
    import networkx

    context = parameters(len(family.denominators))
    vertices = {vertex for edge in graph.edges for vertex in edge}
    pairs = list(itertools.combinations_with_replacement(range(len(family.external_momenta)), 2))
    u, products = context.constant(0), dict.fromkeys(pairs, context.constant(0))
    for trees in (1, 2):
        for cut in itertools.combinations(range(len(graph.edges)), family.loops + trees - 1):
            forest: networkx.MultiGraph[str] = networkx.MultiGraph(
                edge for line, edge in enumerate(graph.edges) if line not in cut
            )
            forest.add_nodes_from(vertices)
            side, *others = networkx.connected_components(forest)
            monomial = context.term(1, tuple(int(line in cut) for line in range(context.nvars())))
            if trees == 1 and not others:
                u += monomial
            elif trees == 2 and len(others) == 1:
                flows = [flow for vertex, flow in graph.legs if vertex in side]
                for i, j in pairs:
                    weight = (
                        sum(flow[i] for flow in flows) * sum(flow[j] for flow in flows) * (1 if i == j else 2)
                    )
                    products[i, j] = products[i, j] + monomial * weight
    return Symanzik(family, u, products)
