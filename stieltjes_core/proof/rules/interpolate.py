"""The rule `interpolate`: Laurent series, from values at some eps and a bound on a circle. See `checker.series`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Annotated

from flint import arb, fmpq
from pydantic import Field

from ...algebra import precision
from ...checker.majorants import Disc, Majorant
from ...checker.series import taylor_coefficients
from ...errors import CertificateError
from ...limits import MAX_POWER
from ...results import Enclosure, Value
from .. import theorems
from ..claims import bits_of
from ..statement import Statement
from ..steps import Conclusion, Premises, Rule


@dataclass(frozen=True)
class Circle:
    """The results of the statement are analytic within `radius` of its eps, but for a pole there.

    A value says that the pole's order is at most -eps_power, and encloses the modulus on the circle.
    """

    statement: Statement
    radius: fmpq

    @property
    def disc(self) -> Disc:
        return Disc(self.statement.eps, self.radius)

    def values(self, majorants: Sequence[Majorant]) -> list[Value]:
        """From those of the results without their prefactor."""
        with precision(64):
            prefactor = self.statement.prefactor(self.statement.eps + self.radius)
            sizes = [Enclosure.of_ball((each.size * prefactor).abs_upper()).upper for each in majorants]
        return [
            Value(name, Enclosure(Fraction(0), size), None, -max(each.poles, 0))
            for name, size, each in zip(self.statement.results, sizes, majorants, strict=True)
        ]


def majorant_of(value: Value) -> Majorant:
    with precision(64):
        return Majorant(-(value.eps_power or 0), value.real.to_arb().abs_upper())


@dataclass(frozen=True)
class Interpolate(Rule):
    name = "interpolate"

    last_power: Annotated[int, Field(ge=-MAX_POWER, le=MAX_POWER)]

    def apply(self, premises: Premises) -> Conclusion:
        circle, samples = premises.take(Circle), premises.take_all(Statement)
        statement, nodes = circle.about.statement, [each.about.eps for each in samples]
        if any(each.about.difference(statement.at(each.about.eps)) for each in samples):
            raise CertificateError(
                "the values that are interpolated are not those of the integrals on the circle"
            )

        def derive(helpers: object) -> list[Value]:
            found = [[each.series(value.name)[0] for value in circle.values] for each in samples]
            bits = 128 + bits_of(value for values in found for value in values)
            majorants = list(map(majorant_of, circle.values))
            return laurent_series(circle.about.disc, self.last_power, bits, majorants, nodes, found)

        return Conclusion(
            replace(statement, last_power=self.last_power), derive, theorems=[theorems.INTERPOLATION]
        )


def laurent_series(
    disc: Disc,
    last_power: int,
    bits: int,
    majorants: Sequence[Majorant],
    nodes: Sequence[fmpq],
    found: Sequence[Sequence[Value]],
) -> list[Value]:
    """Each result's coefficients from its highest possible pole on. With x^p, a result is analytic in the disc."""
    series, offsets = [], [eps - disc.centre for eps in nodes]
    with precision(bits):
        for majorant, *values in zip(majorants, *found, strict=True):
            poles = majorant.poles
            count, bound = max(last_power + poles + 1, 1), majorant.size * disc.radius**poles
            sides = [[value.real.to_arb() for value in values]]
            if any(value.imag for value in values):
                sides.append([value.imag.to_arb() if value.imag else arb(0) for value in values])
            scaled = ([ball * x**poles for ball, x in zip(side, offsets, strict=True)] for side in sides)
            parts = [taylor_coefficients(offsets, side, disc.radius, bound, count) for side in scaled]
            for k, balls in enumerate(zip(*parts, strict=True)):
                real, *imag = map(Enclosure.of_ball, balls)
                series.append(Value(values[0].name, real, imag[0] if imag else None, k - poles))
    return series
