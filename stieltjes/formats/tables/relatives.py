"""Masters of other families, onto which a program has mapped sectors of the one that is read.

Two sectors are the same if a permutation of the lines takes the one's U + F to the other's. An integral without
numerators then has an image in our family. One with numerators is solved for, from the rules of that sector.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace

from stieltjes_core.algebra import RationalFunction
from stieltjes_core.algebra.matrices import add_to
from stieltjes_core.errors import InputError
from stieltjes_core.family import Family, Indices, Sector, sector_of, sectors_of

from ..mathematica.integrals import NamedIntegral
from .rule import Rule, solve_for, substituted

Mixed = dict[Indices | NamedIntegral, RationalFunction]
"""A right side with integrals of other families. Any fixed multiple of such an integral may stand for it."""
RulesOf = Callable[[list[Indices]], Iterator[tuple[Indices, Mixed]]]
"""Gives the rules that the table has for some integrals."""

_MOST_DOTS_OR_NUMERATORS = 3


class Relatives:
    """`families` gives each family by its name, with the table's denominators. `own` is the one that is read."""

    def __init__(self, own: str, families: Callable[[str], Family]) -> None:
        self._name, self._own, self._families = own, families(own), families
        self._images: dict[NamedIntegral, tuple[Indices, int]] = {}
        self._solved: dict[Indices | NamedIntegral, Mixed] = {}
        self._tried: set[Indices] = set()
        self._tops: set[Sector] = set()

    def image(self, integral: NamedIntegral, top: Sector) -> tuple[Indices, int]:
        """The integral of our family, within `top`, that equals this one less its numerators; and the sign."""
        self._tops.add(top)
        if integral not in self._images:
            self._images[integral] = self._find_image(integral, top)
        return self._images[integral]

    def _find_image(self, integral: NamedIntegral, top: Sector) -> tuple[Indices, int]:
        other = self._families(integral.family)
        ring = self._own.ring.extended(*other.ring.names)
        own, other = self._own.substituted({}, ring), other.substituted({}, ring)
        name = f"{integral.family}[{','.join(map(str, integral.indices))}]"
        if len(integral.indices) != len(other.denominators):
            raise InputError(f"{name} needs {len(other.denominators)} indices")
        lines, theirs = sorted(top), sorted(sector_of(integral.indices))
        if other.loops == own.loops and theirs:
            # In one family that has the lines of both, the map is a symmetry.
            both = (*(own.denominators[e] for e in lines), *(other.denominators[e] for e in theirs))
            joint = replace(own, denominators=both, lines=len(both), graph=None)
            sectors, powers = sectors_of(joint), (*[0] * len(lines), *(integral.indices[e] for e in theirs))
            for sector in map(frozenset, itertools.combinations(range(len(lines)), len(theirs))):
                if not sectors.vanishes(sector) and sectors.equal(sector, sector_of(powers)):
                    image = max(sectors.images(powers, sector))
                    placed = dict(zip(lines, image, strict=False))
                    indices = tuple(placed.get(line, 0) for line in range(len(own.denominators)))
                    return indices, joint.sign(powers) * joint.sign(image)
        raise InputError(
            f"{name} has the Symanzik polynomials of no sector of {self._name} that this rule can hold, so the "
            "table does not belong to these families"
        )

    def eliminated(self, rule: Mixed, rule_of: RulesOf) -> Rule | None:
        """The right side in our own integrals, or None if the table has too few rules for that.

        An integral whose rule was solved becomes a master.
        """
        seen: set[Sector] = set()
        while foreign := _foreign(rule := substituted(rule, self._solved)):
            sectors = [each for each in map(self._sector, foreign) if each not in seen]
            if not sectors:
                return None
            seen.add(sector := max(sectors, key=len))
            self._solve(sector, rule_of)
        return {key: value for key, value in rule.items() if isinstance(key, tuple)}

    def _sector(self, integral: NamedIntegral) -> Sector:
        return sector_of(self._images[integral][0])

    def _solve(self, sector: Sector, rule_of: RulesOf) -> None:
        """Each rule of the sector that still holds one of its foreign masters is solved for that."""
        sectors = sectors_of(self._own)
        equal = [each for each in sectors.below(self._tops) if sectors.equal(each, sector)]
        simple = (each for one in equal for each in _simple_integrals(one, len(self._own.denominators)))
        fresh = [each for each in dict.fromkeys(simple) if each not in self._tried]
        self._tried.update(fresh)
        for left, right in rule_of(sorted(fresh, key=lambda a: (sum(map(abs, a)), min(a) < 0))):
            relation = substituted(right, self._solved)
            if unknowns := [each for each in _foreign(relation) if sectors.equal(self._sector(each), sector)]:
                itself: Mixed = {left: relation[unknowns[0]].ring.number(1)}
                add_to(relation, itself, -1)
                solve_for(unknowns[0], relation, self._solved)


def _foreign(rule: Mixed) -> list[NamedIntegral]:
    return sorted((key for key in rule if isinstance(key, NamedIntegral)), key=repr)


def _simple_integrals(sector: Sector, size: int) -> Iterator[Indices]:
    """With few dots or few numerators."""
    others = [line for line in range(size) if line not in sector]
    for count in range(_MOST_DOTS_OR_NUMERATORS + 1):
        for lines, step in ((sorted(sector), 1), (others, -1)):
            for moved in itertools.combinations_with_replacement(lines, count):
                yield tuple((line in sector) + step * moved.count(line) for line in range(size))
