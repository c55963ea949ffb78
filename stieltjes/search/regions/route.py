"""Plans the stages, and runs them from the simplest on."""

from __future__ import annotations

import contextlib
import copy
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from stieltjes_core.certificate import Outcome, Statement
from stieltjes_core.checker.taylor_step import UnboundedError
from stieltjes_core.counting import ESTIMATE, counted
from stieltjes_core.errors import InputError, PoleError
from stieltjes_core.framework import Context
from stieltjes_core.proof import Proof
from stieltjes_core.proof.helpers import Helpers
from stieltjes_core.proof.rules.mass import mass_family
from stieltjes_core.proof.rules.regions import Regions
from stieltjes_core.regions.problem import Expansion
from stieltjes_core.regions.rests import ShortSeriesError

from ...processes.forks import alongside
from ..costs import gigabytes, outlook, regions
from ..equations.rows import check_rows
from ..helpers import Providers, chosen_kernel
from ..jobs import Job, applied
from ..reality import real_targets
from ..refine import More, refined
from ..sealed import Finished
from .stages import Stage, plan
from .tasks import Task, tasks_of
from .volumes import volumes

_MOST_DOUBLINGS = 4


def prove(statement: Statement, context: Context) -> Outcome:
    if statement.family.cut and (found := volumes(statement, context)):
        return found
    if statement.linear_lines:
        raise InputError("the mass on one line needs quadratic lines", key="family.propagators")
    chosen_kernel(context)
    if warning := outlook(regions(statement, context) or 0, gigabytes(statement)):
        context.progress(f"{ESTIMATE}{warning}")
    try:
        # Every family has poles in even dimensions.
        if statement.last_power is None and (2 * statement.eps).q != 1:
            with contextlib.suppress(PoleError):
                return _through(plan(statement, context), statement, context)
        return _through(
            plan(replace(statement, last_power=statement.last_power or 0), context), statement, context
        )
    except PoleError as error:
        raise InputError(str(error), key="family") from None
    except UnboundedError:
        raise InputError("the integrals vary too fast with the auxiliary mass", key="family") from None


def _through(planned: Iterator[Stage], statement: Statement, context: Context) -> Outcome:
    """The first rows take longest to check, so that starts at once."""
    with contextlib.ExitStack() as checks:
        stages = list[Stage]()
        for count in (1, None):
            if new := list(itertools.islice(planned, count)):
                checks.enter_context(
                    alongside(
                        partial(check_rows, [each.rows for each in new], context), context, is_long=True
                    )
                )
            stages += new
        with context.stage("limit", f"{len(stages)} families"):
            tasks = tasks_of(stages, context.settings.digits, Providers(context.workers, context=context).map)
        return refined(statement, partial(_attempt, tasks, context), context)


def _attempt(tasks: Sequence[Task], context: Context, more: More) -> Outcome:
    bits, proofs = max(more.values()) * math.log2(10), dict[int, Proof]()
    waves = _waves(tasks)
    with context.stage("flow", f"{len(tasks)} families"):
        for wave in counted(waves, len(waves), "regions", "rounds of families"):
            jobs = [_job(tasks[place], bits, proofs, context, is_first=not place) for place in wave]
            proofs |= zip(wave, filter(None, applied(jobs, context)), strict=True)
    return Outcome(proof=proofs[0], values=(), status="converged")


def _waves(tasks: Sequence[Task]) -> list[list[int]]:
    """Each needs only those before it. A family that outweighs its companions has all cores to itself."""
    waves, done = list[list[int]](), set[int]()
    while len(done) < len(tasks):
        ready = [
            place for place, task in enumerate(tasks) if place not in done and done.issuperset(task.uses)
        ]
        ready.sort(key=lambda place: tasks[place].seconds, reverse=True)
        if len(ready) > 1 and tasks[ready[0]].seconds > 2 * sum(tasks[place].seconds for place in ready[1:]):
            ready = ready[1:]
        waves.append(ready)
        done.update(ready)
    return waves


@dataclass(frozen=True)
class _Job(Job):
    """On another machine its rule finds the expansion again."""

    rule: Regions
    expansion: Expansion | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _Job, (self.rule, self.uses, self.seconds)

    def done(self, helpers: Helpers) -> Finished:
        """The bound on the rest of a series at an end holds only from some order on."""
        rule, rows = self.rule, self.uses[0]
        for _ in range(_MOST_DOUBLINGS):
            with contextlib.suppress(ShortSeriesError):
                known = copy.copy(rule).knowing(rows.about, self.expansion) if self.expansion else rule
                return rule, Proof.by(known, *self.uses, helpers=helpers).claim
            far, near = (tuple(2 * count for count in each) for each in (rule.effort.far, rule.effort.near))
            rule = replace(rule, effort=replace(rule.effort, far=far, near=near))
        raise InputError("the series at the ends of the path need too many terms", key="family")


def _job(task: Task, bits: float, proofs: Mapping[int, Proof], context: Context, *, is_first: bool) -> _Job:
    stage = task.stage
    real = real_targets(mass_family(stage.statement), context) if is_first else {}
    leading, effort = tuple(stage.recursion.infinity.used), task.needs.effort(bits)
    rule = Regions(stage.statement, stage.choice, real, leading, task.needs.way.path, task.shrink, effort)
    return _Job(rule, (stage.rows, *(proofs[k] for k in task.uses)), task.seconds, task.expansion)
