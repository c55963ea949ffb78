"""The reducer's entry: equations come from this run's memory, from the cache, or from a new selection."""

import math
from collections.abc import Sequence
from functools import partial

from stieltjes_core.errors import LimitError
from stieltjes_core.family import Family, Indices
from stieltjes_core.framework import Context
from stieltjes_core.reduction import Reduction, ReductionRequest, coefficient_ring

from . import LaportaOptions
from .equations import FORMAT, Equations
from .modular import with_luck
from .reduction import LaportaReduction, Solution
from .selection import select


def admit(family: Family, targets: Sequence[Indices], context: Context) -> None:
    """Counts the identities at all seeds with the total power of a target, in its sector and below."""
    limit = context.options("laporta", LaportaOptions).max_equations
    identities = family.loops * (family.loops + len(family.external_momenta))
    for indices in targets:
        powers = [index for index in indices if index > 0]
        lines, others = len(powers), len(indices) - len(powers)
        size = math.comb(sum(powers) + lines, lines) * (1 + others) * identities
        if size > limit:
            raise LimitError(
                f"{list(indices)} has {2**lines} sectors with about {size:.2g} equations, past the limit of "
                f"{limit:.2g}; options.laporta.max_equations raises it",
                key="family",
            )


def reduce(request: ReductionRequest, context: Context) -> Reduction:
    family, integrals = request.family, sorted(set(request.integrals))
    solutions: list[Solution] = context.memo.setdefault(("laporta", family), [])
    solution = next(
        (each for each in solutions if all(map(each.equations.solved.__contains__, integrals))), None
    )
    if solution is None:
        key = [FORMAT, family.key, integrals]
        if stored := context.cache.get("reductions", key):
            equations = Equations.from_bytes(stored, coefficient_ring(family))
        else:
            equations = with_luck(partial(select, family, integrals, context), "selection")
            context.cache.put("reductions", key, equations.to_bytes())
        solution = Solution(family, equations)
        solutions.append(solution)
    return LaportaReduction(solution, integrals, context)
