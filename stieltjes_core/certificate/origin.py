"""Where the systems of a family come from, and the proof that their integrals are Stieltjes functions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from flint import fmpq

from ..algebra import Ring
from ..algebra.stored import Rational, StoredMatrix, StoredRow
from ..checker.convergence import PowerCounting
from ..checker.positivity import Fact, Facts
from ..errors import CertificateError
from ..family import Denominator, Family, Integral
from ..system import Ray, System


@dataclass(frozen=True)
class StoredFamily:
    loop_momenta: tuple[str, ...]
    external_momenta: tuple[str, ...]
    ring: Ring
    gram: StoredMatrix
    quadratics: tuple[tuple[tuple[Rational, ...], ...], ...]
    constants: StoredRow
    lines: int

    @classmethod
    def of(cls, family: Family) -> StoredFamily:
        quadratics, constants = zip(
            *((each.quadratic, each.constant) for each in family.denominators), strict=True
        )
        return cls(
            family.loop_momenta,
            family.external_momenta,
            family.ring,
            family.gram,
            quadratics,
            constants,
            family.lines,
        )

    @cached_property
    def family(self) -> Family:
        denominators = tuple(Denominator(*pair) for pair in zip(self.quadratics, self.constants, strict=True))
        return Family(
            self.loop_momenta, self.external_momenta, self.ring, self.gram, denominators, self.lines
        )


@dataclass(frozen=True)
class Origin:
    """At `point` of a linear family, the `integrals` converge for eps in `eps_range` and have the reaches of `rays`.

    `subject` says in words which point was asked for, and `trust` how the reductions were checked.
    """

    family: StoredFamily
    point: Mapping[str, Rational]
    eps_range: tuple[Rational, Rational]
    integrals: tuple[Integral, ...]
    rays: tuple[Ray, ...]
    floors: tuple[tuple[Mapping[str, Rational], Rational], ...]
    facts: tuple[Fact, ...]
    targets: Mapping[str, Integral]
    msbar: bool
    subject: str
    trust: tuple[str, ...]

    @property
    def loops(self) -> int:
        return len(self.family.loop_momenta)

    def check(self, facts: Facts | None = None) -> None:
        """`facts` may hold more than the stored ones; it then notes which are used."""
        family = self.family.family
        entries = [*(entry for row in family.gram for entry in row), *self.family.constants]
        if any(
            not entry.denominator.is_one() or any(sum(m) != 1 for m in entry.numerator.monoms())
            for entry in entries
        ):
            raise CertificateError("the family is not linear in its symbols")
        facts = facts or Facts(family, self.facts)
        named = {integral.name: integral for integral in self.integrals}
        countings = {
            sector: PowerCounting.of(facts, sector, self.point, self.floors)
            for sector in {each.sector for each in self.integrals}
        }
        for name, integral in named.items():
            quadratic = all(family.propagators[line].momentum for line in integral.sector)
            if not quadratic or countings[integral.sector].obstacle(integral, *self.eps_range) is not None:
                raise CertificateError(f"{name} is not proved to converge")
        for ray in self.rays:
            for sector, reach in {(named[name].sector, reach) for name, reach in ray.reach.items()}:
                if not facts.reaches(sector, self.point, ray.velocity, reach):
                    raise CertificateError(f"a reach in the direction {ray.name} is not proved")

    def check_system(self, system: System, eps: fmpq) -> None:
        """The system must claim no more than is proved here."""
        exponents = {integral.name: integral.exponent(self.loops, eps) for integral in self.integrals}
        reaches = {ray.name: ray.reach for ray in self.rays}
        if not (
            self.eps_range[0] <= eps <= self.eps_range[1]
            and system.exponents == exponents
            and all(ray.reach == reaches.get(ray.name) for chart in system.charts for ray in chart.rays)
        ):
            raise CertificateError("a system's exponents or reaches are not those that were proved")

    def most_poles(self, target: Integral, otherwise: int) -> int:
        """With all lines massive, poles are ultraviolet: at most one for each of L nested subgraphs (Speer)."""
        lines = self.family.family.propagators
        massive = all(lines[line].mass.at(self.point) > 0 for line in target.sector)
        return min(self.loops, otherwise) if massive else otherwise

    def assumptions(self) -> list[str]:
        return [
            *self.trust,
            f"So the equations, the reductions and the Gamma-function values are trusted to be those of "
            f"{self.subject}. Given them, the Stieltjes property, convergence and the bounds are proved.",
        ]
