"""Where the systems of a family come from, and the proof that their integrals are Stieltjes functions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from flint import fmpq

from ..algebra.stored import Rational
from ..checker.positivity import Fact, Facts, displaced
from ..family import Integral
from ..proof.rules.positivity import SHIFT_RAY, check_stieltjes
from ..proof.statement import StoredFamily
from ..quoting import shown
from ..system import Ray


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

    def check(self) -> None:
        facts = Facts(self.family.family, self.facts)
        check_stieltjes(facts, self.point, self.floors, self.integrals, self.rays, self.eps_range)

    def sentences(self) -> list[str]:
        return [f"{shown(*self.targets)} of what a certificate of format 1 calls {self.subject!r}."]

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
