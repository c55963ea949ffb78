"""Exact proofs that F is not negative for parameters alpha >= 0."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated

from flint import fmpq, fmpq_mpoly
from pydantic import Field

from ..algebra.stored import Rational
from ..errors import CertificateError
from ..family.definition import Family, Point, Sector
from ..family.symanzik import on_sector, symanzik

Powers = tuple[Annotated[int, Field(ge=0, le=64)], ...]


@dataclass(frozen=True)
class Square:
    """The term weight * alpha^monomial * q^2, with weight >= 0.

    `monomial` has a power for each Feynman parameter. `root` has a pair (such powers, coefficient) for each
    term of q.
    """

    weight: Rational
    monomial: Powers
    root: tuple[tuple[Powers, Rational], ...]


@dataclass(frozen=True)
class Positivity:
    """A proof that P >= 0: (sum of the parameters)^power P, less the `squares`, has no negative coefficient.

    So `Positivity()` proves it for a polynomial P that has no negative coefficient itself.
    """

    squares: tuple[Square, ...] = ()
    power: Annotated[int, Field(ge=0, le=64)] = 0

    def proves(self, polynomial: fmpq_mpoly, sector: Sector) -> bool:
        context = polynomial.context()
        rest = polynomial * on_sector(sum(context.gens(), context.constant(0)), sector) ** self.power
        for square in self.squares:
            if square.weight < 0:
                return False
            root = sum((context.term(value, powers) for powers, value in square.root), context.constant(0))
            rest -= context.term(square.weight, square.monomial) * root**2
        return bool(sector) and plainly_positive(on_sector(rest, sector))


def plainly_positive(polynomial: fmpq_mpoly) -> bool:
    return all(value >= 0 for value in polynomial.coeffs())


@dataclass(frozen=True)
class Fact:
    """F >= 0 on a sector, at a vector of values of a linear family's symbols."""

    sector: tuple[int, ...]
    vector: tuple[Rational, ...]
    proof: Positivity


class Facts:
    """What is proved about the sign of F. A fact holds in subsectors too, where some parameters are zero."""

    def __init__(self, family: Family, facts: Iterable[Fact] = ()) -> None:
        self.polynomials, self._names = symanzik(family), family.ring.names
        self._facts: dict[tuple[fmpq, ...], list[Fact]] = {}
        self.used: dict[Fact, None] = {}
        for fact in facts:
            if not self.add(
                frozenset(fact.sector), dict(zip(self._names, fact.vector, strict=True)), fact.proof
            ):
                raise CertificateError("a proof that F is not negative fails")

    def add(self, sector: Sector, point: Point, proof: Positivity) -> bool:
        """Keep the fact if the proof holds."""
        if not proof.proves(self.polynomials.f(point, sector), sector):
            return False
        vector = self._vector(point)
        self._facts.setdefault(vector, []).append(Fact(tuple(sorted(sector)), vector, proof))
        return True

    def holds(self, sector: Sector, point: Point) -> bool:
        if plainly_positive(self.polynomials.f(point, sector)):
            return True
        fact = next(
            (each for each in self._facts.get(self._vector(point), ()) if sector.issubset(each.sector)), None
        )
        if fact:
            self.used[fact] = None
        return fact is not None

    def reaches(self, sector: Sector, point: Point, velocity: Point, reach: fmpq) -> bool:
        """F(point + u velocity) = F(point - reach velocity) + (reach + u) F(velocity), with both parts >= 0.

        In the parametric integral, that is the Stieltjes property along the line.
        """
        return (
            reach > 0
            and self.holds(sector, velocity)
            and self.holds(sector, displaced(point, velocity, -reach))
        )

    def _vector(self, point: Point) -> tuple[fmpq, ...]:
        return tuple(fmpq(point.get(name, 0)) for name in self._names)


def displaced(point: Point, velocity: Point, distance: fmpq) -> dict[str, fmpq]:
    return {name: point.get(name, 0) + distance * velocity.get(name, 0) for name in {**point, **velocity}}
