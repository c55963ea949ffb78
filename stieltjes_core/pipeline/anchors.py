"""Points on the rays at which an integral is a product of Gamma functions.

With massless lines a sector may have no tadpole below it. Its equations and positivity are then blind to an
overall factor, which its value at a vanishing invariant fixes.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from flint import fmpq

from ..algebra import Constant, Ring
from ..family import Denominator, Family, Integral
from ..reduction.gamma import GammaProduct, gamma_value
from ..system import Anchor, Ray
from .spaces import Space


@dataclass(frozen=True)
class SoftValue:
    """`value` is that of the integral with the sign that makes it positive."""

    ray: str
    integral: Integral
    offset: fmpq
    value: GammaProduct

    def at(self, eps: fmpq) -> Anchor:
        text = self.value.text({}, self.integral.dimension, eps)
        return Anchor(self.ray, self.integral.name, self.offset, Constant(text))


def soft_values(space: Space, integrals: Sequence[Integral], rays: Sequence[Ray]) -> Iterator[SoftValue]:
    lines = space.family.propagators
    partly_massless = [each for each in integrals if not all(lines[line].mass for line in each.sector)]
    for ray in rays if partly_massless else ():
        offsets = {-space.point[name] / speed for name, speed in ray.velocity.items() if speed != 0}
        for offset in sorted(offsets - {fmpq(0)}):
            family = _without_null_momenta(
                space.family.substituted(space.moved(ray.velocity, offset).point, Ring(()))
            )
            for integral in partly_massless:
                is_inside = integral.name in ray.reach and offset > -ray.reach[integral.name]
                if is_inside and (value := gamma_value(family, integral.indices)):
                    yield SoftValue(ray.name, integral, offset, replace(value, sign=1))


def _without_null_momenta(family: Family) -> Family:
    """If all scalar products of the external momenta vanish, the momenta may as well."""
    if any(entry for row in family.gram for entry in row):
        return family

    def internal(denominator: Denominator) -> Denominator:
        rows = (
            tuple(entry * int(max(a, b) < family.loops) for b, entry in enumerate(row))
            for a, row in enumerate(denominator.quadratic)
        )
        return Denominator(tuple(rows), denominator.constant)

    return replace(family, denominators=tuple(map(internal, family.denominators)))
