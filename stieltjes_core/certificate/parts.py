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

    @property
    def systems(self) -> tuple[System, ...]:
        return (self.system,)

    def values(self) -> tuple[Value, ...]:
        return check(self.system, self.witness)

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
