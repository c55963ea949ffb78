"""The reducer's entry: equations come from this run's memory, from the cache, or from a new selection."""

from functools import partial

from stieltjes_core.framework import Context
from stieltjes_core.reduction import Reduction, ReductionRequest, coefficient_ring

from .equations import FORMAT, Equations
from .modular import with_luck
from .reduction import LaportaReduction, Solution
from .selection import select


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
