"""Holds the rules of a table against the family's IBP identities, at a random point modulo a prime.

A rule is *derived* if its two sides have the same normal form under our own identities. It is *false* if they
differ by a combination of the table's masters, or if they still differ with seeds to spare in every sector.
Where that is too much work, the identities whose integrals are all in the table are *tested* instead.
"""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass

from flint import fmpq

from stieltjes_core.errors import InputError
from stieltjes_core.family import Indices, sector_of
from stieltjes_core.reduction import DIMENSION

from .conventions import Conventions, rescaling
from .elimination import Elimination, Relation, complexity
from .lookup import Lookup, MissingIntegralsError, spelt
from .modular import Echelon, Vector, residue
from .rule import Rule

# Dots and numerators of the seeds, beyond those of the rules, in the order in which they are tried.
_MARGINS = ((-1, 0), (0, 0), (1, 0), (1, 1))
_WORK = 10**7
_MOST_SEEDS = 300
_MOST_IDENTITIES = 200


@dataclass(frozen=True)
class Verdict:
    """How many rules there are, how many of them were derived, and how many others were tested."""

    rules: int
    derived: int
    tested: int

    def __str__(self) -> str:
        where = "from the family's IBP identities at a random point modulo a prime"
        if self.derived == self.rules:
            return f"each of the {self.rules} rules that were read was derived again {where}"
        return (
            f"{self.derived} of the {self.rules} rules that were read were derived again {where}, "
            f"{self.tested} others fit single identities, and {self.rules - self.derived - self.tested} "
            "were not checked"
        )


