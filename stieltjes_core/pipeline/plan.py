"""How the targets follow from a bootstrap: directly, by a shift back to the point, or by transport."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from flint import fmpq, fmpq_mat

from ..algebra import Constant, Matrix, Ring
from ..certificate.origin import Origin
from ..checker.majorants import ClosedForm, Decomposition
from ..family import Integral
from ..family.definition import Point
from ..system import Boundary, Continuation, Shift, System, Target
from .site import Site, line_values, numbers
from .spaces import Space
from .span import Span

SHIFT_RAY = "shift"
_POINT, _EPS = Ring(()), Ring(("eps",))


@dataclass(frozen=True)
class Leg:
    """The point asked for is the plan's base plus `end` times `velocity`. It is Euclidean if `real`."""

    velocity: Point
    end: tuple[fmpq, fmpq]
    real: bool


@dataclass(frozen=True)
class Plan:
    """Values at the Euclidean point `base` come from `site`; a `leg` carries them on to the point asked for.

    If `shifted`, the site lies one step along its last ray from the base, perhaps in a larger space, and gives
    only convergent integrals. `anchor` is the span at the base; it is None if the targets are convergent and
    nothing needs it. With a `boundary`, the site's last ray leads to it.
    """

    targets: Mapping[str, Integral]
    base: Space
    anchor: Span | None
    site: Site
    origin: Origin
    shifted: bool
    leg: Leg | None
    boundary: Boundary | None

    @property
    def sources(self) -> Mapping[str, Integral]:
        """What is needed at the base."""
        if self.leg and self.anchor:
            return {master.name: master for master in self.anchor.masters}
        return self.targets

    def check_regular(self, eps: fmpq) -> None:
        """Raises ZeroDivisionError if eps or a point is singular, for much less than the whole system costs."""
        self._targets(self.sources, eps)
        for value in self.site.span.known.values():
            value.text(self.site.space.point, self.site.span.dimension, eps)
        if self.leg and self.anchor:
            forms = [*self.anchor.along(self.leg.velocity), *map(self.anchor.form, self.targets.values())]
            self.anchor.express(forms, _POINT, self.base.point, eps)

    def system(self, eps: fmpq) -> System:
        """The system whose results are the targets. Raises ZeroDivisionError if eps or a point is singular."""
        rays = self.site.rays[-1:] if self.boundary else self.site.rays
        system = replace(
            self.site.system(self._targets(self.sources, eps), eps, rays), boundary=self.boundary
        )
        if self.origin.msbar:
            system = replace(system, prefactor=Constant(f"exp({self.base.family.loops * eps} * EulerGamma)"))
        if not self.leg:
            return system
        ring = Ring(("u",))
        matrix, rows = self.leg_equations(ring, eps)
        results = dict(zip(self.targets, rows, strict=True))
        return replace(system, continuation=Continuation(ring, matrix, self.leg.end, results, self.leg.real))

    def system_at_base(self, wanted: Mapping[str, Integral], eps: fmpq) -> System:
        return self.site.system(self._targets(wanted, eps), eps, self.site.rays)

    def _targets(self, wanted: Mapping[str, Integral], eps: fmpq) -> list[Target]:
        if not self.shifted:
            return [
                Target(*pair) for pair in zip(wanted, self.site.rows(list(wanted.values()), eps), strict=True)
            ]
        self.site.rows([], eps)
        convergent, coefficients = self._decompose(list(wanted.values()), _POINT, eps)
        return [
            self._shifted_target(name, convergent, row, eps)
            for name, row in zip(wanted, numbers(coefficients), strict=True)
        ]

    def _shifted_target(
        self, name: str, convergent: Sequence[Integral], row: Sequence[fmpq], eps: fmpq
    ) -> Target:
        site, shifts = self.site, []
        still = fmpq_mat(1, len(site.span.masters))
        for integral, coefficient in zip(convergent, row, strict=False):
            if coefficient != 0 and integral.name in site.rays[-1].reach:
                sign = site.span.family.sign(integral.indices)
                shifts.append(Shift(SHIFT_RAY, integral.name, fmpq(-1), coefficient * sign))
            elif coefficient != 0:  # it does not vary along the ray
                still += fmpq_mat(site.rows([integral], eps)) * coefficient
        terms = []
        if self.anchor and len(row) > len(convergent):
            pairs = zip(self.anchor.known.values(), row[len(convergent) :], strict=True)
            terms = [
                f"({factor}) * ({value.text(self.base.point, self.anchor.dimension, eps)})"
                for value, factor in pairs
                if factor != 0
            ]
        return Target(
            name, tuple(still.entries()), tuple(shifts), Constant(" + ".join(terms)) if terms else None
        )

    def _decompose(
        self, wanted: Sequence[Integral], ring: Ring, eps: fmpq | None
    ) -> tuple[Sequence[Integral], Matrix]:
        """Convergent integrals, and rows over them and then over the anchor's known masters."""
        if (distinct := self._convergent(wanted)) is not None:
            return distinct, tuple(
                tuple(ring.number(int(one == other)) for other in distinct) for one in wanted
            )
        assert self.anchor
        forms = [self.anchor.form(integral) for integral in wanted]
        return self.anchor.spanning, self.anchor.express(forms, ring, self.base.point, eps, in_basis=True)

    def _convergent(self, wanted: Sequence[Integral]) -> Sequence[Integral] | None:
        """The integrals themselves, if all are convergent."""
        return (
            list(dict.fromkeys(wanted))
            if all(integral in self.site.integrals for integral in wanted)
            else None
        )

    @property
    def convergent_sources(self) -> Mapping[str, Integral]:
        """The convergent integrals of `decomposition`."""
        convergent = self._convergent(list(self.sources.values()))
        if convergent is None:
            assert self.anchor
            convergent = self.anchor.spanning
        return {integral.name: integral for integral in convergent}

    def decomposition(self) -> Decomposition:
        """The sources in terms of functions whose growth in eps is under control."""
        convergent, rows = self._decompose(list(self.sources.values()), _EPS, None)
        forms: list[ClosedForm] = []
        factors = [1] * len(convergent)
        if self.anchor and rows and len(rows[0]) > len(convergent):
            forms = [
                value.in_eps(self.base.point, self.anchor.dimension) for value in self.anchor.known.values()
            ]
            factors += [value.sign for value in self.anchor.known.values()]
        scaled = tuple(
            tuple(entry * factor for entry, factor in zip(row, factors, strict=True)) for row in rows
        )
        return Decomposition(_EPS, scaled, tuple(each.name for each in convergent), tuple(forms))

    def leg_equations(self, ring: Ring, eps: fmpq | None) -> tuple[Matrix, Matrix]:
        """Along the leg: the derivatives of the anchor's masters, and the targets, over those masters."""
        assert self.leg and self.anchor
        forms = self.anchor.along(self.leg.velocity)
        size = len(forms)
        forms += [self.anchor.form(target) for target in self.targets.values()]
        rows = self.anchor.express(forms, ring, line_values(self.base.point, self.leg.velocity, ring), eps)
        return rows[:size], rows[size:]
