"""Relations between masters that a program has kept apart although a symmetry joins them."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from stieltjes_core.algebra.matrices import add_to
from stieltjes_core.family import Family, Indices, sector_of, sectors_of
from stieltjes_core.reduction import coefficient_ring

from .elimination import complexity
from .modular import Echelon, RandomPoint
from .rule import Rule, solve_for, substituted


def orbits(family: Family, integrals: Collection[Indices]) -> list[list[Indices]]:
    """The classes of equal integrals without numerators that these belong to, within the sectors below them."""
    sectors = sectors_of(family)
    below = sectors.below(map(sector_of, integrals))
    classes: list[list[Indices]] = []
    seen: set[Indices] = set()
    for indices in sorted(integrals, key=complexity):
        if min(indices) >= 0 and indices not in seen and not sectors.vanishes(sector_of(indices)):
            equal = (sector for sector in below if sectors.equal(sector, sector_of(indices)))
            classes.append(sorted({image for sector in equal for image in sectors.images(indices, sector)}))
            seen.update(classes[-1])
    return [images for images in classes if len(images) > 1]


def merge_masters(
    family: Family, rules: Mapping[Indices, Rule], classes: list[list[Indices]]
) -> dict[Indices, Rule]:
    """The rules in fewer masters. Two equal integrals whose rules differ give a relation between masters."""
    masters = sorted({master for rule in rules.values() for master in rule}, key=complexity)
    numbers = {master: number for number, master in enumerate(masters)}
    point, independent = RandomPoint(coefficient_ring(family), "symmetry"), Echelon()
    solved: dict[Indices, Rule] = {}
    for images in classes:
        known = [image for image in images if image in rules]
        for other in known[1:]:
            relation = dict(rules[known[0]])
            add_to(relation, rules[other], -family.sign(known[0]) * family.sign(other))
            if independent.add({numbers[master]: point.value(value) for master, value in relation.items()}):
                relation = substituted(relation, solved)
                solve_for(max(relation, key=numbers.__getitem__), relation, solved)
    return {left: substituted(rule, solved) for left, rule in rules.items()}
