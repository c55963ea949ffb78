"""The named records that hooks yield. The contract of each stands in `hookspecs`."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from pydantic import BaseModel, ConfigDict

if TYPE_CHECKING:
    from flint import arb_mat

    from ..checker import Witness
    from ..family import Family, Indices
    from ..positivity import Pencil, ReachProposal
    from ..reduction import Reduction, ReductionRequest
    from ..sdp import Sdp, SdpSolution
    from ..system import BoundaryRequest, EquationRequest, Equations, Goal, Line, System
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
    """`unusable` says why the provider cannot work on this machine, or returns None if it can."""

    kind: ClassVar[str]
    hook: ClassVar[str]

    name: str
    summary: str = ""
    options: type[Options] = Options
    unusable: Callable[[], str | None] = lambda: None


@dataclass(frozen=True, kw_only=True)
class IbpReducer(Provider):
    """`read_family(path, name)` reads a family from the program's own files, if it has any.
    Its two arguments are then the defaults of the options `folder` and `family`, if the reducer has these.

    `admit(family, targets, context)` is called before any work, and raises a LimitError if that would be too much.
    """

    kind = "reducer"
    hook = "stieltjes_ibp_reducers"

    reduce: Callable[[ReductionRequest, Context], Reduction]
    read_family: Callable[[Path, str | None], Family] | None = None
    admit: Callable[[Family, Sequence[Indices], Context], None] = lambda family, targets, context: None


@dataclass(frozen=True, kw_only=True)
class DeSource(Provider):
    kind = "source"
    hook = "stieltjes_de_sources"

    load: Callable[[EquationRequest, Context], Equations]


@dataclass(frozen=True, kw_only=True)
class PositivityCertifier(Provider):
    """Certifiers are tried in rising order of `cost`."""

    kind = "certifier"
    hook = "stieltjes_positivity_certifiers"

    certify: Callable[[Pencil, Context], ReachProposal | None]
    cost: int = 100


@dataclass(frozen=True, kw_only=True)
class MomentGenerator(Provider):
    kind = "moments"
    hook = "stieltjes_moment_generators"

    expand: Callable[[Line, int, Context], Sequence[arb_mat]]


@dataclass(frozen=True, kw_only=True)
class SdpSolver(Provider):
    """`arbitrary_precision` says that a failed solve is worth repeating with more bits."""

    kind = "solver"
    hook = "stieltjes_sdp_solvers"

    solve: Callable[[Sdp, Context], Sequence[SdpSolution]]
    arbitrary_precision: bool = False


@dataclass(frozen=True, kw_only=True)
class Evaluator(Provider):
    """`needs` names its input, for comparisons. `max_order` applies unless the user sets another.

    An evaluator that starts from a series at another point asks for that point with `boundary`.
    """

    kind = "evaluator"
    hook = "stieltjes_evaluators"

    propose: Callable[[System, Goal, Context], Witness]
    needs: str = "differential equations and one known value"
    uses_solver: bool = False
    max_order: int | None = None
    boundary: Callable[[Context], BoundaryRequest] | None = None


@dataclass(frozen=True, kw_only=True)
class Executor(Provider):
    kind = "executor"
    hook = "stieltjes_executors"

    map: Callable[[Callable[[Any], Any], Sequence[Any], Context], Iterator[Any]]


KINDS: tuple[type[Provider], ...] = (
    IbpReducer,
    DeSource,
    PositivityCertifier,
    MomentGenerator,
    SdpSolver,
    Evaluator,
    Executor,
)
