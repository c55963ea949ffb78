"""A plan with the reductions that serve it: its systems, their bootstraps, and the check of each row that they use."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import partial

from flint import fmpq

from stieltjes_core.algebra import Matrix
from stieltjes_core.certificate import Statement
from stieltjes_core.framework import Context
from stieltjes_core.proof import Proof
from stieltjes_core.proof.rules.derive import Request, Table
from stieltjes_core.proof.rules.positivity import Plan
from stieltjes_core.proof.rules.systems import Systems
from stieltjes_core.system import System

from ...processes.forks import alongside
from ..bootstrap.boundary import Completed, boundary_request, with_boundary_values
from ..bootstrap.orders import Bootstrap
from ..bootstrap.resume import resumable_bootstrap
from ..equations.rows import check_rows
from ..laurent import Sample
from ..variables import KinematicSpace, generic_space
from .basis import ConvergentBasis

MANY_MASTERS = 20
"""From so many on, the check of the rows pays for a fork."""

Tables = list[tuple[int, Table]]
"""What a system took from the reducer, each with the place of its basis."""

ProveBoundary = Callable[[Statement, KinematicSpace, Context], Proof | None]


@dataclass(frozen=True)
class PlannedSystem:
    """`is_checked` says that the tables have passed, or must pass before the outcome leaves the route."""

    eps: fmpq
    system: System
    tables: Tables
    convergent: bool
    is_checked: bool = False


@dataclass(frozen=True)
class ReducedPlan:
    """`bases` are those of the plan, with their reductions. `base` is the point before any shift or leg."""

    plan: Plan
    bases: tuple[ConvergentBasis, ...]
    base: KinematicSpace
    _shared: list[Proof] = field(default_factory=list, init=False)

    def systems(self, tables: Tables) -> Systems:
        """They add to `tables` as they go."""

        def answer(place: int, request: Request) -> Matrix:
            source = self.bases[place].source
            tables.append((place, table := source.table(request)))
            return table.matrix(len(source.masters))

        return Systems(self.plan, answer)

    def build(self, eps: fmpq, context: Context, *, convergent: bool = False) -> PlannedSystem:
        """Without boundary values. Raises PoleError if eps or a point is singular."""
        with context.stage("equations"):
            systems = self.systems(tables := Tables())
            return PlannedSystem(
                eps, systems.convergent_system(eps) if convergent else systems.system(eps), tables, convergent
            )

    def completed(self, planned: PlannedSystem, context: Context, prove: ProveBoundary | None) -> Completed:
        """With boundary values, if the evaluator asks for them."""
        request, system, eps = boundary_request(context), planned.system, planned.eps
        if request is None or system.boundary is None or prove is None:
            return Completed(system)
        there = self.base.moved(self.plan.rays[-1].velocity, system.boundary.offset)

        def enclose(names: Sequence[str], inner: Context) -> Proof | None:
            # At the soft point the tied space is one of vacuum graphs, which are much cheaper.
            space = there if request.point else generic_space(there, tie_invariants=True)
            masters = self.plan.boundary_at(eps, names).targets
            return prove(Statement.of(space.family, space.point, masters, eps), space, inner)

        return with_boundary_values(system, request.values, {**there.point, "eps": eps}, enclose, context)

    def shared(self, context: Context) -> list[Proof]:
        """The steps that all its bootstraps rest on, that of the plan first."""
        if not self._shared:
            with context.stage("positivity"):
                self._shared.append(Proof.by(self.plan))
            self._shared.extend(dict.fromkeys(basis.source.identities(context) for basis in self.bases))
        return self._shared

    def rows(self, tables: Tables, context: Context) -> list[Proof]:
        """A step for each basis, not yet checked."""
        return [
            basis.source.rows((table for own, table in tables if own == place), context)
            for place, basis in enumerate(self.bases)
        ]

    def checking(self, tables: Tables, context: Context) -> AbstractContextManager[Callable[[], None]]:
        """A spare core checks the rows of a large system during the block, which does not end before they pass."""
        check = partial(check_rows, self.rows(tables, context), context)
        return alongside(check, context, is_long=len(self.plan.start.indices) > MANY_MASTERS)

    def solve(
        self,
        planned: PlannedSystem,
        context: Context,
        found: Bootstrap | None,
        prove: ProveBoundary | None = None,
    ) -> Sample:
        """`found` is its bootstrap, if that has been run."""
        completed, rows = self.completed(planned, context, prove), self.rows(planned.tables, context)
        if not planned.is_checked:
            check_rows(rows, context)
        found = found or resumable_bootstrap(completed.system, context)
        return completed.concluded(
            found, [self.shared(context)[0], *rows], planned.eps, convergent=planned.convergent
        )
