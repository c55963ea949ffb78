"""Finds the user's tables and their conventions, and leaves the rest to the core."""

from __future__ import annotations

import functools

from flint import fmpq

from stieltjes.formats.tables import Conventions, reduce_outside
from stieltjes_core.errors import InputError
from stieltjes_core.family import Family
from stieltjes_core.framework import Context
from stieltjes_core.reduction import Reduction, ReductionRequest

from .config import read_config, read_family
from .exports import exports_in, open_table
from .job import write_job
from .options import KiraOptions


def reduce(request: ReductionRequest, context: Context) -> Reduction:
    options = context.options("kira", KiraOptions)
    name, default, families = options.family, Conventions("q^2-m^2"), None
    paths = [context.folder / path for path in options.tables]
    if options.folder:
        config = read_config(context.folder / options.folder, name)
        name, default = config.name, Conventions(_ratios(config.family, request.family), unit=config.unit)
        paths = paths or exports_in(config.folder.parent / "results" / name)
        families = functools.cache(functools.partial(read_family, config.folder))
    masters = context.folder / options.masters if options.masters else None
    tables = [open_table(path, name, masters) for path in paths]
    for table in tables:
        table.families = families
    job = functools.partial(write_job, threads=options.threads or context.workers, margin=options.margin)
    edition = f"margin {options.margin}" if options.margin else ""
    return reduce_outside(
        "kira", request, context, options, tables, options.conventions(default), job, edition=edition
    )


def _ratios(theirs: Family, ours: Family) -> list[fmpq]:
    """Each of Kira's denominators divided by ours, as the first product with a loop momentum shows it."""

    def leading(family: Family) -> list[fmpq]:
        return [next(c for row in each.quadratic for c in row if c != 0) for each in family.denominators]

    if len(theirs.denominators) != len(ours.denominators):
        raise InputError(
            f"this folder is of another family: it has {len(theirs.denominators)} propagators, "
            f"not {len(ours.denominators)}",
            key="options.kira.folder",
        )
    return [a / b for a, b in zip(leading(theirs), leading(ours), strict=True)]
