"""Where the systems of a family come from, and the proof that their integrals are Stieltjes functions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from flint import fmpq

from ..algebra.stored import Rational
from ..checker.convergence import PowerCounting
from ..checker.positivity import Fact, Facts, displaced
from ..errors import CertificateError
from ..family import Integral
from ..system import Ray
from .statement import StoredFamily

SHIFT_RAY = "shift"


@dataclass(frozen=True)
class Origin:
    """At `point` of a linear family, the `integrals` converge for eps in `eps_range` and have the reaches of `rays`.

    In format 1, `subject` says in words which point was asked for, and `trust` how the reductions were checked.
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

    def most_poles(self, target: Integral, otherwise: int) -> int:
        """With all lines massive, poles are ultraviolet: at most one for each of L nested subgraphs (Speer)."""
        lines = self.family.family.propagators
        shifted = [
            displaced(self.point, ray.velocity, fmpq(-1)) for ray in self.rays if ray.name == SHIFT_RAY
        ]
        massive = all(
            lines[line].mass.at(point) > 0 for line in target.sector for point in (self.point, *shifted)
        )
        return min(self.loops, otherwise) if massive else otherwise
