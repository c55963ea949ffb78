"""The rule `assume`: a system with the user's hypotheses, each of which is taken on trust."""

from __future__ import annotations

from dataclasses import dataclass

from ...errors import CertificateError
from ...quoting import shown
from ...system import Chart, Ray, System
from ..steps import Conclusion, Premises, Rule


@dataclass(frozen=True)
class Assume(Rule):
    name = "assume"

    system: System

    def apply(self, premises: Premises) -> Conclusion:
        system = self.system
        if system.continuation or any(target.shifts or target.constant for target in system.targets):
            raise CertificateError("the results of a system are combinations of its masters at its point")
        if system.boundary and (system.boundary.values or system.boundary.lemma):
            raise CertificateError("boundary values belong to the step that uses them")
        return Conclusion(system, trusted=hypotheses(system))


@dataclass(frozen=True)
class SystemResults:
    """The targets of an assumed system."""

    system: System

    def sentences(self) -> list[str]:
        system, masters = self.system, list(map(shown, self.system.masters))
        point = ", ".join(
            f"{shown(name)} = {x}" for each in system.charts[:1] for name, x in each.origin.items()
        )
        lines = [
            f"The equations that the certificate states, for the masters {', '.join(masters)}, at {point}."
        ]
        for target in system.targets:
            terms = [f"({c}) {name}" for c, name in zip(target.row, masters, strict=True) if c != 0]
            lines.append(f"{shown(target.name)} = ({system.prefactor}) * ({' + '.join(terms) or 0})")
        return lines

    def is_boundary_of(self, other: System) -> bool:
        """Whether they are masters of the other's equations, at its point of expansion."""
        if not (other.boundary and len(other.charts) == 1):
            return False
        (chart,), own = other.charts, self.system
        velocity = next(ray.velocity for ray in chart.rays if ray.name == other.boundary.ray)
        there = {name: x + other.boundary.offset * velocity.get(name, 0) for name, x in chart.origin.items()}
        return (
            (own.masters, own.prefactor.text) == (other.masters, "1")
            and [(each.matrices, each.origin) for each in own.charts] == [(chart.matrices, there)]
            and all(each.row == tuple(int(each.name == name) for name in own.masters) for each in own.targets)
        )


def hypotheses(system: System) -> list[str]:
    sentences = ["The masters obey the differential equations given."]
    for chart in system.charts:
        for ray in chart.rays:
            claims: dict[str, list[str]] = {}
            for name in ray.reach:
                claim = f"{_claim(chart, ray, name)} and exponent {system.exponents[name]}"
                claims.setdefault(claim, []).append(name)
            sentences += [f"{claim}: {shown(*names)}." for claim, names in claims.items()]
    sentences += [f"Known value: {shown(name)} = {value}." for name, value in system.known.items()]
    return sentences + [
        f"Known value: {shown(each.integral)} = {each.value} at {each.offset} along {shown(each.ray)}."
        for each in system.anchors
    ]


def _claim(chart: Chart, ray: Ray, integral: str) -> str:
    if len(ray.velocity) != 1:
        steps = ", ".join(f"{shown(name)} + ({speed}) u" for name, speed in ray.velocity.items())
        return f"Stieltjes in u along ({steps}), with threshold {ray.reach[integral]}"
    ((variable, speed),) = ray.velocity.items()
    sign = 1 if speed > 0 else -1
    threshold = ray.reach[integral] * abs(speed) - sign * chart.origin[variable]
    return f"Stieltjes in {'-' * (sign < 0)}{shown(variable)}, with threshold {threshold}"
