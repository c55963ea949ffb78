"""Builds a plan's systems. All that comes from a reducer passes through one function, so that it can be checked."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from flint import fmpq, fmpq_mat

from ...algebra import Constant, Matrix, RationalFunction, Ring
from ...checker.majorants import ClosedForm, Decomposition
from ...checker.positivity import displaced
from ...errors import CertificateError, PoleError
from ...family import Integral
from ...family.definition import Point
from ...system import Boundary, Chart, Continuation, Ray, Shift, System, Target
from ..statement import Statement
from ..steps import Premises
from .derive import Form, Request, Rows
from .positivity import SHIFT_RAY, Basis, Plan

Answering = Callable[[int, Request], Matrix]
"""Is given the place of a basis in `Plan.bases`. Raises PoleError at a pole."""

_POINT, _EPS, _LINE = Ring(()), Ring(("eps",)), Ring(("u",))
PASSAGE_RING = Ring(("u", "eps"))
# Numbers longer than this cost more primes than a second symbol costs probes.
_SHORT_BITS = 16


class DegenerateBasisError(PoleError):
    """The spanning integrals are dependent at this point, though not in general."""


class Systems:
    """Each method raises PoleError if eps or a point is singular."""

    def __init__(self, plan: Plan, answer: Answering) -> None:
        self._plan, self._start, self._answer = plan, plan.start, answer

    @classmethod
    def of(cls, plan: Plan, premises: Premises) -> Systems:
        """From the next premises, which have the rows of each basis."""
        rows = [premises.take(Rows).about for _ in plan.bases]
        if any(each.masters != basis.indices for each, basis in zip(rows, plan.bases, strict=True)):
            raise CertificateError("the rows are over other masters than those of the plan")
        return cls(plan, lambda place, request: rows[place].matrix(plan.bases[place].family, request))

    @property
    def sources(self) -> Mapping[str, Integral]:
        """What is needed before the leg."""
        if self._plan.leg:
            return {master.name: master for master in self._start.masters}
        return self._plan.statement.targets

    def check_regular(self, eps: fmpq) -> None:
        """It costs much less than the whole system."""
        self._targets(self.sources, eps)
        self._known(self._start, eps)
        if self._plan.leg:
            start, targets = self._start, self._plan.statement.targets.values()
            forms = [*start.along(self._plan.leg.velocity), *map(Form.of, targets)]
            self._express(start, forms, _POINT, start.point, eps)

    def system(self, eps: fmpq) -> System:
        """The system whose results are the statement's targets."""
        plan, offset = self._plan, self._plan.expansion_offset
        system = self._system(self.sources, eps, plan.rays if offset is None else plan.rays[-1:])
        if offset is not None:
            system = replace(system, boundary=Boundary(plan.rays[-1].name, offset))
        if plan.statement.msbar:
            system = replace(
                system, prefactor=Constant(f"exp({self._start.family.loops * eps} * EulerGamma)")
            )
        if not plan.leg:
            return system
        matrix, rows = self.leg_equations(eps)
        results = dict(zip(plan.statement.targets, rows, strict=True))
        return replace(system, continuation=Continuation(_LINE, matrix, plan.leg.end, results))

    def convergent_at(self, eps: fmpq) -> Statement:
        """The convergent integrals of `decomposition`, before any leg."""
        plan, convergent = self._plan, self._convergent(list(self.sources.values()))
        wanted = {each.name: each for each in (plan.bases[-1].spanning if convergent is None else convergent)}
        back = plan.rays[-1].velocity if plan.shifted else {}
        return Statement.of(plan.start.family, displaced(plan.start.point, back, fmpq(-1)), wanted, eps)

    def convergent_system(self, eps: fmpq) -> System:
        return self._system(self.convergent_at(eps).targets, eps, self._plan.rays)

    def decomposition(self) -> Decomposition:
        """The sources in terms of functions whose growth in eps is under control."""
        convergent, rows = self._decompose(list(self.sources.values()), None)
        basis, forms, factors = self._plan.bases[-1], list[ClosedForm](), [1] * len(convergent)
        if rows and len(rows[0]) > len(convergent):
            forms = [value.in_eps(basis.point, basis.dimension) for value in basis.known.values()]
            factors += [value.sign for value in basis.known.values()]
        scaled = tuple(
            tuple(entry * factor for entry, factor in zip(row, factors, strict=True)) for row in rows
        )
        return Decomposition(_EPS, scaled, tuple(each.name for each in convergent), tuple(forms))

    def leg_equations(self, eps: fmpq | None) -> tuple[Matrix, Matrix]:
        """Along the leg: the derivatives of the masters, and the targets, over those masters."""
        assert self._plan.leg
        start, velocity, ring = self._start, self._plan.leg.velocity, PASSAGE_RING if eps is None else _LINE
        forms = [*start.along(velocity), *map(Form.of, self._plan.statement.targets.values())]
        rows = self._express(start, forms, ring, _on_line(start.point, velocity, ring), eps)
        return rows[: len(start.indices)], rows[len(start.indices) :]

    def _express(
        self,
        basis: Basis,
        forms: Sequence[Form],
        ring: Ring,
        values: Mapping[str, RationalFunction | fmpq],
        eps: fmpq | None,
        members: tuple[Form, ...] | None = None,
    ) -> Matrix:
        """eps = None keeps it a symbol."""
        request = Request.at(basis.dimension, ring, values, eps, forms)
        return self._answer(int(basis is not self._start), replace(request, members=members))

    def _rows(self, basis: Basis, integrals: Sequence[Integral], eps: fmpq) -> list[tuple[fmpq, ...]]:
        """The integrals over the masters at the point.

        The masters are finite there because the members of the basis are, and are an invertible combination of them.
        """
        forms = [Form.of(integral) for integral in (*integrals, *basis.members)]
        forms += [
            form for ray in self._plan.rays if basis is self._start for form in basis.along(ray.velocity)
        ]
        rows = numbers(
            self._express(basis, forms, _POINT, basis.point, eps)[: len(integrals) + len(basis.members)]
        )
        change = rows[len(integrals) :]
        if change and fmpq_mat(change).rank() < len(change):
            raise DegenerateBasisError
        return rows[: len(integrals)]

    @staticmethod
    def _known(basis: Basis, eps: fmpq) -> dict[str, Constant]:
        masters = basis.masters
        return {
            masters[j].name: Constant(value.text(basis.point, basis.dimension, eps))
            for j, value in basis.known.items()
        }

    def _system(self, wanted: Mapping[str, Integral], eps: fmpq, rays: Sequence[Ray]) -> System:
        start, targets = self._start, self._targets(wanted, eps)
        exponents = {
            integral.name: integral.exponent(start.family.loops, eps) for integral in self._plan.integrals
        }
        names = tuple(master.name for master in start.masters)
        return System(
            names, self._charts(tuple(rays), eps), exponents, self._known(start, eps), tuple(targets)
        )

    def _targets(self, wanted: Mapping[str, Integral], eps: fmpq) -> list[Target]:
        plan, integrals = self._plan, list(wanted.values())
        if not plan.shifted:
            return [
                Target(*pair) for pair in zip(wanted, self._rows(self._start, integrals, eps), strict=True)
            ]
        convergent, coefficients = self._decompose(integrals, eps)
        # `Plan.check` proves that an integral without a reach does not vary along the ray.
        still = [integral for integral in convergent if integral.name not in plan.rays[-1].reach]
        rows = dict(zip(still, self._rows(self._start, still, eps), strict=True))
        has_known = bool(coefficients) and len(coefficients[0]) > len(convergent)
        known = list(self._known(plan.bases[-1], eps).values()) if has_known else []
        targets = []
        for name, row in zip(wanted, numbers(coefficients), strict=True):
            total, shifts = fmpq_mat(1, len(self._start.indices)), []
            for integral, weight in zip(convergent, row, strict=False):
                if integral in rows:
                    total += fmpq_mat([rows[integral]]) * weight
                elif weight != 0:
                    sign = self._start.family.sign(integral.indices)
                    shifts.append(Shift(SHIFT_RAY, integral.name, fmpq(-1), weight * sign))
            pairs = zip(known, row[len(convergent) :], strict=True)
            text = " + ".join(f"({weight}) * ({value.text})" for value, weight in pairs if weight != 0)
            targets.append(
                Target(name, tuple(total.entries()), tuple(shifts), Constant(text) if text else None)
            )
        return targets

    def _convergent(self, wanted: Sequence[Integral]) -> list[Integral] | None:
        """The integrals themselves, if all are convergent."""
        return list(dict.fromkeys(wanted)) if set(wanted) <= set(self._plan.integrals) else None

    def _decompose(self, wanted: Sequence[Integral], eps: fmpq | None) -> tuple[Sequence[Integral], Matrix]:
        """Convergent integrals, and rows over them and then over the masters that have a closed form."""
        ring, basis = _EPS if eps is None else _POINT, self._plan.bases[-1]
        if (distinct := self._convergent(wanted)) is not None:
            return distinct, tuple(
                tuple(ring.number(int(one == other)) for other in distinct) for one in wanted
            )
        if self._plan.shifted and not self._plan.anchor:
            raise CertificateError("a target that does not converge needs a basis at the point itself")
        if eps is not None:
            self._rows(basis, [], eps)
        members = tuple(map(Form.of, basis.members))
        return basis.spanning, self._express(
            basis, list(map(Form.of, wanted)), ring, basis.point, eps, members
        )

    def _charts(self, rays: tuple[Ray, ...], eps: fmpq) -> tuple[Chart, ...]:
        point = self._start.point
        moving = self._moving(rays)
        long = [name for name, value in point.items() if value.height_bits() > _SHORT_BITS]
        if self._plan.by_axes and all(len(self._moving([ray])) == 1 for ray in rays):
            return tuple(self._in_symbols(self._moving([ray]), (ray,), eps) for ray in rays)
        if moving and long and len(free := tuple(dict.fromkeys(moving + long))) <= 2:
            return (self._in_symbols(free, rays, eps),)
        return tuple(
            self._chart(
                _LINE,
                _on_line(point, ray.velocity, _LINE),
                {"u": fmpq(0)},
                {"u": ray.velocity},
                (Ray(ray.name, {"u": fmpq(1)}, ray.reach),),
                eps,
            )
            for ray in rays
        )

    def _moving(self, rays: Sequence[Ray]) -> list[str]:
        return [name for name in self._start.point if any(ray.velocity[name] != 0 for ray in rays)]

    def _in_symbols(self, free: Sequence[str], rays: tuple[Ray, ...], eps: fmpq) -> Chart:
        """The rays move none but the `free` symbols."""
        ring, point = Ring(tuple(free)), self._start.point
        values = {name: ring.symbol(name) if name in free else ring.number(x) for name, x in point.items()}
        axes = {name: {name: fmpq(1)} for name in self._moving(rays)}
        return self._chart(ring, values, {name: point[name] for name in free}, axes, rays, eps)

    def _chart(
        self,
        ring: Ring,
        values: Mapping[str, RationalFunction | fmpq],
        origin: Point,
        axes: Mapping[str, Point],
        rays: tuple[Ray, ...],
        eps: fmpq,
    ) -> Chart:
        """Each integral gets the sign that makes it positive."""
        start, size = self._start, len(self._start.indices)
        used = {
            integral.name: Form.of(integral, sign=start.family.sign(integral.indices))
            for integral in self._plan.integrals
            if any(integral.name in ray.reach for ray in rays)
        }
        forms = [form for velocity in axes.values() for form in start.along(velocity)]
        rows = self._express(start, [*forms, *used.values()], ring, values, eps)
        matrices = {name: rows[place * size : (place + 1) * size] for place, name in enumerate(axes)}
        return Chart(ring, origin, matrices, dict(zip(used, rows[len(forms) :], strict=True)), rays)


def _on_line(point: Point, velocity: Point, ring: Ring) -> dict[str, RationalFunction]:
    return {name: ring.symbol("u") * velocity[name] + value for name, value in point.items()}


def numbers(matrix: Matrix) -> list[tuple[fmpq, ...]]:
    return [tuple(entry.as_number() for entry in row) for row in matrix]
