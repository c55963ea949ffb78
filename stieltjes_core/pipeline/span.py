"""A family's masters, their derivatives, and convergent integrals that span the same space."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from flint import fmpq, fmpq_mat, nmod_mat

from ..algebra import Matrix, RationalFunction, Ring
from ..algebra.linear import add_to, independent_rows
from ..errors import InputError
from ..family import Family, Indices, Integral
from ..framework import Context
from ..reduction import DIMENSION, Combination, Reduction
from ..reduction.calculus import form_of
from ..reduction.closure import Closure
from ..reduction.gamma import GammaProduct, gamma_value
from .candidates import Candidates
from .spaces import Space

_MORE_DIMENSIONS = 4
_MORE_DOTS = 4


class DegenerateBasisError(ZeroDivisionError):
    """The spanning integrals are dependent at this point, though not in general."""


@dataclass(frozen=True)
class Span:
    """The `spanning` integrals and the masters in `known` together are a basis.

    `spare` are further convergent integrals that are reduced. The masters live in D = dimension - 2 eps.
    `derivatives[v][i]` is the derivative of master i by v.
    """

    family: Family
    dimension: int
    reduction: Reduction
    spanning: tuple[Integral, ...]
    spare: tuple[Integral, ...]
    known: Mapping[int, GammaProduct]
    derivatives: Mapping[str, tuple[Combination, ...]]

    @property
    def masters(self) -> tuple[Integral, ...]:
        return tuple(Integral(indices, self.dimension) for indices in self.reduction.masters)

    @property
    def basis(self) -> tuple[Integral, ...]:
        return (*self.spanning, *(self.masters[index] for index in self.known))

    def form(self, integral: Integral) -> Combination:
        return form_of(self.family, integral, self.dimension)

    def rechosen(self, point: Mapping[str, fmpq], eps: fmpq) -> Span:
        """With spare integrals in the place of those that depend on the others at this point."""
        pool = [*self.basis[len(self.spanning) :], *self.spanning, *self.spare]
        rows = self.express([self.form(integral) for integral in pool], Ring(()), point, eps)
        chosen = independent_rows(fmpq_mat([[entry.as_number() for entry in row] for row in rows]))
        if len(chosen) < len(self.masters):
            raise ZeroDivisionError("no basis of convergent integrals holds at this point")
        spanning = tuple(pool[index] for index in chosen[len(self.known) :])
        spare = tuple(integral for integral in pool[len(self.known) :] if integral not in spanning)
        return replace(self, spanning=spanning, spare=spare)

    def along(self, velocity: Mapping[str, fmpq]) -> list[Combination]:
        """The derivatives of the masters along a line."""
        forms: list[dict[Indices, RationalFunction]] = [{} for _ in self.masters]
        for name, speed in velocity.items():
            for total, form in zip(forms, self.derivatives[name], strict=True) if speed != 0 else ():
                add_to(total, form, speed)
        return list(forms)

    def express(
        self,
        forms: Sequence[Combination],
        ring: Ring,
        values: Mapping[str, RationalFunction | fmpq],
        eps: fmpq | None,
        *,
        in_basis: bool = False,
    ) -> Matrix:
        """Rows over the masters or the basis, with `values` for the kinematics. eps = None keeps it a symbol."""
        images = {name: ring.number(0) + value for name, value in values.items()}
        images[DIMENSION] = self.dimension - 2 * (ring.symbol("eps") if eps is None else ring.number(eps))
        basis = [self.form(integral) for integral in self.basis] if in_basis else None
        return (
            self.reduction.express(forms, images, ring, basis) if self.masters else tuple(() for _ in forms)
        )


def find_span(
    space: Space, targets: Sequence[Integral], candidates: Candidates, moving: Sequence[str], context: Context
) -> Span:
    """Reduce the targets, the derivatives by the symbols in `moving`, and candidates until these span.

    Each round adds dots in the sectors that fall short. If that fails, the dimension rises by two.
    """
    lowest = max(target.dimension for target in targets)
    for dimension in range(lowest, lowest + 2 * _MORE_DIMENSIONS + 1, 2):
        closure = Closure(space.family, moving, context, space.origin)
        closure.require(form_of(space.family, target, dimension) for target in targets)
        levels = dict.fromkeys(candidates.sectors, 1)
        for _ in range(_MORE_DOTS):
            offered = candidates.offer(levels, dimension)
            closure.require(form_of(space.family, integral, dimension) for integral in offered)
            span, missing = _select(space.family, dimension, closure, offered)
            if not missing:
                return span
            wanting = {sector for master in missing if (sector := candidates.representative(master.sector))}
            if not wanting or not all(candidates.offer({sector: 1}, dimension) for sector in wanting):
                break
            levels |= {sector: levels.get(sector, 0) + 1 for sector in wanting}
    raise InputError(
        f"no convergent integrals up to D = {dimension} - 2 eps span the master {list(missing[0].indices)}, "
        "so positivity cannot bound it",
        key="family",
    )


def _select(
    family: Family, dimension: int, closure: Closure, offered: Sequence[Integral]
) -> tuple[Span, list[Integral]]:
    """The simplest of the offered integrals that are independent, and the masters that they miss."""
    reduction, derivatives = closure.reduce()
    masters = [Integral(indices, dimension) for indices in reduction.masters]
    values = {index: gamma_value(family, master.indices) for index, master in enumerate(masters)}
    known = {index: value for index, value in values.items() if value is not None}
    pool = [*(masters[index] for index in known), *offered, *masters]
    prime, rows = reduction.sample([form_of(family, integral, dimension) for integral in pool])
    chosen = independent_rows(nmod_mat(rows, prime)) if masters else []
    spanning = tuple(pool[index] for index in chosen if len(known) <= index < len(known) + len(offered))
    spare = tuple(integral for integral in offered if integral not in spanning)
    missing = [pool[index] for index in chosen if index >= len(known) + len(offered)]
    return Span(family, dimension, reduction, spanning, spare, known, derivatives), missing
