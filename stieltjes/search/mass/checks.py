"""Shares the checks of a flow's stretches among cores: by forks on one machine, and else through the executor."""

from collections.abc import Callable, Iterator
from itertools import islice

from flint import arb

from stieltjes_core.auxiliary.stretch import Guessed
from stieltjes_core.framework import Context

from ...processes.forks import has_spare_core, in_forks

_MOST_AT_ONCE = 32
_SECONDS_PER_TERM = 6e-6
_WORTH_A_FORK = 0.04


def _seconds(guessed: Guessed) -> float:
    return _SECONDS_PER_TERM * sum(y.length() for y in guessed.polynomials)


def spread_checks(
    context: Context, check: Callable[[Guessed], arb], guesses: Iterator[Guessed]
) -> Iterator[arb]:
    """A fork has the guesses in place, whereas a worker must be sent them."""
    if context.workers > 1 and not context.settings.is_default("executor"):
        while batch := list(islice(guesses, min(4 * context.workers, _MOST_AT_ONCE))):
            yield from context.map(check, batch, sum(map(_seconds, batch)))
    elif has_spare_core(context):
        yield from in_forks(check, guesses, context.workers - 1, lambda each: _seconds(each) / _WORTH_A_FORK)
    else:
        yield from map(check, guesses)
