"""Applies steps that do not need each other, side by side."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

from stieltjes_core.counting import counted
from stieltjes_core.framework import Context, Executor
from stieltjes_core.proof import Proof
from stieltjes_core.proof.helpers import Helpers
from stieltjes_core.proof.steps import Rule

from .helpers import Providers
from .sealed import Finished, Place, superseded

_WORTH_FORKS, _WORTH_A_SEAL, _MANY = 0.3, 0.02, 16


@dataclass(frozen=True)
class Job:
    """One step, which is expected to take so many `seconds`."""

    rule: Rule
    uses: tuple[Proof, ...]
    seconds: float

    def done(self, helpers: Helpers) -> Finished | None:
        """A kind of job may amend its rule, or give up."""
        return self.rule, Proof.by(self.rule, *self.uses, helpers=helpers).claim


def applied(jobs: Sequence[Job], context: Context, stage: str = "") -> list[Proof | None]:
    """Those that an earlier run has finished are taken from there. With a `stage`, it reports how far it is."""
    seconds = sum(job.seconds for job in jobs)
    places = [
        Place.of(job.rule, job.uses, context, seconds) if job.seconds > least else Place(None)
        for least in [_WORTH_A_SEAL * (len(jobs) > _MANY)]
        for job in jobs
    ]
    found = [place.recall(type(job.rule), context) for job, place in zip(jobs, places, strict=True)]
    waiting = sorted((k for k, each in enumerate(found) if each is None), key=lambda k: -jobs[k].seconds)
    outcomes = _outcomes([(jobs[k], places[k]) for k in waiting], context)
    for k, each in zip(
        waiting, counted(outcomes, len(waiting), stage, "steps") if stage else outcomes, strict=True
    ):
        found[k] = each
    return [each and Proof(each[0], job.uses, each[1]) for job, each in zip(jobs, found, strict=True)]


def _outcomes(work: Sequence[tuple[Job, Place]], context: Context) -> Iterable[Finished | None]:
    """A fork has the exact work in place, whereas a worker must repeat it."""
    seconds = sum(job.seconds for job, _ in work)
    if len(work) < 2 or seconds < _WORTH_FORKS:
        return map(partial(_outcome, context), work)
    if context.registry.get(Executor, context.settings.executor).is_local:
        return Providers(context.workers, context=context).map(
            partial(_outcome, context.updated(workers=1)), work
        )
    return context.map(partial(_outcome, context), work, seconds)


def _outcome(context: Context, work: tuple[Job, Place]) -> Finished | None:
    job, place = work
    with superseded(context):
        if found := job.done(Providers(context.workers, context=context)):
            place.keep(found, context)
    return found
