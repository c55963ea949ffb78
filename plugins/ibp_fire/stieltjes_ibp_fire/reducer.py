"""Opens the user's tables, and leaves the rest to the core."""

import functools

from stieltjes.formats.tables import Conventions, reduce_outside
from stieltjes_core.framework import Context
from stieltjes_core.reduction import Reduction, ReductionRequest

from .job import write_job
from .options import FireOptions
from .tables import open_table


def reduce(request: ReductionRequest, context: Context) -> Reduction:
    options = context.options("fire", FireOptions)
    problem = None if options.problem is None else str(options.problem)
    tables = [open_table(context.folder / path, problem) for path in options.tables]
    job = functools.partial(write_job, threads=options.threads or context.workers)
    conventions = options.conventions(Conventions("as written"))
    return reduce_outside("fire", request, context, options, tables, conventions, job, merge=True)
