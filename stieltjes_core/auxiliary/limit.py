"""A target's value at h = 0, as the limit of a form in the masters.

Near h = 0 an integral is a sum of terms h^(a + b eps) log^k h. Those with b = 0 are the Taylor series of the
integrand, and the constant term is the integral in dimensional regularisation. Let t be the target's row without the
part of its denominator that is regular at h = 0. If

    t - unit y_0 - adjoint(w) = O(h),

then t.Y and unit y_0 . Y have the same constant term, since theta(anything) has none. So has

    f = sum_k unit y_k . Y log^k(h / h1) / k!,    theta f = sum_k (adjoint(y_k) + unit y_(k+1)) . Y log^k(h / h1) / k!.

If each of these brackets vanishes faster than the ceiling of its master grows, then theta f is integrable, and that
constant is the limit of f. At one eps, this needs that no a + b eps with b != 0 is an integer.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import arb, fmpq, fmpq_mpoly

from ..algebra import RationalFunction
from ..checker.majorants import Disc, Majorant
from ..errors import CertificateError
from .ceilings import Ceiling
from .equations import Block, Row, adjoint, product, units_of
from .fuchsian import FuchsianForm
from .heads import find_head, orders_needed
from .polynomials import NOTHING, Laurent


@dataclass(frozen=True)
class Limit:
    """scale * target is the limit of f, and `levels` are its y_k. Entry j of each bracket vanishes below `least[j]`.

    The terms of each block stop before its entry of `ends`.
    """

    scale: fmpq_mpoly
    blocks: Sequence[Block]
    levels: list[list[Laurent]]
    least: list[int]
    ends: list[int]

    @classmethod
    def of(cls, forms: Sequence[FuchsianForm], target: Row, least: list[int], *, with_tail: bool) -> Limit:
        blocks, below = [form.block for form in forms], Laurent.of(target.denominator)
        if not below:
            raise CertificateError("a target has no denominator")
        size = len(least)
        row = [
            Laurent.of(target.numerators[j], -below.order) if j in target.numerators else NOTHING
            for j in range(size)
        ]
        ends = orders_needed(forms, least, with_tail=with_tail)
        head = find_head(forms, row, ends, orders_needed(forms, [1] * size, with_tail=False))
        w, *levels = head.levels
        limit = cls(head.scale * below.coefficient(below.order), blocks, levels, least, ends)
        mismatches = (
            image + entry * -head.scale
            for image, entry in zip(_bracket(blocks, w, levels[0], [1] * size), row, strict=True)
        )
        if any(each.order < 1 for each in mismatches) or any(map(any, limit.brackets(least))):
            raise CertificateError("the equations do not single out the value without the auxiliary mass")
        return limit

    def brackets(self, limits: Sequence[int] | None) -> list[list[Laurent]]:
        """That of each power of the logarithm in theta f. With `limits`, entry j is cut off below that order."""
        above = [*self.levels[1:], [NOTHING] * len(self.least)]
        return [_bracket(self.blocks, *pair, limits) for pair in zip(self.levels, above, strict=True)]

    @property
    def form(self) -> list[Laurent]:
        """unit y_0."""
        return [unit * y for unit, y in zip(units_of(self.blocks), self.levels[0], strict=True)]

    @cached_property
    def _terms(self) -> list[list[Laurent]]:
        """unit y_0, and then the whole brackets."""
        return [self.form, *self.brackets(None)]

    def majorant(self, ceilings: Sequence[Ceiling], radius: fmpq, distances: Sequence[fmpq]) -> Majorant:
        """Bounds the target for |eps| = radius, from the form at h = -i distance and the integral of theta f.

        Each of the distances gives a bound. Raises CertificateError if `scale` may vanish in the punctured disc.
        """
        constant, factors = self.scale.factor()
        total = Majorant(0, 1 / arb(abs(constant)))
        for factor, count in factors:
            inverse = Disc(fmpq(0), radius).rational(1 / RationalFunction(factor))
            total *= Majorant(inverse.poles * count, inverse.size**count)
        terms = [
            (ceiling, order, zeros, size / (order - ceiling.growth) ** power if power else size)
            for power, entries in enumerate(self._terms)
            for ceiling, entry in zip(ceilings, entries, strict=True)
            for order, (zeros, size) in _on_circle(entry, radius).items()
        ]

        def bound(distance: arb) -> arb:
            sizes = {id(ceiling): ceiling.on_circle(distance, distance) for ceiling in ceilings}
            return sum(
                (sizes[id(each)] * size * distance**order for each, order, _, size in terms), arb(0)
            ).abs_upper()

        poles = max((ceiling.poles - zeros for ceiling, _, zeros, _ in terms), default=-total.poles)
        return total * Majorant(poles, min(bound(arb(distance)) for distance in distances))


def _bracket(
    blocks: Sequence[Block], y: Sequence[Laurent], above: Sequence[Laurent], limits: Sequence[int] | None
) -> list[Laurent]:
    """adjoint(y) + unit above."""
    parts = zip(adjoint(blocks, y, limits), units_of(blocks), above, strict=True)
    return [
        image + product(unit, each, limits[j] if limits else None)
        for j, (image, unit, each) in enumerate(parts)
    ]


def _on_circle(entry: Laurent, radius: fmpq) -> dict[int, tuple[int, arb]]:
    """For each power of h, the order of its coefficient's zero at eps = 0, and a bound on it."""
    powers = [arb(radius) ** k for k in range(entry.body.degrees()[1] + 1)]
    found: dict[int, tuple[int, arb]] = {}
    for (power, zeros, _), value in entry.body.terms():
        least, size = found.get(order := entry.order + int(power), (int(zeros), arb(0)))
        found[order] = min(least, int(zeros)), size + powers[zeros] * abs(value)
    return found
