"""The proof for integrals of a family: positivity, bootstraps at some values of eps, and their interpolation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from flint import arb, fmpq

from ..algebra import precision
from ..algebra.stored import Bits, Rational
from ..checker import Witness, check
from ..checker.majorants import Decomposition, Disc, Majorant, Passage
from ..checker.series import taylor_coefficients
from ..errors import CertificateError
from ..results import Enclosure, Value
from ..system import System
from .origin import Origin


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
        found = [self._check(node) for node in self.nodes]
        if self.expansion is None:
            (values,) = found
            return values
        disc, ends = self.expansion.disc, self.expansion.ends
        if disc.radius <= 0 or {node.eps for node in ends} != {
            disc.centre - disc.radius,
            disc.centre + disc.radius,
        }:
            raise CertificateError("the bounds in eps are not taken at the ends of the disc")
        majorants = target_majorants(self.origin, self.expansion, [self._check(node) for node in ends])
        series = laurent_series(self.expansion, majorants, [node.eps for node in self.nodes], found)
        return select(series, self.expansion.last_power)

    def _check(self, node: Node) -> tuple[Value, ...]:
        self.origin.check_system(node.system, node.eps)
        return check(node.system, node.witness)

    def assumptions(self) -> list[str]:
        sentences = list(self.origin.assumptions())
        if any(node.system.continuation for node in self.nodes):
            sentences.append("The line of transport is taken as stored; on a cut it stands for Feynman's i0.")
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
        sentence = "Any poles in eps of {} vanish to the digits computed, and are taken to be absent."
        return [sentence.format(", ".join(unproved))] if poles and unproved else []


def target_majorants(
    origin: Origin, expansion: Expansion, ends: Sequence[Sequence[Value]], *, with_growth: bool = True
) -> list[Majorant]:
    """For each target with its prefactor, the order of its pole and its size on the circle."""
    disc, names = expansion.disc, expansion.decomposition.convergent
    if any(tuple(value.name for value in values) != names for values in ends):
        raise CertificateError("the ends of the disc bound other integrals than the decomposition needs")
    with precision(128):
        ceilings = [
            abs(low.real.to_arb()).max(abs(high.real.to_arb())).abs_upper()
            for low, high in zip(*ends, strict=True)
        ]
        majorants = disc.decomposed(expansion.decomposition, ceilings)
        if expansion.passage:
            majorants = disc.transported(expansion.passage, majorants, with_growth=with_growth)
        exponent = origin.loops * (disc.centre + disc.radius) * arb.const_euler() if origin.msbar else arb(0)
        return [
            Majorant(
                max(0, origin.most_poles(target, value.poles)),
                value.size * exponent.exp(),
            )
            for value, target in zip(majorants, origin.targets.values(), strict=True)
        ]


def laurent_series(
    expansion: Expansion,
    majorants: Sequence[Majorant],
    nodes: Sequence[fmpq],
    found: Sequence[Sequence[Value]],
) -> list[Value]:
    """Each target's coefficients from its highest possible pole on. With x^p, a target is analytic in the disc."""
    disc, series = expansion.disc, []
    offsets = [eps - disc.centre for eps in nodes]
    with precision(expansion.precision):
        for majorant, *values in zip(majorants, *found, strict=True):
            poles = majorant.poles
            count = max((expansion.last_power or 0) + poles + 1, 1)
            bound = majorant.size * disc.radius**poles
            parts = [
                taylor_coefficients(
                    offsets,
                    [part.to_arb() * x**poles for part, x in zip(samples, offsets, strict=True)],
                    disc.radius,
                    bound,
                    count,
                )
                for samples in zip(*(value.parts for value in values), strict=True)
            ]
            for k, (real, *imag) in enumerate(zip(*parts, strict=True)):
                other = Enclosure.of_ball(imag[0]) if imag else None
                series.append(Value(values[0].name, Enclosure.of_ball(real), other, k - poles))
    return series


def select(series: Sequence[Value], last_power: int | None) -> tuple[Value, ...]:
    """The series, or without `last_power` the values at the centre, which must then have no pole."""
    if last_power is not None:
        return tuple(series)
    if divergent(series):
        raise CertificateError("a value is claimed for an integral that has a pole")
    return tuple(Value(value.name, value.real, value.imag) for value in series if value.eps_power == 0)


def divergent(series: Sequence[Value]) -> Mapping[str, int]:
    """The results that are proved to have a pole, with its order."""
    poles = [
        value for value in series if (value.eps_power or 0) < 0 and any(0 not in part for part in value.parts)
    ]
    return {value.name: -(value.eps_power or 0) for value in reversed(poles)}
