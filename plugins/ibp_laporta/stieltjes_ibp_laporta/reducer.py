"""The reducer's entry: equations come from this run's memory, from the cache, or from a new selection."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from stieltjes_core.derivation import Derivation
from stieltjes_core.errors import LimitError
from stieltjes_core.family import Family, Indices, sector_of
from stieltjes_core.framework import Context
from stieltjes_core.reduction import Reduction, ReductionRequest, coefficient_ring

from . import LaportaOptions
from .equations import FORMAT, IbpSystem, edition
from .layout import level_of
from .modular import with_luck
from .reduction import LaportaReduction
from .seeds import count_seeds
from .selection import select
from .solution import Solution


@dataclass
class _Solved:
    """The systems that this run has solved for each family."""

    solutions: dict[Family, list[Solution]] = field(default_factory=dict)


def admit(family: Family, targets: Sequence[Indices], context: Context) -> None:
    """Counts the identities at the seeds with three more dots than a target, in its sector and below."""
    limit = context.options("laporta", LaportaOptions).max_equations
    identities = family.loops * (family.loops + len(family.external_momenta))
    for indices in targets:
        lines, (dots, numerators) = len(sector_of(indices)), level_of(indices)
        level = dots + 3, max(numerators, 1)
        counts = range(min(family.loops, lines), lines + 1)
        size = identities * sum(math.comb(lines, k) * count_seeds(k, len(indices), level) for k in counts)
        if size > limit:
            raise LimitError(
                f"{list(indices)} has {2**lines} sectors with about {size:.2g} equations, past the limit of "
                f"{limit:.2g}; options.laporta.max_equations raises it",
                key="family",
            )


def reduce(request: ReductionRequest, context: Context) -> Reduction:
    integrals = sorted(set(request.integrals))
    return LaportaReduction(
        _solution(request.family, integrals, context, with_seeds=False), integrals, context
    )


def derive(request: ReductionRequest, context: Context) -> Derivation:
    solution = _solution(request.family, sorted(set(request.integrals)), context, with_seeds=True)
    derivation = solution.equations.derivation
    assert derivation is not None
    return replace(
        derivation, relations=tuple(derivation.relations[k] for k in solution.recording.useful_checks)
    )


def _solution(
    family: Family, integrals: Sequence[Indices], context: Context, *, with_seeds: bool
) -> Solution:
    """An entry of format 1 has no seeds, but still gives the rows. Those are checked like any others."""
    solutions = context.kept(_Solved).solutions.setdefault(family, [])
    for solution in solutions:
        equations = solution.equations
        if all(map(equations.solved.__contains__, integrals)) and (equations.derivation or not with_seeds):
            return solution
    key = [FORMAT, edition(), family.key, integrals]
    keys = [key] if with_seeds else [[1, family.key, integrals], key]
    if written := next(filter(None, (context.cache.get("reductions", each) for each in keys)), None):
        equations = IbpSystem.from_bytes(written, coefficient_ring(family))
    else:
        equations = with_luck(partial(select, family, integrals, context), "selection")
        context.cache.put("reductions", key, written := equations.to_bytes())
    solutions.append(Solution(family, equations, written))
    return solutions[-1]
