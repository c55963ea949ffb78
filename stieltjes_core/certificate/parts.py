"""The proofs that a certificate holds, and what each of them takes on trust."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from ..checker import Witness, check
from ..errors import CertificateError
from ..results import Value
from ..system import Chart, Ray, System


@dataclass(frozen=True)
class SystemProof:
    """A system with the user's hypotheses, and a witness for it."""

    system: System
    witness: Witness
    kind: Literal["system"] = "system"

    @property
    def order(self) -> int:
        return self.witness.order

    @property
    def systems(self) -> tuple[System, ...]:
        return (self.system,)

    def values(self) -> tuple[Value, ...]:
        if self.system.continuation or any(
            target.shifts or target.constant for target in self.system.targets
        ):
            raise CertificateError("the results of a system are combinations of its masters at its point")
        return check(self.system, self.witness)

    def has_lemma(self, other: object) -> bool:
        """Whether the other proof bounds masters of the same equations at the point of expansion."""
        own = self.system
        if not (isinstance(other, SystemProof) and own.boundary and len(own.charts) == 1):
            return False
        (chart,), lemma = own.charts, other.system
        velocity = next(ray.velocity for ray in chart.rays if ray.name == own.boundary.ray)
        there = {name: x + own.boundary.offset * velocity.get(name, 0) for name, x in chart.origin.items()}
        return (
            (lemma.masters, lemma.prefactor.text) == (own.masters, "1")
            and [(each.matrices, each.origin) for each in lemma.charts] == [(chart.matrices, there)]
            and all(
                each.row == tuple(int(each.name == name) for name in own.masters) for each in lemma.targets
            )
        )

    def subject(self) -> list[str]:
        system = self.system
        point = ", ".join(f"{name} = {x}" for chart in system.charts[:1] for name, x in chart.origin.items())
        lines = [
            f"The equations that the certificate holds, for the masters {', '.join(system.masters)}, at {point}."
        ]
        for target in system.targets:
            terms = [f"({c}) {name}" for c, name in zip(target.row, system.masters, strict=True) if c != 0]
            lines.append(f"{target.name} = ({system.prefactor.text}) * ({' + '.join(terms) or 0})")
        return lines

    def assumptions(self) -> list[str]:
        system = self.system
        sentences = ["The masters obey the differential equations given."]
        for chart in system.charts:
            for ray in chart.rays:
                claims: dict[str, list[str]] = {}
                for name in ray.reach:
                    claim = f"{_claim(chart, ray, name)} and exponent {system.exponents[name]}"
                    claims.setdefault(claim, []).append(name)
                sentences += [f"{claim}: {', '.join(names)}." for claim, names in claims.items()]
        sentences += [f"Known value: {name} = {value.text}." for name, value in system.known.items()]
        sentences += [
            f"Known value: {each.integral} = {each.value.text} at {each.offset} along {each.ray}."
            for each in system.anchors
        ]
        return sentences


def _claim(chart: Chart, ray: Ray, integral: str) -> str:
    if len(ray.velocity) != 1:
        steps = ", ".join(f"{name} + ({speed}) u" for name, speed in ray.velocity.items())
        return f"Stieltjes in u along ({steps}), with threshold {ray.reach[integral]}"
    ((variable, speed),) = ray.velocity.items()
    sign = 1 if speed > 0 else -1
    threshold = ray.reach[integral] * abs(speed) - sign * chart.origin[variable]
    return f"Stieltjes in {'-' * (sign < 0)}{variable}, with threshold {threshold}"
