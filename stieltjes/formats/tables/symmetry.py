"""Relations between masters that a program has kept apart although a symmetry joins them."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from flint import nmod_mat

from stieltjes_core.algebra.matrices import add_to, independent_rows
from stieltjes_core.family import Family, Indices, sector_of, sectors_of
from stieltjes_core.reduction import coefficient_ring

from .modular import PRIME, RandomPoint
from .rule import Rule, complexity, solve_for, substituted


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
    relations = []
    for known in ([image for image in images if image in rules] for images in classes):
        for other in known[1:]:
            relations.append(relation := dict(rules[known[0]]))
            add_to(relation, rules[other], -family.sign(known[0]) * family.sign(other))
    value, solved = RandomPoint(coefficient_ring(family), "symmetry").value, dict[Indices, Rule]()
    rows = [[value(each[master]) if master in each else 0 for master in masters] for each in relations]
    for place in independent_rows(nmod_mat(rows, PRIME)) if rows and masters else ():
        relation = substituted(relations[place], solved)
        solve_for(max(relation, key=numbers.__getitem__), relation, solved)
    return {left: substituted(rule, solved) for left, rule in rules.items()}
