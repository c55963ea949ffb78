"""A plan with the reductions that serve it: its systems, their bootstraps, and the check of each row that they use."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import partial

from flint import fmpq

from stieltjes_core.algebra import Constant, Matrix
from stieltjes_core.certificate import Statement
from stieltjes_core.certificate.kinematic import KinematicProof, Replay, Run, with_boundary
from stieltjes_core.certificate.plan import Plan
from stieltjes_core.certificate.statement import StoredFamily
from stieltjes_core.certificate.systems import Systems
from stieltjes_core.derivation.check import Question
from stieltjes_core.derivation.tables import Answer
from stieltjes_core.framework import Context
from stieltjes_core.results import Value
from stieltjes_core.system import System

from ...processes.forks import alongside
from ..bootstrap.boundary import boundary_context, boundary_request, boundary_sources, unbounded_boundary
from ..bootstrap.orders import Bootstrap
from ..bootstrap.resume import resumable_bootstrap
from ..equations.backing import backing_of, checking_rows
from .basis import ConvergentBasis
from .variables import KinematicSpace, generic_space

MANY_MASTERS = 20
"""From so many on, the check of the rows pays for a fork."""

Asked = list[tuple[int, Question, Matrix]]
"""What a system took from the reducer: the place of the basis, the question and the answer."""

ProveLemma = Callable[[Statement, KinematicSpace, Context], tuple[KinematicProof | None, Sequence[Value]]]


@dataclass(frozen=True)
class Built:
    """A system, and all that went into it beside the plan. `is_checked` says that the rows in `asked` have passed,
    or must pass before the outcome leaves the route.
    """

    eps: fmpq
    system: System
    asked: Asked
    given: Mapping[str, Constant] = field(default_factory=dict)
    lemma: KinematicProof | None = None
    is_checked: bool = False


@dataclass(frozen=True)
class Draft:
    """`bases` are those of the plan, with their reductions. `base` is the point before any shift or leg."""

    plan: Plan
    bases: tuple[ConvergentBasis, ...]
    base: KinematicSpace

    def systems(self, asked: Asked) -> Systems:
        """They add to `asked` as they go."""

        def answer(place: int, question: Question) -> Matrix:
            matrix = self.bases[place].answer(question)
            asked.append((place, question, matrix))
            return matrix

        return Systems(self.plan, answer)

    def build(self, eps: fmpq, context: Context, *, convergent: bool = False) -> Built:
        """Without boundary values. Raises ZeroDivisionError if eps or a point is singular."""
        asked: Asked = []
        with context.stage("equations"):
            systems = self.systems(asked)
            return Built(eps, systems.convergent_system(eps) if convergent else systems.system(eps), asked)

    def completed(self, built: Built, context: Context, prove: ProveLemma) -> Built:
        """With boundary values, if the evaluator asks for them."""
        request, system, eps = boundary_request(context), built.system, built.eps
        if request is None or system.boundary is None:
            return built
        there = self.base.moved(self.plan.rays[-1].velocity, system.boundary.offset)
        given, missing = boundary_sources(system, request.values, {**there.point, "eps": eps}, context)
        lemma: KinematicProof | None = None
        values: Sequence[Value] = ()
        if missing:
            # At the soft point the tied space is one of vacuum graphs, which are much cheaper.
            space = there if request.point else generic_space(there, tie_invariants=True)
            wanted = {master.name: master for master in self.plan.start.masters if master.name in missing}
            statement = Statement(StoredFamily.of(space.family), space.point, {}, wanted, eps, None, False)
            with context.stage("boundary", f"{len(missing)} values"):
                lemma, values = prove(statement, space, boundary_context(context))
            if lemma is None or any(value.width is None for value in values):
                raise unbounded_boundary(missing)
        whole = with_boundary(self.plan, system, eps, given, lemma, values)
        vars(whole)["lines"] = system.lines
        return Built(eps, whole, built.asked, given, lemma)


@dataclass(frozen=True)
class Solved:
    """A run for the proof, and what the bootstrap made of it. Only one that fell short keeps its system."""

    run: Run
    system: System | None
    found: Bootstrap


class Prover:
    """For a draft that is final. Each row that goes into a run is checked first."""

    def __init__(self, draft: Draft, context: Context) -> None:
        self.draft, self.plan = draft, draft.plan
        self.backings = tuple(backing_of(basis.reduction, basis.request, context) for basis in draft.bases)
        self._rows = Replay(draft.plan, self.backings).rows

    def answers(self, asked: Asked, context: Context) -> tuple[Answer, ...]:
        with checking_rows(context):
            for place, question, matrix in asked:
                self._rows[place].confirm(question, matrix)
        return stored(asked)

    def solve(self, built: Built, context: Context, found: Bootstrap | None = None) -> Solved:
        answers = stored(built.asked) if built.is_checked else self.answers(built.asked, context)
        found = found or resumable_bootstrap(built.system, context)
        run = Run(built.eps, answers, found.witness, built.given, built.lemma)
        return Solved(run, None if found.status == "converged" else built.system, found)

    def checking(self, asked: Asked, context: Context) -> AbstractContextManager[Callable[[], None]]:
        """A spare core checks the rows of a large system during the block, which does not end before they pass."""
        is_long = len(self.plan.start.indices) > MANY_MASTERS
        return alongside(partial(self.answers, asked, context), context, is_long=is_long)


def stored(asked: Asked) -> tuple[Answer, ...]:
    return tuple(Answer(matrix) for _, _, matrix in asked)
