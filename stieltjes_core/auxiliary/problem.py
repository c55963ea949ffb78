"""From the reduced equations of a family with the auxiliary mass to its targets, in terms of vacuum integrals."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from flint import acb, arb, fmpq

from ..algebra import RationalFunction, precision
from ..algebra.laurent import order_at
from ..algebra.stored import EPS_RING, Rational
from ..checker.majorants import Disc, Majorant
from ..errors import CertificateError, PoleError
from ..family import Family, Indices, Integral
from ..system.line import coupled_blocks
from .ceilings import Ceiling, ceilings_of
from .equations import Row, blocks_of
from .family import MassFamily
from .flow import Flow, Stop
from .fuchsian import FuchsianForm
from .limit import Limit
from .polynomials import RING

_ROUGH = 64
_EXACT = ("_forms", "_limits", "targets", "derivatives")


@dataclass(frozen=True)
class Reduced:
    """The derivative by h of each master in D = dimension - 2 eps, and each target over the masters.

    With `eps`, the rows hold at that value alone. `diagonal` then has the derivatives for any eps, without the
    masters that have fewer lines: the exponents at h = 0 need no more.
    """

    masters: tuple[Indices, ...]
    dimension: int
    derivatives: tuple[Row, ...]
    targets: tuple[Row, ...]
    eps: Rational | None = None
    diagonal: tuple[Row, ...] = ()


@dataclass(frozen=True)
class VacuumForm:
    """A target differs by at most `error` from a combination of vacuum integrals."""

    coefficients: Mapping[Integral, acb]
    error: arb


@dataclass(frozen=True)
class MassProblem:
    """Serves each eps in the disc but its centre; or, if the disc is a point, that one.

    At a complex point the masters are followed by -i times each, which makes the equations real. The results are
    the family's targets, or else the sums of them with these `weights`.
    """

    family: MassFamily
    reduced: Reduced
    disc: Disc
    weights: Mapping[str, Mapping[str, RationalFunction]] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: value for name, value in vars(self).items() if name not in ("ceilings", "_forms", "_limits")
        }

    @property
    def _copies(self) -> int:
        return 1 + self.family.is_complex

    def realified(self, rows: Sequence[Row]) -> list[Row]:
        """At a complex point, the rows and then -i times each."""
        if not self.family.is_complex:
            return list(rows)
        pairs = [row.real(len(self.reduced.masters)) for row in rows]
        return [pair[side] for side in (0, 1) for pair in pairs]

    @cached_property
    def derivatives(self) -> list[Row]:
        return self.realified(self.reduced.derivatives)

    @cached_property
    def results(self) -> Mapping[str, Mapping[str, RationalFunction]]:
        return self.weights or {name: {name: EPS_RING.number(1)} for name in self.family.targets}

    @cached_property
    def targets(self) -> list[Row]:
        """Each result over the masters."""
        given = dict(zip(self.family.targets, self.reduced.targets, strict=True))
        rows = [
            Row.total(
                (RING.convert(weight) * RING.convert(self.family.targets[name][0]), given[name])
                for name, weight in terms.items()
            )
            for terms in self.results.values()
        ]
        return self.realified(rows)[: len(rows)]

    def most_poles(self, result: str) -> int:
        centre = self.disc.centre
        orders = (
            self.family.most_poles(name, centre) - order_at(weight, centre)
            for name, weight in self.results[result].items()
            if weight
        )
        return max([0, *orders])

    @cached_property
    def ceilings(self) -> list[Ceiling]:
        """Raises CertificateError if the masters may have a pole in the disc."""
        masters = [Integral(indices, self.reduced.dimension) for indices in self.reduced.masters]
        with precision(_ROUGH):
            return ceilings_of(self.family, masters, self.disc) * self._copies

    @cached_property
    def vacuum(self) -> tuple[Family, list[Integral]]:
        """The leading term of each master at large h."""
        family, integrals = self.family.vacuum(self.reduced.masters)
        return family, [Integral(indices, self.reduced.dimension) for indices in integrals]

    @cached_property
    def _forms(self) -> list[FuchsianForm]:
        """At h = 0, with eps counted from the centre."""
        rows = self.derivatives if self.reduced.eps is None else self.realified(self.reduced.diagonal)
        return [FuchsianForm.of(block) for block in blocks_of([row.around(self.disc.centre) for row in rows])]

    def rows_at(self, eps: fmpq) -> list[Row]:
        """The derivatives. Raises PoleError if this eps is special."""
        offset, fixed = abs(eps - self.disc.centre), self.reduced.eps
        if not (0 < offset < self.disc.radius or offset == self.disc.radius == 0) or fixed not in (None, eps):
            raise CertificateError("a value of eps lies outside the range of the equations")
        rows = [row.at(eps) for row in self.derivatives]
        if fixed is not None:
            self._check_diagonal(rows, eps)
        if any(form.is_resonant(eps - self.disc.centre) for form in self._forms):
            raise PoleError("an exponent is an integer by accident")
        return rows

    def flow(self, eps: fmpq) -> Flow:
        dimension, loops = self.reduced.dimension, self.family.family.loops
        exponents = [Integral(indices, dimension).exponent(loops, eps) for indices in self.reduced.masters]
        return Flow(self.rows_at(eps), exponents * self._copies, self.ceilings, eps)

    def _check_diagonal(self, rows: Sequence[Row], eps: fmpq) -> None:
        diagonal = self.realified(self.reduced.diagonal)
        homes = {i: form.block.members for form in self._forms for i in form.block.members}
        for i, (row, general) in enumerate(zip(rows, diagonal, strict=True)):
            there = general.at(eps)
            for j in homes[i]:
                if (
                    row.numerators.get(j, 0) * there.denominator
                    != there.numerators.get(j, 0) * row.denominator
                ):
                    raise CertificateError("the equations that give the exponents are not those at this eps")
        blocks = coupled_blocks([set(row.numerators) for row in rows])
        if any(set(members).difference(homes[members[0]]) for members in blocks):
            raise CertificateError("the equations couple more masters than those that give the exponents")

    def in_vacuum(
        self, flow: Flow, eps: fmpq, target: int, path: Sequence[Stop], accuracy: int
    ) -> VacuumForm:
        """One result, without its prefactor, to about 2^-accuracy."""
        form = flow.to_vacuum(self.targets[target].at(eps), path, accuracy)
        integrals, coefficients = self.vacuum[1], dict[Integral, acb]()
        with precision(64 + max((each.bits() for each in form.coefficients), default=0)):
            for place, value in enumerate(form.coefficients):
                copy, master = divmod(place, len(integrals))
                if not value.is_zero():
                    term = value * acb(0, -1) if copy else value
                    coefficients[integrals[master]] = term + coefficients.get(integrals[master], 0)
        return VacuumForm(coefficients, form.error)

    @cached_property
    def _limits(self) -> dict[tuple[int, ...], list[Limit]]:
        return {}

    @property
    def limits(self) -> list[Limit]:
        """For any eps, counted from the centre. Of the disc, they depend only on the whole part of each growth."""
        if self.reduced.eps is not None:
            raise CertificateError("a series needs the equations for any eps")
        if (key := tuple(each.least for each in self.ceilings)) not in self._limits:
            rows = (row.around(self.disc.centre) for row in self.targets)
            self._limits[key] = [Limit.of(self._forms, row, list(key), with_tail=False) for row in rows]
        return self._limits[key]

    def in_disc(self, radius: fmpq) -> MassProblem:
        """The same with another radius. It starts with the exact work that this one has done."""
        problem = replace(self, disc=Disc(self.disc.centre, radius))
        vars(problem).update({name: value for name, value in vars(self).items() if name in _EXACT})
        return problem

    def majorants(self) -> list[Majorant]:
        """For each result, without its prefactor."""
        distances = [self.family.scale * fmpq(2) ** power for power in range(-12, 5, 2)]
        with precision(_ROUGH):
            found = [limit.majorant(self.ceilings, self.disc.radius, distances) for limit in self.limits]
        return [
            Majorant(max(0, min(each.poles, self.most_poles(name))), each.size)
            for each, name in zip(found, self.results, strict=True)
        ]
