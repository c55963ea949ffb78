"""The named records that hooks yield. The contract of each stands in `hookspecs`."""

from __future__ import annotations

import copy
import importlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict

from ..derivation import Derivation
from ..family import Family
from ..system import BoundaryRequest
from . import answers
from .guard import Contract, Guard

if TYPE_CHECKING:
    from flint import arb_mat

    from ..auxiliary import Guesser, PolynomialEquations
    from ..certificate import Outcome, Statement
    from ..checker import Witness
    from ..family import Indices
    from ..positivity import Pencil, ReachProposal
    from ..reduction import Reduction, ReductionRequest
    from ..regions import Carrier, SeriesEquations
    from ..sdp import Sdp, SdpSolution
    from ..system import EquationRequest, Equations, Goal, Line, System
    from .context import Context


class Options(BaseModel):
    """The base of a provider's own settings, which users write under `[options.<provider>]`."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


def lazy(module: str, name: str) -> Callable[..., Any]:
    """The function `name` of `module`, imported on its first call so that start-up stays quick."""

    def call(*arguments: Any) -> Any:
        return getattr(importlib.import_module(module), name)(*arguments)

    return call


@dataclass(frozen=True, kw_only=True)
class Provider:
    """The base of the records that hooks yield. Each kind adds its functions.

    Users choose a provider by `name`, and `stieltjes plugins` shows its `summary`. `options` is the model of
    its table `[options.<name>]`. `unusable()` says why it cannot work on this machine, or returns None if it
    can.

    A kind sets `kind`, its word in settings and messages; `hook`; and `contracts`, which says for each function
    how its answer is checked.
    """

    kind: ClassVar[str]
    hook: ClassVar[str]
    contracts: ClassVar[Mapping[str, Contract]] = {}

    name: str
    summary: str = ""
    options: type[Options] = Options
    unusable: Callable[[], str | None] = lambda: None

    def guarded(self, distribution: str) -> Self:
        """A copy whose functions name this provider if they crash or break their contract."""
        record = copy.copy(self)
        for name in {each.name for each in fields(self)} - {each.name for each in fields(Provider)}:
            if callable(function := getattr(self, name)) and not isinstance(function, type):
                guard = Guard(self.kind, self.name, distribution, name, self.contracts.get(name, Contract()))
                object.__setattr__(record, name, guard.around(function))
        return record


@dataclass(frozen=True, kw_only=True)
class IbpReducer(Provider):
    """`reduce(request, context)` writes the integrals of a `ReductionRequest` in masters, and gives a
    `Reduction`.

    `read_family(path, name)` reads a family from the program's own files, if it has any. Its two arguments are
    then the defaults of the options `folder` and `family`, if the reducer has these.

    `admit(family, targets, context)` is called before any work, and raises a LimitError if that would be too
    much.

    `derive(request, context)` gives the `Derivation` of the same integrals. The checker holds the rows of any reducer
    against it, so a reducer without one borrows that of the one with the least `cost`.

    `any_family(context)` says whether it serves families that we build, such as one with an auxiliary mass. One that
    can only read the user's tables does not.
    """

    kind = "reducer"
    hook = "stieltjes_ibp_reducers"
    contracts: ClassVar = {
        "reduce": Contract(answers.reduction),
        "derive": Contract(answers.instance_of(Derivation)),
        "read_family": Contract(answers.instance_of(Family)),
    }

    reduce: Callable[[ReductionRequest, Context], Reduction]
    read_family: Callable[[Path, str | None], Family] | None = None
    admit: Callable[[Family, Sequence[Indices], Context], None] = lambda family, targets, context: None
    derive: Callable[[ReductionRequest, Context], Derivation] | None = None
    any_family: Callable[[Context], bool] = lambda context: True
    cost: int = 100


@dataclass(frozen=True, kw_only=True)
class DeSource(Provider):
    """`load(request, context)` turns an `EquationRequest` into `Equations`, the matrices A_v of dI/dv = A_v I.

    Each matrix is square, with a row and a column for each master. `system.source` chooses the source.
    """

    kind = "source"
    hook = "stieltjes_de_sources"
    contracts: ClassVar = {"load": Contract(answers.equations)}

    load: Callable[[EquationRequest, Context], Equations]


@dataclass(frozen=True, kw_only=True)
class PositivityCertifier(Provider):
    """`certify(pencil, context)` gives a `ReachProposal` for a `Pencil`, or None if it finds no proof.

    Certifiers are tried in rising order of `cost`.
    """

    kind = "certifier"
    hook = "stieltjes_positivity_certifiers"
    contracts: ClassVar = {"certify": Contract(answers.proposal)}

    certify: Callable[[Pencil, Context], ReachProposal | None]
    cost: int = 100


@dataclass(frozen=True, kw_only=True)
class MomentGenerator(Provider):
    """`expand(line, order, context)` gives one arb_mat for each of `line.integrals`, in their order.

    A matrix M has order + 1 rows, and a column for each master. It holds the integral's Taylor series in terms
    of the masters at the base point:

        h(u) = sum_k u^k sum_j M[k, j] I_j(0) + O(u^(order + 1)).

    The balls must contain the exact coefficients. The caller has set the working precision.
    """

    kind = "moments"
    hook = "stieltjes_moment_generators"
    contracts: ClassVar = {"expand": Contract(answers.expansions)}

    expand: Callable[[Line, int, Context], Sequence[arb_mat]]


@dataclass(frozen=True, kw_only=True)
class SdpSolver(Provider):
    """`solve(sdp, context)` gives one `SdpSolution` for each of `sdp.objectives`, in their order.

    `arbitrary_precision` says that a failed solve is worth repeating with more bits.
    """

    kind = "solver"
    hook = "stieltjes_sdp_solvers"
    contracts: ClassVar = {"solve": Contract(answers.solutions)}

    solve: Callable[[Sdp, Context], Sequence[SdpSolution]]
    arbitrary_precision: bool = False


@dataclass(frozen=True, kw_only=True)
class Evaluator(Provider):
    """`propose(system, goal, context)` gives a witness, from which the checker derives the bounds.

    `MomentWitness` shows how to make one. `needs` names the evaluator's input, for comparisons, and
    `uses_solver` says whether it calls an SDP solver. `max_order` applies unless the user sets another.

    An evaluator that starts from a series at another point asks for that point with `boundary(context)`.
    `is_alias` marks a second name of another evaluator, which comparisons leave out. `highest_moments` says that it
    needs only the highest Chebyshev moments, as `chebyshev` does, so the others need not be multiplied out.
    """

    kind = "evaluator"
    hook = "stieltjes_evaluators"
    contracts: ClassVar = {
        "propose": Contract(answers.witness),
        "boundary": Contract(answers.instance_of(BoundaryRequest)),
    }

    propose: Callable[[System, Goal, Context], Witness]
    needs: str = "differential equations and one known value"
    uses_solver: bool = False
    max_order: int | None = None
    boundary: Callable[[Context], BoundaryRequest] | None = None
    is_alias: bool = False
    highest_moments: bool = False


@dataclass(frozen=True, kw_only=True)
class Executor(Provider):
    """`map(function, items, context)` gives an iterator of function(item) for each item, in order.

    An error of `function` is raised when its item's turn comes. The caller may abandon the iterator at any
    time. With `is_local` its workers are cores of this machine, so a fork may stand in for one.
    """

    kind = "executor"
    hook = "stieltjes_executors"
    contracts: ClassVar = {"map": Contract(answers.outputs, runs_work=True)}

    map: Callable[[Callable[[Any], Any], Sequence[Any], Context], Iterator[Any]]
    is_local: bool = False


@dataclass(frozen=True, kw_only=True)
class Route(Provider):
    """A way from a `Statement` to a proof of it.

    `cost(statement, context)` gives the seconds that it expects to need, or None if it is not to be tried. It
    must be quick. Routes are tried from the cheapest on, unless the user names one.

    `prove(statement, context)` gives an `Outcome`. An InputError says why it cannot, and the next route is tried.
    Only with `takes_weights` is it given a statement that has `weights`. It is given cuts, or powers in eps, only
    if it has a cost for them.
    """

    kind = "route"
    hook = "stieltjes_routes"
    contracts: ClassVar = {
        "cost": Contract(answers.seconds, only_advises=True),
        "prove": Contract(answers.outcome),
    }

    cost: Callable[[Statement, Context], float | None]
    prove: Callable[[Statement, Context], Outcome]
    takes_weights: bool = False


@dataclass(frozen=True, kw_only=True)
class FlowKernel(Provider):
    """`prepare(equations, context)` takes `PolynomialEquations`, and gives the function that guesses the polynomials
    of each `Stretch` of a flow. Without a kernel the core guesses them itself, more slowly. Unless the user names
    one, that with the least `cost` is used.

    `carry(equations, context)` does the same for the route `regions`, with `SeriesEquations` and each `Passage`.
    """

    kind = "kernel"
    hook = "stieltjes_flow_kernels"
    contracts: ClassVar = {"prepare": Contract(answers.guesser), "carry": Contract(answers.carrier)}

    prepare: Callable[[PolynomialEquations, Context], Guesser]
    carry: Callable[[SeriesEquations, Context], Carrier] | None = None
    cost: int = 100


KINDS: tuple[type[Provider], ...] = (
    Route,
    IbpReducer,
    DeSource,
    PositivityCertifier,
    MomentGenerator,
    SdpSolver,
    Evaluator,
    FlowKernel,
    Executor,
)
