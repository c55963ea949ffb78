"""Power counting for the parametric integral of alpha^(a - 1) U^(lambda - D/2) F^(-lambda), with lambda > 0.

Let F >= c G for a polynomial G with positive coefficients, the floor. Under alpha_e -> t^(rho_e) alpha_e the
integrand with G scales as t^omega, where

    omega = a.rho + (lambda - D/2) min_U(rho) - lambda min_G(rho),

and the minima are over monomials. omega is linear on each cone of the common normal fan of U and G, so the
integral converges if omega > 0 on the fan's rays: the facet normals of the Newton polytope of U + G.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from flint import fmpq

from ..algebra.cones import Vector, dot, generators, primitive
from ..family.definition import Integral, Point, Sector
from ..family.symanzik import on_sector
from .positivity import Facts, plainly_positive


@dataclass(frozen=True)
class Scaling:
    """A ray rho >= 0 with a zero entry, and the least powers of t in U and G."""

    rho: Vector
    u: int
    g: int

    def degree(self, powers: Sequence[int], loops: int, d: fmpq) -> fmpq:
        exponent = sum(powers) - loops * d / 2
        return dot(powers, self.rho) + (exponent - d / 2) * self.u - exponent * self.g


@dataclass(frozen=True)
class PowerCounting:
    """For one sector. `scalings` is None if it is scaleless with this floor."""

    lines: tuple[int, ...]
    loops: int
    scalings: tuple[Scaling, ...] | None

    @classmethod
    def of(
        cls, facts: Facts, sector: Sector, point: Point, floors: Iterable[tuple[Point, fmpq]]
    ) -> PowerCounting:
        trees, floor = _monomials(facts, sector, point, floors)
        scalings = _scalings(trees, floor, len(sector))
        return cls(tuple(sorted(sector)), facts.polynomials.family.loops, scalings)

    def obstacle(self, integral: Integral, low: fmpq, high: fmpq) -> Scaling | str | None:
        """None if the integral converges for all eps from `low` to `high`; omega is linear in eps."""
        if min(integral.indices) < 0:
            return "it has a numerator"
        if self.scalings is None:
            return "it has no scale"
        powers = [integral.indices[line] for line in self.lines]
        for eps in {low, high}:
            if integral.exponent(self.loops, eps) <= 0:
                return "the whole graph diverges in the ultraviolet"
            d = integral.dimension - 2 * eps
            if worst := next(
                (each for each in self.scalings if each.degree(powers, self.loops, d) <= 0), None
            ):
                return worst
        return None


def has_gap(facts: Facts, sector: Sector, point: Point, floors: Iterable[tuple[Point, fmpq]]) -> bool:
    """Whether F >= c U sum(alpha) is proved, for some c > 0."""
    trees, floor = _monomials(facts, sector, point, floors)
    return _massive(trees) <= floor


Monomials = frozenset[Vector]


def _monomials(
    facts: Facts, sector: Sector, point: Point, floors: Iterable[tuple[Point, fmpq]]
) -> tuple[Monomials, Monomials]:
    """Those of U and G. F is at least reach * F(velocity), for each of the `floors` that the facts confirm."""
    polynomials, lines = facts.polynomials, sorted(sector)
    parts = [polynomials.f(point, sector)]
    if not plainly_positive(parts[0]):
        parts = [polynomials.f(v, sector) for v, reach in floors if facts.reaches(sector, point, v, reach)]
    trees, floor = (
        frozenset(tuple(int(powers[line]) for line in lines) for part in group for powers in part.monoms())
        for group in ([on_sector(polynomials.u, sector)], filter(plainly_positive, parts))
    )
    return trees, floor


def _massive(trees: Monomials) -> Monomials:
    return frozenset((*tree[:e], tree[e] + 1, *tree[e + 1 :]) for tree in trees for e in range(len(tree)))


@functools.lru_cache(maxsize=1024)
def _scalings(trees: Monomials, floor: Monomials, size: int) -> tuple[Scaling, ...] | None:
    if not trees or not floor:
        return None
    if _massive(trees) == floor:
        rays = _subgraphs(trees, size)
    else:
        normals, lines = generators(sorted((*powers, 1) for powers in trees | floor), size + 1)
        if lines:
            return None
        rays = sorted(
            filter(any, {primitive(entry - min(each[:-1]) for entry in each[:-1]) for each in normals})
        )
    return tuple(
        Scaling(rho, *(min(dot(rho, term) for term in each) for each in (trees, floor))) for rho in rays
    )


def _subgraphs(trees: Monomials, size: int) -> list[Vector]:
    """If all lines are massive, the rays are subgraphs. Only those with every line on a loop can diverge first."""
    masks = [sum(power << line for line, power in enumerate(tree)) for tree in trees]
    loops = [min((mask & subset).bit_count() for mask in masks) for subset in range(1 << size)]
    return [
        rho
        for rho in itertools.product((0, 1), repeat=size)
        if 0 < (subset := sum(entry << line for line, entry in enumerate(rho))) < (1 << size) - 1
        and all(loops[subset ^ (1 << line)] < loops[subset] for line in range(size) if rho[line])
    ]
