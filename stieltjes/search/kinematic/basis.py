"""A family's masters, their derivatives, and convergent integrals that span the same space."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from flint import fmpq, fmpq_mat, nmod_mat

from stieltjes_core.algebra import Ring
from stieltjes_core.algebra.matrices import independent_rows
from stieltjes_core.errors import InputError, PoleError
from stieltjes_core.family import Integral
from stieltjes_core.framework import Context
from stieltjes_core.proof.rules.derive import Form, Request
from stieltjes_core.proof.rules.positivity import Basis
from stieltjes_core.proof.rules.systems import numbers
from stieltjes_core.proof.statement import StoredFamily
from stieltjes_core.reduction.calculus import form_of

from ...formats.forecast import Forecast
from ..equations.closure import Closure
from ..equations.rows import RowSource
from ..variables import KinematicSpace
from .convergent_integrals import Candidates

_MORE_DIMENSIONS = 4
_MORE_DOTS = 4


@dataclass(frozen=True)
class ConvergentBasis:
    """A basis with its reduction. `spare` are further convergent integrals that are reduced."""

    basis: Basis
    source: RowSource
    spare: tuple[Integral, ...]

    @property
    def spanning(self) -> tuple[Integral, ...]:
        return self.basis.spanning

    def at(self, point: Mapping[str, fmpq]) -> ConvergentBasis:
        return replace(self, basis=replace(self.basis, point=point))

    def rechosen(self, eps: fmpq) -> ConvergentBasis:
        """With spare integrals in the place of those that depend on the others at this point."""
        basis, known = self.basis, len(self.basis.known)
        pool = [*basis.members[len(basis.spanning) :], *basis.spanning, *self.spare]
        table = self.source.table(
            Request.at(basis.dimension, Ring(()), basis.point, eps, list(map(Form.of, pool)))
        )
        chosen = independent_rows(fmpq_mat(numbers(table.matrix(len(basis.indices)))))
        if len(chosen) < len(basis.indices):
            raise PoleError("no basis of convergent integrals holds at this point")
        spanning = tuple(pool[index] for index in chosen[known:])
        spare = tuple(integral for integral in pool[known:] if integral not in spanning)
        return replace(self, basis=replace(basis, spanning=spanning), spare=spare)


def find_basis(
    space: KinematicSpace,
    targets: Sequence[Integral],
    candidates: Candidates,
    moving: Sequence[str],
    context: Context,
) -> ConvergentBasis:
    """Reduce the targets, the derivatives by the symbols in `moving`, and candidates until these span.

    Each round adds dots in the sectors that fall short. If that fails, the dimension rises by two.
    """
    search = partial(_search, space, targets, candidates, moving)
    with context.kept(Forecast).during(search):
        return search(context)


def _search(
    space: KinematicSpace,
    targets: Sequence[Integral],
    candidates: Candidates,
    moving: Sequence[str],
    context: Context,
) -> ConvergentBasis:
    lowest = max(target.dimension for target in targets)
    for dimension in range(lowest, lowest + 2 * _MORE_DIMENSIONS + 1, 2):
        closure = Closure(space.family, moving, context, space.origin)
        closure.require(form_of(space.family, target, dimension) for target in targets)
        levels = dict.fromkeys(candidates.sectors, 1)
        for _ in range(_MORE_DOTS):
            offered = candidates.offer(levels, dimension)
            closure.require(form_of(space.family, integral, dimension) for integral in offered)
            basis, missing = _select(space, dimension, closure, offered)
            if not missing:
                return basis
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
    space: KinematicSpace, dimension: int, closure: Closure, offered: Sequence[Integral]
) -> tuple[ConvergentBasis, list[Integral]]:
    """The simplest of the offered integrals that are independent, and the masters that they miss."""
    source = RowSource(closure.reduce()[0], closure.request())
    bare = Basis(StoredFamily.of(space.family), space.point, dimension, source.masters, ())
    pool, known = [*bare.members, *offered, *bare.masters], len(bare.known)
    prime, rows = source.sample(map(Form.of, pool), dimension)
    chosen = independent_rows(nmod_mat(rows, prime)) if bare.masters else []
    spanning = tuple(pool[index] for index in chosen if known <= index < known + len(offered))
    spare = tuple(integral for integral in offered if integral not in spanning)
    missing = [pool[index] for index in chosen if index >= known + len(offered)]
    return ConvergentBasis(replace(bare, spanning=spanning), source, spare), missing
