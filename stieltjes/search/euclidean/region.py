"""The Euclidean region of a linear family: where F is proved not to be negative."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import fmpq, fmpq_mat

from stieltjes_core.algebra.cones import Vector, primitive
from stieltjes_core.algebra.matrices import independent_rows
from stieltjes_core.checker.positivity import Facts, displaced, plainly_positive
from stieltjes_core.errors import BackendError, InputError, ProviderError
from stieltjes_core.family.definition import Family, Point, Sector
from stieltjes_core.framework import Context, PositivityCertifier
from stieltjes_core.positivity.pencil import Pencil, ReachProposal

from ...problem.momenta import spell
from .coefficients import Cone, coefficient_cone

# Certifiers from this cost on take seconds, so a run asks them only where the cheap ones prove little.
COSTLY = 50


class NoEuclideanRegionError(InputError):
    """No open set of kinematics was found in which F is not negative. With `proved`, there is none."""

    proved = False


@dataclass(frozen=True)
class Reach:
    value: fmpq
    certifier: str
    final: bool = False
    remark: str = ""


@dataclass(frozen=True)
class Direction:
    name: str
    velocity: Point


class Region:
    """For the sectors `tops`. Every answer rests on `facts`, which checks each proposal exactly."""

    def __init__(self, family: Family, tops: Sequence[Sector], context: Context) -> None:
        self.family, self.context = family, context
        self.tops = [sector for sector in dict.fromkeys(tops) if not any(sector < other for other in tops)]
        self.facts = Facts(family)
        self.certifiers_used: set[str] = set()
        self._names = family.ring.names

    @cached_property
    def certifiers(self) -> list[PositivityCertifier]:
        registry, chosen = self.context.registry, self.context.settings.certifier
        return (
            [registry.get(PositivityCertifier, chosen)]
            if chosen
            else sorted(registry.usable(PositivityCertifier), key=lambda each: (each.cost, each.name))
        )

    def reach(
        self,
        sector: Sector,
        point: Point,
        velocity: Point,
        enough: fmpq | None = None,
        *,
        cheap: bool = False,
    ) -> Reach | None:
        """The largest w proved with F(point - w velocity) >= 0.

        Costly certifiers are spared past `enough`, or if `cheap`.
        """
        pencil, best = Pencil(self.family, sector, point, velocity), None
        for certifier in self.certifiers:
            spared = cheap or (enough is not None and best and best.value >= enough)
            if (best and best.final) or (
                spared and certifier.cost >= COSTLY and not self.context.settings.certifier
            ):
                break
            proposal = self._ask(certifier, pencil)
            if proposal is None or proposal.reach < 0 or (best and proposal.reach < best.value):
                continue
            if best and proposal.reach == best.value:
                best = Reach(best.value, best.certifier, proposal.final, proposal.remark)
            elif self.facts.add(sector, displaced(point, velocity, -proposal.reach), proposal.proof):
                best = Reach(proposal.reach, certifier.name, proposal.final, proposal.remark)
                self.facts.add(sector, point, proposal.proof)
        return best

    def _ask(self, certifier: PositivityCertifier, pencil: Pencil) -> ReachProposal | None:
        try:
            return certifier.certify(pencil, self.context)
        except BackendError as error:
            # A certifier whose solver is missing or fails is passed over. One that is itself broken is reported.
            broken = isinstance(error, ProviderError) and error.kind == certifier.kind
            if broken or self.context.settings.certifier:
                raise
            return None

    def grows(self, sector: Sector, velocity: Point) -> bool:
        """Whether F(velocity) >= 0 can be proved."""
        if not self.facts.holds(sector, velocity) and self.coefficient_cone.rays:
            self.reach(
                sector, velocity, self.point(map(sum, zip(*self.coefficient_cone.rays, strict=True))), fmpq(0)
            )
        return self.facts.holds(sector, velocity)

    def point(self, vector: Iterator[int] | Sequence[int | fmpq]) -> dict[str, fmpq]:
        return {name: fmpq(entry) for name, entry in zip(self._names, vector, strict=True)}

    @cached_property
    def coefficient_cone(self) -> Cone:
        return coefficient_cone(self.family, self.tops)

    @property
    def massless(self) -> bool:
        return not any(self.family.propagators[line].mass for sector in self.tops for line in sector)

    @cached_property
    def cone(self) -> Cone:
        """The coefficient cone; or, if that is flat, the hull of what the certifiers reach from its middle."""
        flat = self.coefficient_cone
        if flat.has_interior or self.massless or not flat.rays:
            return flat
        middle, rays = self.point([sum(entries) for entries in zip(*flat.rays, strict=True)]), list(flat.rays)
        with self.context.stage("positivity", "searching for a Euclidean region"):
            for step in self._steps_off(flat):
                found = [self.reach(sector, middle, step) for sector in self.tops]
                if all(found) and (distance := min(each.value for each in found if each)) > 0:
                    end = displaced(middle, step, -distance)
                    rays.append(primitive(end.values()))
                    self.certifiers_used.update(each.certifier for each in found if each)
        return Cone.from_generators(rays, flat.lines, flat.size)

    def _steps_off(self, flat: Cone) -> list[dict[str, fmpq]]:
        """Steps that change the forms which vanish on the cone by -1, 0 or 1, and the masses as little as possible."""
        masses = [
            [line.mass.derivative(name).as_number() for name in self._names]
            for line in self.family.propagators
        ]
        units = [[int(i == j) for j in range(flat.size)] for i in range(flat.size)]
        equations = [list(normal) for normal in flat.equations]
        count = fmpq_mat(equations).rank()
        steps: dict[Vector, None] = {}
        for chosen in itertools.islice(itertools.combinations(equations, count), 6 if count < 3 else None):
            rows: list[Sequence[int | fmpq]] = [*chosen, *masses, *units]
            independent = independent_rows(fmpq_mat(rows))
            if independent[:count] == list(range(count)):
                inverse = fmpq_mat([rows[index] for index in independent]).inv()
                for signs in itertools.product((-1, 0, 1), repeat=count):
                    if 0 < sum(map(abs, signs)) <= 2:
                        steps[
                            primitive(
                                (
                                    inverse * fmpq_mat(flat.size, 1, [*signs, *[0] * (flat.size - count)])
                                ).entries()
                            )
                        ] = None
                if count >= 3:
                    break
        return [self.point(step) for step in steps]

    def refusal(self) -> NoEuclideanRegionError:
        flat = self.coefficient_cone
        terms = " + ".join(
            f"{weight}*({spell(normal, self._names)})".removeprefix("1*")
            for weight, normal in flat.obstruction()
        )
        fact = f"the coefficients of F cannot all be positive, as {terms} = 0"
        error = NoEuclideanRegionError(
            f"there is no Euclidean region: {fact}, and without masses F is negative wherever one of them is. "
            "Taking a leg off shell may give one"
            if self.massless
            else f"no Euclidean region was found, though there may be one: {fact}, and the certifiers "
            f"{', '.join(each.name for each in self.certifiers)} prove no more",
            key="family",
        )
        error.proved = self.massless
        return error

    @cached_property
    def directions(self) -> list[Direction]:
        """Lines along which F grows: the coordinate axes that serve, and the cone's rays if those are too few."""
        axes, varying = [], 0
        for name in self._names:
            slopes = [self.facts.polynomials.f({name: fmpq(1)}, sector) for sector in self.tops]
            varying += any(not slope.is_zero() for slope in slopes)
            for sign in (1, -1):
                if any(not slope.is_zero() for slope in slopes) and all(
                    plainly_positive(slope * sign) for slope in slopes
                ):
                    axes.append(tuple(sign * int(other == name) for other in self._names))
        if len(axes) < varying:
            if not self.cone.has_interior:
                raise self.refusal()
            rays = self.cone.rays
            pool = [*axes, *rays]
            axes = (
                list(rays)
                if self.massless
                else [pool[index] for index in independent_rows(fmpq_mat([*map(list, pool)]))]
            )
        return [Direction(self._name(vector), self.point(vector)) for vector in axes]

    def _name(self, vector: Vector) -> str:
        if sum(map(abs, vector)) == 1:
            return spell(vector, self._names)
        return (
            "("
            + ", ".join(
                f"{name}: {entry:+}" for name, entry in zip(self._names, vector, strict=True) if entry
            )
            + ")"
        )
