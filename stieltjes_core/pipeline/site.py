"""A Euclidean point of a family at which the bootstrap runs, and its system for any eps."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from flint import fmpq, fmpq_mat

from ..algebra import Constant, Matrix, RationalFunction, Ring
from ..family import Integral
from ..family.definition import Point
from ..reduction import Combination
from ..system import Chart, Ray, System, Target
from .anchors import SoftValue
from .spaces import Space
from .span import DegenerateBasisError, Span

_POINT = Ring(())
# Numbers longer than this cost more primes than a second symbol costs probes.
_SHORT_BITS = 16


@dataclass(frozen=True)
class Site:
    """`rays` are in the family's symbols. In a chart, each of the `integrals` has the sign that makes it positive."""

    space: Space
    span: Span
    integrals: tuple[Integral, ...]
    rays: tuple[Ray, ...]
    soft: tuple[SoftValue, ...]

    def rows(self, integrals: Sequence[Integral], eps: fmpq) -> list[tuple[fmpq, ...]]:
        """The integrals over the masters at the point. Raises ZeroDivisionError if it is singular.

        The masters are finite there because the basis is, and is an invertible combination of them.
        """
        span = self.span
        forms = [span.form(integral) for integral in (*integrals, *span.basis)]
        forms += [form for ray in self.rays for form in span.along(ray.velocity)]
        rows = numbers(span.express(forms, _POINT, self.space.point, eps))
        basis = rows[len(integrals) : len(integrals) + len(span.basis)]
        if basis and fmpq_mat(basis).rank() < len(basis):
            raise DegenerateBasisError
        return rows[: len(integrals)]

    def system(self, targets: Sequence[Target], eps: fmpq, rays: Sequence[Ray]) -> System:
        span = self.span
        names = [master.name for master in span.masters]
        known = {
            names[j]: Constant(value.text(self.space.point, span.dimension, eps))
            for j, value in span.known.items()
        }
        exponents = {integral.name: integral.exponent(span.family.loops, eps) for integral in self.integrals}
        system = System(tuple(names), self._charts(tuple(rays), eps), exponents, known, tuple(targets))
        return system.anchored(tuple(value.at(eps) for value in self.soft)) if self.soft else system

    def _charts(self, rays: tuple[Ray, ...], eps: fmpq) -> tuple[Chart, ...]:
        point = self.space.point
        moving = [name for name in point if any(ray.velocity.get(name, 0) != 0 for ray in rays)]
        long = [name for name, value in point.items() if value.height_bits() > _SHORT_BITS]
        if moving and long and len(free := tuple(dict.fromkeys(moving + long))) <= 2:
            ring = Ring(free)
            values = {
                name: ring.symbol(name) if name in free else ring.number(x) for name, x in point.items()
            }
            axes = {name: {name: fmpq(1)} for name in moving}
            return (self._chart(ring, values, {name: point[name] for name in free}, axes, rays, eps),)
        ring = Ring(("u",))
        return tuple(
            self._chart(
                ring,
                line_values(point, ray.velocity, ring),
                {"u": fmpq(0)},
                {"u": ray.velocity},
                (Ray(ray.name, {"u": fmpq(1)}, ray.reach),),
                eps,
            )
            for ray in rays
        )

    def _chart(
        self,
        ring: Ring,
        values: Mapping[str, RationalFunction | fmpq],
        origin: Point,
        axes: Mapping[str, Point],
        rays: tuple[Ray, ...],
        eps: fmpq,
    ) -> Chart:
        size = len(self.span.masters)
        used: dict[str, Combination] = {
            integral.name: {
                indices: entry * self.span.family.sign(integral.indices)
                for indices, entry in self.span.form(integral).items()
            }
            for integral in self.integrals
            if any(integral.name in ray.reach for ray in rays)
        }
        forms = [form for velocity in axes.values() for form in self.span.along(velocity)]
        rows = self.span.express([*forms, *used.values()], ring, values, eps)
        matrices = {name: rows[place * size : (place + 1) * size] for place, name in enumerate(axes)}
        return Chart(ring, origin, matrices, dict(zip(used, rows[len(forms) :], strict=True)), rays)


def line_values(point: Point, velocity: Point, ring: Ring) -> dict[str, RationalFunction]:
    return {name: ring.symbol("u") * velocity.get(name, 0) + value for name, value in point.items()}


def numbers(matrix: Matrix) -> list[tuple[fmpq, ...]]:
    return [tuple(entry.as_number() for entry in row) for row in matrix]
