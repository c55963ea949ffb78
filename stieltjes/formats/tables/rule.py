"""The right side of a rule, and the elimination of an integral from such sums."""

from collections.abc import Hashable, Mapping
from typing import TypeVar

from stieltjes_core.algebra import RationalFunction
from stieltjes_core.algebra.matrices import add_to
from stieltjes_core.family import Indices

Key = TypeVar("Key", bound=Hashable)
Rule = dict[Indices, RationalFunction]


def substituted(
    rule: Mapping[Key, RationalFunction], solved: Mapping[Key, Mapping[Key, RationalFunction]]
) -> dict[Key, RationalFunction]:
    total = {key: value for key, value in rule.items() if key not in solved}
    for key in rule.keys() & solved.keys():
        add_to(total, solved[key], rule[key])
    return total


def solve_for(
    unknown: Key, relation: Mapping[Key, RationalFunction], solved: dict[Key, dict[Key, RationalFunction]]
) -> None:
    """Add to `solved` what relation = 0 says of the unknown, and take that out of the other solutions."""
    solution = {
        unknown: {key: -value / relation[unknown] for key, value in relation.items() if key != unknown}
    }
    solved.update({key: substituted(rule, solution) for key, rule in solved.items()} | solution)


def complexity(indices: Indices) -> tuple[int, int, int, int]:
    """Lines, sector, numerators and dots, in the order in which they make an integral less simple."""
    lines = [line for line, a in enumerate(indices) if a > 0]
    numerators = -sum(a for a in indices if a < 0)
    return len(lines), sum(1 << line for line in lines), numerators, sum(indices) + numerators - len(lines)
