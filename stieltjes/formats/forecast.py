"""Tells beforehand which integrals a piece of work will need, so that one job of an outside program is enough.

The work is rehearsed with a reducer that solves the identities itself. Only its quick, modular stage runs.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from stieltjes_core.errors import InputError
from stieltjes_core.family import Indices
from stieltjes_core.framework import Context, IbpReducer
from stieltjes_core.reduction import Reduction, ReductionRequest


@dataclass
class Needs:
    """The integrals that a rehearsal has asked for, and the masters that it ended with."""

    integrals: set[Indices] = field(default_factory=set)
    masters: tuple[Indices, ...] = ()


class Forecast:
    """A run keeps one. A rehearsal takes place only if a reducer asks for `needs`."""

    def __init__(self) -> None:
        self._work: Callable[[Context], object] | None = None
        self._needs: Needs | None = None

    @contextlib.contextmanager
    def during(self, work: Callable[[Context], object]) -> Iterator[None]:
        """`work` repeats the block, which reduces one family, in another context. The outermost block counts."""
        outer = self._work
        self._work = outer or work
        try:
            yield
        finally:
            self._work = outer

    def note(self, request: ReductionRequest, reduction: Reduction) -> None:
        if self._needs is not None:
            self._needs.integrals.update(request.integrals, reduction.masters)
            self._needs.masters = tuple(reduction.masters)

    def needs(self, context: Context) -> Needs:
        """As far as the rehearsal gets: it may meet a limit, or a refusal that the run will meet too."""
        needs, helper = Needs(), solving_reducer(context)
        if self._work and helper:
            self._needs = needs
            try:
                with contextlib.suppress(InputError), context.stage("reduce", "what the run will need"):
                    self._work(replace(context.updated(reducer=helper.name), providers={}))
            finally:
                self._needs = None
        return needs


def solving_reducer(context: Context) -> IbpReducer | None:
    """One that can list its identities, and so needs no table."""
    return next((reducer for reducer in context.registry.cheapest_first(IbpReducer) if reducer.derive), None)