class TableCheck:
    """`effort` scales the work that one call may spend on deriving rules."""

    def __init__(
        self, elimination: Elimination, lookup: Lookup, conventions: Conventions, effort: int
    ) -> None:
        self._elimination, self._lookup = elimination, lookup
        self._conventions, self._effort = conventions, effort
        self._values: dict[Indices, Relation] = {}

    def run(self, reduced: Mapping[Indices, Rule]) -> Verdict:
        """Raises an InputError that names the fault, if a rule is false or none can be checked."""
        masters = {master for rule in reduced.values() for master in rule}
        rules = {
            left: rule
            for left, rule in reduced.items()
            if not (left in masters or self._lookup.vanishes(left))
        }
        self._evaluate(rules)
        limit, complete = self._elimination.work + self._effort * _WORK, True
        left_open = self._differences(sorted(rules, key=complexity))
        for margin in _MARGINS:
            if left_open and complete:
                complete = self._elimination.extend([*rules, *masters], *margin, limit)
                left_open = self._differences(left_open)
        if not left_open:
            return Verdict(len(rules), len(rules), 0)
        span = self._span(masters)
        false = {
            left: difference
            for left, difference in left_open.items()
            if complete or not span.normal_form(difference) or self._lacks_a_master(left, difference)
        }
        if false or not _depend_on(DIMENSION, rules.values()):
            raise InputError(self._diagnosis(false or left_open, rules, masters))
        verdict = Verdict(len(rules), len(rules) - len(left_open), self._test_identities(left_open))
        if not verdict.derived + verdict.tested:
            raise InputError(
                "no rule of the table could be checked against the family; raise the option effort"
            )
        return verdict

    def _evaluate(self, rules: Mapping[Indices, Rule]) -> None:
        value = self._elimination.point.value
        for left in rules.keys() - self._values.keys():
            try:
                self._values[left] = {right: value(c) for right, c in rules[left].items()}
            except ZeroDivisionError:
                raise InputError(
                    f"the rule for {spelt([left])} is singular at the point of the check"
                ) from None

    def _differences(self, lefts: Iterable[Indices], flips: tuple[fmpq, ...] = ()) -> dict[Indices, Vector]:
        """The normal form of right side minus left side, where it is not zero. `flips` change signs of lines."""
        differences = {}
        for left in lefts:
            right = self._values[left]
            if flips:
                right = {key: value * residue(rescaling(flips, left, key)) for key, value in right.items()}
            if difference := self._elimination.normal_form({**right, left: -1}):
                differences[left] = difference
        return differences

    def _span(self, integrals: Iterable[Indices]) -> Echelon:
        span = Echelon()
        for indices in integrals:
            span.add(self._elimination.normal_form({indices: 1}))
        return span

    def _lacks_a_master(self, left: Indices, difference: Vector) -> bool:
        """Whether the terms that the rule has are right, and integrals that cannot vanish are left over."""
        if not self._values[left] and min(left) >= 0:
            return True
        elimination = self._elimination
        present = {key for right in self._values[left] for key in elimination.normal_form({right: 1})}
        rest = [elimination.integrals[key] for key in difference]
        are_masters = all(min(each) >= 0 and elimination.has_seeded(sector_of(each)) for each in rest)
        return are_masters and present.isdisjoint(difference)

    def _test_identities(self, rules: Collection[Indices]) -> int:
        """How many of the rules stand in an identity that the table can fill in. A failure raises."""
        lowered = ((*a[:i], a[i] - 1, *a[i + 1 :]) for a in rules for i in range(len(a)) if a[i] > 1)
        seeds = list(dict.fromkeys((*lowered, *rules)))
        seeds = seeds[:: len(seeds) // _MOST_SEEDS + 1]
        identities = [each for seed in seeds for each in self._elimination.identities(seed)]
        identities = [each for each in identities if any(indices in rules for indices in each)]
        present = self._lookup.present({indices for each in identities for indices in each})
        closed = [each for each in identities if each.keys() <= present]
        closed = closed[:: len(closed) // _MOST_IDENTITIES + 1]
        try:
            self._evaluate(self._lookup.reduce({indices for each in closed for indices in each}))
        except MissingIntegralsError:  # a neighbour was left unreduced, which is no fault of our rules
            return 0
        for identity in closed:
            total: Relation = {}
            for indices, factor in identity.items():
                for master, value in self._values[indices].items():
                    total[master] = total.get(master, 0) + factor * value
            if self._elimination.normal_form(total):
                raise InputError(
                    f"the rules for {spelt(identity, 8)} break an IBP identity of the family: "
                    "the table is damaged, or is of another family"
                )
        return len({indices for each in closed for indices in each if indices in rules})

    def _diagnosis(
        self, false: Mapping[Indices, Vector], rules: Mapping[Indices, Rule], masters: set[Indices]
    ) -> str:
        family = self._elimination.family
        first = spelt([next(iter(false))])
        fact = (
            f"{len(false)} of {len(rules)} rules, such as that for {first}, break the family's IBP identities"
        )
        coefficients = [value for rule in rules.values() for value in rule.values()]
        derived = rules.keys() - self._differences(rules).keys()
        for flips in self._flips():
            if not self._differences(itertools.chain(false, derived), flips):
                return f"{fact}: the table has another sign convention. {self._advice_on_signs(flips)}"
        zeros = {left for left, rule in rules.items() if not rule}
        if false.keys() <= zeros:
            return (
                f"{fact}: the table has zeros where this family has none. It is of another family, unless masters "
                "were set to zero; compare the propagators' order and masses"
            )
        if self._keeps_apart({master for rule in rules.values() for master in rule}, false.values()) and all(
            self._lacks_a_master(left, difference)
            or not self._span((masters | zeros) - rules[left].keys()).normal_form(difference)
            for left, difference in false.items()
        ):
            return f"{fact}: terms are missing, so this is a partial table, in which masters were set to zero"
        if not _depend_on(DIMENSION, rules.values()):
            if all(c.numerator.leading_coefficient().q == 1 and len(c.numerator) == 1 for c in coefficients):
                return f"{fact}: all coefficients are integers, so this is a table modulo a prime"
            return f"{fact}: the table is for one value of the dimension, which must be a symbol"
        causes = (
            "the table is of another family, or is damaged. Compare the propagators' order and the kinematics"
        )
        if absent := [name for name in family.ring.names if not _depend_on(name, rules.values())]:
            causes += f". No rule holds {', '.join(absent)}; if one symbol was set to one, name it in the option unit"
        if family.lines < len(family.denominators):
            causes += f". List all {len(family.denominators)} propagators of the table, its numerators too"
        return f"{fact}: {causes}"

    def _keeps_apart(self, masters: set[Indices], differences: Iterable[Vector]) -> bool:
        """Whether the differences can all be set to zero without tying the masters, as in a partial table."""
        span, zeros = self._span(masters), Echelon()
        return all(span.add(each) for each in differences if zeros.add(each))

    def _flips(self) -> Iterator[tuple[fmpq, ...]]:
        """Changes of sign: to the named conventions, of all lines, and of one or two."""
        family = self._elimination.family
        now, lines = self._conventions.ratios(family), range(len(family.denominators))
        for conventions in _NAMED:
            yield tuple(new / old for new, old in zip(conventions.ratios(family), now, strict=True))
        for flipped in (lines, *itertools.combinations(lines, 1), *itertools.combinations(lines, 2)):
            yield tuple(fmpq(-1 if line in flipped else 1) for line in lines)

    def _advice_on_signs(self, flips: tuple[fmpq, ...]) -> str:
        family = self._elimination.family
        ratios = tuple(flip * old for flip, old in zip(flips, self._conventions.ratios(family), strict=True))
        named = (f'"{each.signs}"' for each in _NAMED if each.ratios(family) == ratios)
        return f"Set the option signs = {next(named, list(ratios))}"


_NAMED = (Conventions("as written"), Conventions("q^2-m^2"), Conventions("m^2-q^2"))


def _depend_on(symbol: str, rules: Iterable[Rule]) -> bool:
    return any(symbol in value.symbols for rule in rules for value in rule.values())
