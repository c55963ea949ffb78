"""The proof for a family in certificates of format 1. No run writes one, and nothing else here needs this file.

It stores whole systems and no statement. What one field says about another is checked, and the rest is listed.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Literal

from flint import arb

from ..algebra import Constant, precision
from ..algebra.stored import Bits, Rational
from ..checker import Witness, check
from ..checker.majorants import Decomposition, Disc, Passage
from ..checker.transport import check_path
from ..errors import CertificateError
from ..family import Integral
from ..proof.rules.interpolate import laurent_series
from ..proof.rules.positivity import SHIFT_RAY
from ..reduction.gamma import gamma_value
from ..results import Value
from ..system import System
from .laurent import no_poles, select, target_majorants
from .origin import Origin

_INDICES = re.compile(r"I\[(-?\d+(?:,-?\d+)*)\](?: \(D0=(\d+)\))?")


@dataclass(frozen=True)
class Node:
    eps: Rational
    system: System
    witness: Witness


@dataclass(frozen=True)
class Expansion:
    """How the nodes give a Laurent series through `last_power`, or just the value at the centre if that is None.

    `ends` enclose the convergent integrals of the decomposition at both real ends of the disc.
    """

    disc: Disc
    decomposition: Decomposition
    passage: Passage | None
    ends: tuple[Node, Node]
    last_power: int | None
    precision: Bits


@dataclass(frozen=True)
class FamilyProof:
    origin: Origin
    nodes: tuple[Node, ...]
    expansion: Expansion | None = None
    kind: Literal["family"] = "family"

    @property
    def order(self) -> int:
        return max(node.witness.order for node in self.nodes)

    @property
    def systems(self) -> tuple[System, ...]:
        return tuple(node.system for node in self.nodes)

    def values(self) -> tuple[Value, ...]:
        self.origin.check()
        self._check_names()
        found = [self._check(node, has_prefactor=self.origin.msbar) for node in self.nodes]
        if self.expansion is None:
            (values,) = found
            return values
        disc, ends = self.expansion.disc, self.expansion.ends
        if disc.radius <= 0 or {node.eps for node in ends} != {
            disc.centre - disc.radius,
            disc.centre + disc.radius,
        }:
            raise CertificateError("the bounds in eps are not taken at the ends of the disc")
        passage, legs = self.expansion.passage, [node.system.continuation for node in self.nodes]
        if any(node.system.continuation for node in ends) or any(bool(leg) != bool(passage) for leg in legs):
            raise CertificateError("the bound in eps is not carried to the point with the values")
        for leg in legs:
            if leg and passage:
                check_path(passage.path, leg.end)
        bounds = [self._check(node, has_prefactor=False) for node in ends]
        majorants = target_majorants(self.origin, disc, self.expansion.decomposition, passage, bounds)
        last_power, nodes = self.expansion.last_power, [node.eps for node in self.nodes]
        return select(
            laurent_series(disc, last_power or 0, self.expansion.precision, majorants, nodes, found),
            last_power,
        )

    def _check_names(self) -> None:
        if any(node.system.result_names != tuple(self.origin.targets) for node in self.nodes):
            raise CertificateError("the results are not the targets")
        for name, target in self.origin.targets.items():
            if named := _named(name, target.dimension):
                padding = (0,) * (len(target.indices) - len(named.indices))
                if Integral(named.indices + padding, named.dimension) != target:
                    raise CertificateError(f"the result {name} has other indices than its name says")

    def _check(self, node: Node, *, has_prefactor: bool) -> tuple[Value, ...]:
        origin, system, eps = self.origin, node.system, node.eps
        exponents = {integral.name: integral.exponent(origin.loops, eps) for integral in origin.integrals}
        if not (origin.eps_range[0] <= eps <= origin.eps_range[1] and system.exponents == exponents):
            raise CertificateError("a system's exponents are not those that were proved")
        rays = {ray.name: ray for ray in origin.rays}
        for chart in system.charts:
            for ray in chart.rays:
                on_line = ray.velocity == {"u": 1} and chart.origin == {"u": 0}
                on_axes = ray == rays.get(ray.name) and chart.origin.items() <= origin.point.items()
                if ray.reach != rays[ray.name].reach or not (on_line or on_axes):
                    raise CertificateError("a system's rays are not those that were proved")
        if system.prefactor != Constant(f"exp({origin.loops * eps} * EulerGamma)" if has_prefactor else "1"):
            raise CertificateError("the prefactor is not the one that is stated")
        if SHIFT_RAY not in rays and any(target.shifts or target.constant for target in system.targets):
            raise CertificateError("a result has terms that no shift accounts for")
        for name, value in system.known.items():
            if master := _named(name, 0):
                form = gamma_value(origin.family.family, master.indices)
                if form is None or value != Constant(form.text(origin.point, master.dimension, eps)):
                    raise CertificateError(f"the known value of {name} is not its closed form")
        return check(system, node.witness)

    def assumptions(self) -> list[str]:
        sentences = [
            *(f"The certificate is quoted as saying {each!r}" for each in self.origin.trust),
            f"Format 1 does not tie the stored systems to {self.origin.subject!r}. So these are trusted: the point, "
            "the equations and the lines that they are on, the rows that give the results and the convergent "
            "integrals, and any constants in those rows. Given them, the Stieltjes property, convergence and the "
            "bounds are proved.",
        ]
        if any(node.system.continuation for node in self.nodes):
            sentences.append(
                "The line of transport, its end and whether the values there are real are taken as stored; on a cut "
                "it stands for Feynman's i0."
            )
        if any(node.system.anchors for node in self.nodes):
            sentences.append("The known values at other points of a ray are taken as stored.")
        if self.expansion and self.expansion.last_power is None:
            sentences += self._finiteness(self.expansion)
        return sentences

    def _finiteness(self, expansion: Expansion) -> list[str]:
        with precision(64):
            ceilings = [arb(1)] * len(expansion.decomposition.convergent)
            poles = expansion.passage or any(
                value.poles > 0 for value in expansion.disc.decomposed(expansion.decomposition, ceilings)
            )
        unproved = [
            name for name, target in self.origin.targets.items() if target not in self.origin.integrals
        ]
        return no_poles(unproved) if poles else []


def _named(name: str, dimension: int) -> Integral | None:
    """The integral that a name of our own spells, in `dimension` unless it gives one."""
    match = _INDICES.fullmatch(name)
    return match and Integral(tuple(map(int, match[1].split(","))), int(match[2] or dimension))
