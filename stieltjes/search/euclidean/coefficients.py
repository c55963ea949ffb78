"""The certifier `coefficients`, and the exact cone in which no coefficient of F is negative."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from flint import fmpq_mat

from stieltjes_core.algebra.cones import Vector, dot, generators, primitive
from stieltjes_core.checker.positivity import Positivity
from stieltjes_core.family.definition import Family, Sector
from stieltjes_core.family.symanzik import on_sector, symanzik
from stieltjes_core.positivity.pencil import Pencil, ReachProposal, coefficient_reach


def certify(pencil: Pencil, context: object = None) -> ReachProposal | None:
    reach = coefficient_reach(pencil.base, pencil.slope)
    if reach is None:
        return None
    # A monomial with a squared parameter is a vertex of the Newton polytope, as all are without masses.
    # Its coefficient cannot turn negative while F does not.
    binding = [
        powers for powers, value in pencil.slope.terms() if value > 0 and pencil.base[powers] == reach * value
    ]
    final = (
        any(max(powers) > 1 for powers in binding) or max(*pencil.base.degrees(), *pencil.slope.degrees()) < 2
    )
    return ReachProposal(reach, Positivity(), final)


@dataclass(frozen=True)
class Cone:
    """The cone {z : a.z >= 0 for a in inequalities}, which `rays` and `lines` generate. F is constant on lines."""

    inequalities: tuple[Vector, ...]
    rays: tuple[Vector, ...]
    lines: tuple[Vector, ...]
    size: int

    @classmethod
    def from_inequalities(cls, inequalities: Sequence[Vector], size: int) -> Cone:
        rays, lines = generators(inequalities, size)
        return cls(tuple(inequalities), tuple(sorted(rays)), tuple(lines), size)

    @classmethod
    def from_generators(cls, rays: Sequence[Vector], lines: Sequence[Vector], size: int) -> Cone:
        facets, equations = generators([*rays, *lines, *(_negated(line) for line in lines)], size)
        return cls.from_inequalities([*facets, *equations, *map(_negated, equations)], size)

    @property
    def equations(self) -> list[Vector]:
        """The inequalities that hold only as equations."""
        return [normal for normal in self.inequalities if not any(dot(normal, ray) for ray in self.rays)]

    @property
    def has_interior(self) -> bool:
        return not self.equations

    @property
    def facets(self) -> list[Vector]:
        """The inequalities that are needed. In a simplicial cone they are coordinates: the adapted variables."""
        dimension = _rank([*self.rays, *self.lines])
        return [
            normal
            for normal in self.inequalities
            if _rank([*(ray for ray in self.rays if not dot(normal, ray)), *self.lines]) == dimension - 1
        ]

    def obstruction(self) -> list[tuple[int, Vector]]:
        """Positive weights under which some inequalities sum to zero. That proves there is no interior."""
        equations = self.equations
        units = [tuple(int(i == j) for j in range(len(equations))) for i in range(len(equations))]
        columns = [*zip(*equations, strict=True)]
        weights, _ = generators([*columns, *map(_negated, columns), *units], len(equations))
        total = [sum(each) for each in zip(*weights, strict=True)]
        return list(zip(primitive(total), equations, strict=True))


def _negated(vector: Sequence[int]) -> Vector:
    return tuple(-entry for entry in vector)


def _rank(vectors: Sequence[Vector]) -> int:
    return fmpq_mat([list(vector) for vector in vectors]).rank() if vectors else 0


def coefficient_cone(family: Family, sectors: Sequence[Sector]) -> Cone:
    """For a linear family. Without masses it is the whole Euclidean region, since F is then square-free."""
    inequalities = set()
    for sector in sectors:
        parts = [on_sector(part, sector) for part in symanzik(family).by_symbol.values()]
        monomials = {powers for part in parts for powers in part.monoms()}
        inequalities |= {primitive(part[powers] for part in parts) for powers in monomials}
    return Cone.from_inequalities(
        sorted(inequalities, key=lambda a: (sum(map(abs, a)), a)), len(family.ring.names)
    )
