"""The installed kernel and reducer, as helpers of the rules. They only propose."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

from flint import arb

from stieltjes_core.auxiliary.flow import Flow
from stieltjes_core.auxiliary.stretch import Guessed
from stieltjes_core.derivation import Derivation
from stieltjes_core.framework import Context, Executor, FlowKernel
from stieltjes_core.proof.helpers import Helpers
from stieltjes_core.reduction import ReductionRequest
from stieltjes_core.regions.forward import Forward

from ..processes.forks import has_spare_core, in_forks
from .equations.rows import derivation_of

_MOST_AT_ONCE = 32
_SECONDS_PER_TERM = 6e-6
_WORTH_A_FORK = 0.04


@dataclass(frozen=True, kw_only=True)
class Providers(Helpers):
    context: Context

    def map(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterable[Any]:
        """Forks by the executor's rule."""
        is_shared = has_spare_core(self.context.updated(workers=self.workers))
        return super().map(function, items) if is_shared else map(function, items)

    def equip(self, flow: Flow | Forward) -> None:
        kernel = chosen_kernel(self.context)
        context = self.context.updated(workers=min(self.workers, self.context.workers))
        if kernel and isinstance(flow, Flow):
            flow.use_kernel(
                lambda equations: kernel.prepare(equations, context), partial(spread_checks, context)
            )
        elif kernel and isinstance(flow, Forward) and (carry := kernel.carry):
            flow.use_kernel(lambda equations: carry(equations, context))

    def derivation(self, request: ReductionRequest) -> Derivation | None:
        return derivation_of(copy.deepcopy(request), self.context)


def chosen_kernel(context: Context) -> FlowKernel | None:
    name = context.settings.kernel or next(
        (each.name for each in context.registry.cheapest_first(FlowKernel)), "none"
    )
    return None if name == "none" else context.provider(FlowKernel, name)


def _seconds(guessed: Guessed) -> float:
    return _SECONDS_PER_TERM * sum(y.length() for y in guessed.polynomials)


def spread_checks(
    context: Context, check: Callable[[Guessed], arb], guesses: Iterator[Guessed]
) -> Iterator[arb]:
    """Shares the checks of a flow's stretches. A fork has the guesses in place, whereas a worker must be sent them."""
    if context.workers > 1 and not context.registry.get(Executor, context.settings.executor).is_local:
        while batch := list(islice(guesses, min(4 * context.workers, _MOST_AT_ONCE))):
            yield from context.map(check, batch, sum(map(_seconds, batch)))
    elif has_spare_core(context):
        yield from in_forks(check, guesses, context.workers - 1, lambda each: _seconds(each) / _WORTH_A_FORK)
    else:
        yield from map(check, guesses)
