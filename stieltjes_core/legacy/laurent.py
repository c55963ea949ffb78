"""From values at some eps, and a bound on a circle, to Laurent coefficients."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from flint import arb

from ..algebra import precision
from ..checker.majorants import Decomposition, Disc, Majorant, Passage
from ..errors import CertificateError
from ..proof.rules.finite import absent_poles, constant_terms
from ..results import Value
from .origin import Origin


def target_majorants(
    origin: Origin,
    disc: Disc,
    decomposition: Decomposition,
    passage: Passage | None,
    ends: Sequence[Sequence[Value]],
) -> list[Majorant]:
    """For each target with its prefactor, the order of its pole and its size on the circle."""
    names = decomposition.convergent
    if any(tuple(value.name for value in values) != names for values in ends):
        raise CertificateError("the ends of the disc bound other integrals than the decomposition needs")
    with precision(128):
        ceilings = [
            abs(low.real.to_arb()).max(abs(high.real.to_arb())).abs_upper()
            for low, high in zip(*ends, strict=True)
        ]
        majorants = disc.decomposed(decomposition, ceilings)
        if passage:
            majorants = disc.transported(passage, majorants)
        exponent = origin.loops * (disc.centre + disc.radius) * arb.const_euler() if origin.msbar else arb(0)
        return [
            Majorant(
                max(0, origin.most_poles(target, value.poles)),
                value.size * exponent.exp(),
            )
            for value, target in zip(majorants, origin.targets.values(), strict=True)
        ]


def select(series: Sequence[Value], last_power: int | None) -> tuple[Value, ...]:
    """The series, or without `last_power` the values at the centre, whose poles must then be enclosed as tightly."""
    return tuple(series if last_power is not None else (value for value, _ in constant_terms(series)))


def no_poles(names: Iterable[str]) -> list[str]:
    return [absent_poles(name, None) for name in names]
