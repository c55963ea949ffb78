"""From values at some eps, and a bound on a circle, to Laurent coefficients."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from flint import arb, fmpq

from ..algebra import precision
from ..checker.majorants import Decomposition, Disc, Majorant, Passage
from ..checker.series import taylor_coefficients
from ..errors import CertificateError
from ..results import Enclosure, Value
from .origin import Origin

NO_POLES = "Any poles in eps of {} vanish to the digits computed, and are taken to be absent."


def target_majorants(
    origin: Origin,
    disc: Disc,
    decomposition: Decomposition,
    passage: Passage | None,
    ends: Sequence[Sequence[Value]],
    *,
    with_growth: bool = True,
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
            majorants = disc.transported(passage, majorants, with_growth=with_growth)
        exponent = origin.loops * (disc.centre + disc.radius) * arb.const_euler() if origin.msbar else arb(0)
        return [
            Majorant(
                max(0, origin.most_poles(target, value.poles)),
                value.size * exponent.exp(),
            )
            for value, target in zip(majorants, origin.targets.values(), strict=True)
        ]


def laurent_series(
    disc: Disc,
    last_power: int | None,
    bits: int,
    majorants: Sequence[Majorant],
    nodes: Sequence[fmpq],
    found: Sequence[Sequence[Value]],
) -> list[Value]:
    """Each target's coefficients from its highest possible pole on. With x^p, a target is analytic in the disc."""
    series = []
    offsets = [eps - disc.centre for eps in nodes]
    with precision(bits):
        for majorant, *values in zip(majorants, *found, strict=True):
            poles = majorant.poles
            count = max((last_power or 0) + poles + 1, 1)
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
