"""A Laurent series by the rule `interpolate`. A route gives the bound on a circle, and its way to sample one eps."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from flint import fmpq

from stieltjes_core.certificate import Outcome
from stieltjes_core.counting import counted
from stieltjes_core.framework import Context
from stieltjes_core.proof import Proof
from stieltjes_core.proof.rules.interpolate import Interpolate
from stieltjes_core.proof.steps import Step

from .bootstrap.orders import StartingOrder
from .bootstrap.shortfall import Effort
from .bootstrap.warm_start import warm_map
from .refine import More, refined

LARGEST_RADIUS = fmpq(1, 17)

Sample = tuple[Proof, Effort]
"""The results at one eps, and how the bootstrap behind them fared."""


@dataclass(frozen=True)
class Sampling:
    """`sample(context, eps)` is wanted at these offsets from the centre. Each may take about so many seconds.

    With a `start`, the first samples show the others at which order their bootstraps should begin.
    """

    offsets: Sequence[fmpq]
    sample: Callable[[Context, fmpq], Sample]
    context: Context
    seconds: float
    start: StartingOrder | None


def expand(
    circle: Proof,
    shared: Sequence[Proof],
    choose: Callable[[More], Sampling],
    context: Context,
    heed: Callable[[], None] = lambda: None,
) -> Outcome:
    """Every sample rests on the `shared` steps, so no worker sends those back. `heed` is called after each sample."""
    statement = circle.about.statement

    def attempt(more: More) -> Outcome:
        sampling, proofs, efforts = choose(more), [], []
        nodes, inner = [statement.eps + offset for offset in sampling.offsets], sampling.context
        work, seconds = partial(_listed, sampling.sample, shared, inner), sampling.seconds * len(nodes)
        with context.stage("series", f"{len(nodes)} values of eps"):
            found = (
                warm_map(work, nodes, seconds, inner, sampling.start, lambda output: output[1].found)
                if sampling.start
                else inner.map(work, nodes, seconds)
            )
            for steps, effort in counted(found, len(nodes), "series", "values of eps"):
                heed()
                proofs.append(Proof.of_steps(steps, shared))
                efforts.append(effort)
            proof = Proof.by(Interpolate(statement.last_power or 0), circle, *proofs)
        return min(efforts, key=lambda effort: effort.status == "converged").outcome(proof, context)

    return refined(statement, attempt, context)


def _listed(
    sample: Callable[[Context, fmpq], Sample], shared: Sequence[Proof], context: Context, eps: fmpq
) -> tuple[list[Step], Effort]:
    proof, effort = sample(context, eps)
    return proof.steps(shared), effort
