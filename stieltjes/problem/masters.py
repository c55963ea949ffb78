"""The masters of a family, for `targets = "masters"`."""

from __future__ import annotations

import itertools

from stieltjes_core.errors import InputError
from stieltjes_core.family import Family, Indices, dotted, sector_of, sectors_of
from stieltjes_core.framework import Context, IbpReducer
from stieltjes_core.reduction import ReductionRequest

from .targets import checked_indices


def masters_of(family: Family, context: Context) -> list[Indices]:
    """For general values of the symbols. Each sector is asked for integrals with one more dot than its masters have."""
    reducer, size = context.provider(IbpReducer), len(family.denominators)
    top = checked_indices([1] * family.lines, family)
    reducer.admit(family, [top + (0,) * (size - len(top))], context)
    origin = {name: family.ring.symbol(name) for name in family.ring.names}
    if not (dots := dict.fromkeys(sectors_of(family).distinct([sector_of(top)]), 0)):
        raise InputError("the family has no scale, and so no master", key="family.targets")
    while True:
        integrals = (
            dotted(sector, count, size) for sector, most in dots.items() for count in range(most + 1)
        )
        with context.stage("reduce", "the masters"):
            masters = reducer.reduce(
                ReductionRequest(family, tuple(itertools.chain(*integrals)), origin), context
            ).masters
        wanted = {sector_of(each): sum(each) - len(sector_of(each)) + 1 for each in sorted(masters, key=sum)}
        if not (more := {sector: count for sector, count in wanted.items() if count > dots.get(sector, -1)}):
            return [checked_indices(each, family) for each in masters]
        dots |= more
