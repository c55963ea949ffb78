"""Plans the stages, and runs them from the simplest on."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from stieltjes_core.certificate import Outcome, Statement
from stieltjes_core.counting import counted
from stieltjes_core.errors import InputError, PoleError
from stieltjes_core.framework import Context
from stieltjes_core.proof import Proof
from stieltjes_core.proof.rules.mass import mass_family
from stieltjes_core.proof.rules.regions import Regions
from stieltjes_core.regions.singular import ShortSeriesError

from ...processes.forks import alongside
from ..equations.rows import check_rows
from ..helpers import Providers, chosen_kernel
from ..reality import real_targets
from ..refine import More, refined
from .stages import Stage, plan
from .tasks import Task, bits_of, tasks_of

_SPARE_TERMS = 8
_MOST_DOUBLINGS = 4


def prove(statement: Statement, context: Context) -> Outcome:
    if statement.linear_lines:
        raise InputError("the mass on one line needs quadratic lines", key="family.propagators")
    chosen_kernel(context)
    # Every family has poles in even dimensions.
    if statement.last_power is None and (2 * statement.eps).q != 1:
        with contextlib.suppress(PoleError):
            return _through(plan(statement, context), statement, context)
    try:
        return _through(
            plan(replace(statement, last_power=statement.last_power or 0), context), statement, context
        )
    except PoleError as error:
        raise InputError(str(error), key="family") from None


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
            tasks = tasks_of(stages, Providers(context.workers, context=context).map)
        return refined(statement, partial(_attempt, tasks, context), context)


def _attempt(tasks: Sequence[Task], context: Context, more: More) -> Outcome:
    bits, proofs = bits_of(tasks, context.settings.digits + max(more.values())), dict[int, Proof]()
    with context.stage("flow", f"{len(tasks)} families"):
        for place in counted(reversed(range(len(tasks))), len(tasks), "regions", "families"):
            task = tasks[place]

            real = {} if place else real_targets(mass_family(task.stage.statement), context)
            first, last = (math.ceil(bits[place] / gain) + _SPARE_TERMS for gain in task.way.gains)
            leading = tuple(task.stage.recursion.infinity.used)
            rule = Regions(
                task.stage.statement,
                task.stage.choice,
                real,
                leading,
                task.way.path,
                task.shrink,
                bits[place],
                (first, last),
            )
            proofs[place] = _applied(rule, task, [proofs[k] for k in task.uses], context)
    return Outcome(proof=proofs[0], values=(), status="converged")


def _applied(rule: Regions, task: Task, premises: Sequence[Proof], context: Context) -> Proof:
    """The bound on the rest of a series at an end holds only from some order on."""
    helpers, rows = Providers(context.workers, context=context), task.stage.rows
    for _ in range(_MOST_DOUBLINGS):
        with contextlib.suppress(ShortSeriesError):
            return Proof.by(rule.knowing(rows.about, task.expansion), rows, *premises, helpers=helpers)
        rule = replace(rule, terms=(2 * rule.terms[0], 2 * rule.terms[1]))
    raise InputError("the series at the ends of the path need too many terms", key="family")
