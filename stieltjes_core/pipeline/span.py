"""A family's masters, their derivatives, and convergent integrals that span the same space."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from flint import fmpq, nmod_mat

from ..algebra import Matrix, RationalFunction, Ring
from ..algebra.linear import add_to, independent_rows
from ..errors import InputError
from ..family import Family, Indices, Integral
from ..framework import Context, IbpReducer
from ..reduction import DIMENSION, Combination, Reduction, ReductionRequest, coefficient_ring
from ..reduction.calculus import derivative, lower_dimension
from ..reduction.gamma import GammaProduct, gamma_value
from .candidates import Candidates
from .spaces import Space

_MORE_DIMENSIONS = 4
_MORE_DOTS = 4


@dataclass(frozen=True)
class Span:
    """The `spanning` integrals and the masters in `known` together are a basis.

    The masters live in D = dimension - 2 eps. `derivatives[v][i]` is the derivative of master i by v.
    """

    family: Family
    dimension: int
    reduction: Reduction
    spanning: tuple[Integral, ...]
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


def form_of(family: Family, integral: Integral, dimension: int) -> Combination:
    if integral.dimension == dimension:
        return {integral.indices: coefficient_ring(family).number(1)}
    return lower_dimension(family, integral.indices, (dimension - integral.dimension) // 2)


def find_span(
    space: Space, targets: Sequence[Integral], candidates: Candidates, moving: Sequence[str], context: Context
) -> Span:
    """Reduce the targets, the derivatives by the symbols in `moving`, and candidates until these span.

    Each round adds dots in the sectors that fall short. If that fails, the dimension rises by two.
    """
    lowest = max(target.dimension for target in targets)
    for dimension in range(lowest, lowest + 2 * _MORE_DIMENSIONS + 1, 2):
        search = _Search(space, dimension, moving, context)
        search.require(form_of(space.family, target, dimension) for target in targets)
        levels = dict.fromkeys(candidates.sectors, 1)
        for _ in range(_MORE_DOTS):
            offered = candidates.offer(levels, dimension)
            search.require(form_of(space.family, integral, dimension) for integral in offered)
            span, missing = search.select(offered)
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


class _Search:
    def __init__(self, space: Space, dimension: int, moving: Sequence[str], context: Context) -> None:
        self._space, self._dimension, self._moving, self._context = space, dimension, moving, context
        self._integrals: dict[Indices, None] = {}

    def require(self, forms: Iterable[Combination]) -> bool:
        before = len(self._integrals)
        self._integrals.update((indices, None) for form in forms for indices in form)
        return len(self._integrals) > before

    def select(self, offered: Sequence[Integral]) -> tuple[Span, list[Integral]]:
        """The simplest of the offered integrals that are independent, and the masters that they miss."""
        family = self._space.family
        reduction, derivatives = self._reduce()
        masters = [Integral(indices, self._dimension) for indices in reduction.masters]
        values = {index: gamma_value(family, master.indices) for index, master in enumerate(masters)}
        known = {index: value for index, value in values.items() if value is not None}
        pool = [*(masters[index] for index in known), *offered, *masters]
        prime, rows = reduction.sample([form_of(family, integral, self._dimension) for integral in pool])
        chosen = independent_rows(nmod_mat(rows, prime)) if masters else []
        spanning = tuple(pool[index] for index in chosen if len(known) <= index < len(known) + len(offered))
        missing = [pool[index] for index in chosen if index >= len(known) + len(offered)]
        return Span(family, self._dimension, reduction, spanning, known, derivatives), missing

    def _reduce(self) -> tuple[Reduction, dict[str, tuple[Combination, ...]]]:
        """Reduce until the masters' derivatives bring no new integral."""
        family, reducer = self._space.family, self._context.provider(IbpReducer)
        while True:
            with self._context.stage("reduce", f"{len(self._integrals)} integrals"):
                request = ReductionRequest(family, tuple(self._integrals), self._space.origin)
                reduction = reducer.reduce(request, self._context)
                derivatives = {
                    name: tuple(derivative(family, master, name) for master in reduction.masters)
                    for name in self._moving
                }
            self._integrals.update(dict.fromkeys(reduction.masters))
            if not self.require(form for forms in derivatives.values() for form in forms):
                return reduction, derivatives
