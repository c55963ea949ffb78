"""The orders in eps and the bits that each stage needs."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from flint import fmpq

from stieltjes_core.algebra import RationalFunction
from stieltjes_core.algebra.laurent import laurent_terms, order_at
from stieltjes_core.proof.rules.mass import mass_family
from stieltjes_core.regions.pieces import Spread
from stieltjes_core.regions.problem import Expansion

from .needs import Needs
from .stages import Stage
from .ways import Way, log2

T = TypeVar("T")

# Each order in eps costs this many bits: the least, and the most for all together. Fewer need longer bounds.
_SHRINKS = 6, 48
# A result may be smaller than its guess, and a second run of a large family is costly.
_MARGIN_BITS, _MANY_ENTRIES = 12, 500


@dataclass(frozen=True)
class Task:
    """A stage with the places of those that it `uses`."""

    stage: Stage
    expansion: Expansion
    needs: Needs
    uses: Sequence[int]
    shrink: int

    @property
    def seconds(self) -> float:
        """Very roughly."""
        return 1e-3 * self.expansion.length * sum(len(row) + 6 for row in self.stage.recursion.rows)


def tasks_of(stages: Sequence[Stage], digits: float, spread: Spread) -> list[Task]:
    """The poles of the simpler integrals follow from the bottom up, and then the orders that they need from the top."""
    homes = [
        {
            part.signature: next(
                k for k in range(place + 1, len(stages)) if part.signature in stages[k].gives
            )
            for part in stage.recursion.parts
        }
        for place, stage in enumerate(stages)
    ]
    sizes, expansions = list(map(_sizes, stages)), dict[int, Expansion]()

    def of_parts(place: int, values: Mapping[int, Sequence[T]] | Sequence[Sequence[T]]) -> dict[object, T]:
        return {each: values[home][stages[home].gives.index(each)] for each, home in homes[place].items()}

    firsts = dict[int, list[int]]()
    for place in reversed(range(len(stages))):
        expansions[place] = Expansion(stages[place].recursion, of_parts(place, firsts), 0, fmpq(1))
        firsts[place] = expansions[place].firsts
    lasts, tasks = {0: stages[0].statement.last_power or 0}, []
    shrink = max(_SHRINKS[0], _SHRINKS[1] // replace(expansions[0], last=lasts[0]).length)
    top = digits * math.log2(10) + max(lasts[0] - min(firsts[0]), 0) * shrink
    top += _MARGIN_BITS * (sum(map(len, stages[0].recursion.rows)) > _MANY_ENTRIES)
    bits = [[0.0 if place else top] * len(own) for place, own in enumerate(sizes)]
    for place, stage in enumerate(stages):
        expansion = replace(expansions[place], last=lasts[place], radius=fmpq(1, 2**shrink))
        for each, last in stage.recursion.last_powers(expansion.simpler, expansion.ends).items():
            lasts[homes[place][each]] = max(last, lasts.get(homes[place][each], last))
        if stage.statement.last_power is not None:
            stage = replace(stage, statement=replace(stage.statement, last_power=expansion.last))
        way = Way.of(stage.recursion, expansion.algebra, mass_family(stage.statement).scale)
        results = zip(sizes[place], bits[place], expansion.orders, firsts[place], strict=True)
        goals = [(size, own + (first - order) * shrink) for size, own, order, first in results]
        needs = Needs.of(expansion, way, goals, of_parts(place, sizes), spread)
        for each, home in homes[place].items():
            target = stages[home].gives.index(each)
            bits[home][target] = max(bits[home][target], needs.parts[each])
        tasks.append(Task(stage, expansion, needs, sorted(set(homes[place].values())), shrink))
    return tasks


def _sizes(stage: Stage) -> list[float]:
    """log2 of each result, by dimensional analysis."""
    problem, scale = stage.recursion.problem, log2(mass_family(stage.statement).scale)
    family, centre = problem.family, problem.disc.centre
    origin = dict.fromkeys(family.family.ring.names, fmpq(0))

    def size(name: str, weight: RationalFunction) -> float:
        factor, integral = family.targets[name]
        exponent = float(integral.exponent(family.family.loops, centre))
        (leading,) = laurent_terms(weight, centre, order_at(weight, centre)).values()
        # In a high dimension, Gamma(exponent) is tiny.
        gamma = max(exponent, 0) * 1.5 + math.lgamma(max(-exponent - 4, 1)) / math.log(2)
        return log2(leading * factor.at(origin)) - exponent * scale - gamma

    return [
        max((size(*pair) for pair in terms.items() if pair[1]), default=0.0)
        for terms in problem.results.values()
    ]
