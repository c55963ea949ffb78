"""The proofs that a certificate holds, and what each of them takes on trust."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from ..checker import Witness, check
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

    def values(self) -> tuple[Value, ...]:
        return check(self.system, self.witness)

    def assumptions(self) -> list[str]:
        system = self.system
        sentences = ["The masters obey the differential equations given."]
        for chart in system.charts:
            for ray in chart.rays:
                claims: dict[str, list[str]] = {}
                for name in ray.reach:
                    claim = f"{_threshold(chart, ray, name)} and exponent {system.exponents[name]}"
                    claims.setdefault(claim, []).append(name)
                sentences += [
                    f"Stieltjes in {ray.name}, with {claim}: {', '.join(names)}."
                    for claim, names in claims.items()
                ]
        sentences += [f"Known value: {name} = {value.text}." for name, value in system.known.items()]
        return sentences


def _threshold(chart: Chart, ray: Ray, integral: str) -> str:
    if len(ray.velocity) != 1:
        return f"reach {ray.reach[integral]}"
    ((variable, speed),) = ray.velocity.items()
    return f"threshold {ray.reach[integral] - chart.origin[variable] / speed}"
