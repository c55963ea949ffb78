"""Holds the rules of a table against the family's IBP identities, at a random point modulo a prime.

A rule is *derived* if a reducer that solves the identities finds its two sides equal. Where there is none, or the work
is past its limit, the identities whose integrals are all in the table are *tested* instead.
"""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from flint import fmpq, nmod_mat

from stieltjes_core.algebra.matrices import independent_rows
from stieltjes_core.errors import InputError, LimitError
from stieltjes_core.family import Family, Indices, sector_of, sectors_of
from stieltjes_core.framework import Context
from stieltjes_core.reduction import DIMENSION, Reduction, ReductionRequest, coefficient_ring, ibp_identities

from ..forecast import solving_reducer
from .conventions import Conventions, rescaling
from .lookup import Lookup, MissingIntegralsError, spelt
from .modular import PRIME, RandomPoint
from .rule import Rule, complexity

_MOST_SEEDS = 100
_WHERE = "the family's IBP identities at a random point modulo a prime"


@dataclass(frozen=True)
class TableCheck:
    """`effort` scales the number of single identities that are tested."""

    family: Family
    lookup: Lookup
    conventions: Conventions
    effort: int

    def run(self, reduced: Mapping[Indices, Rule], context: Context, *, is_ours: bool) -> str:
        """Says how far the rules were checked. Raises an InputError that names the fault, if one is false.

        A table that no job of ours has made may have any conventions, so some of its rules must be checked.
        """
        masters = sorted({master for rule in reduced.values() for master in rule})
        lefts = [left for left in sorted(reduced, key=complexity) if not self.lookup.vanishes(left)]
        rules = {left: reduced[left] for left in lefts if left not in masters}
        with contextlib.suppress(LimitError), context.stage("derive", f"{len(rules)} rules of a table"):
            if rules and (helper := solving_reducer(context)):
                truth = helper.reduce(ReductionRequest(self.family, (*rules, *masters)), context)
                if false := self._false(truth, rules):
                    raise InputError(self._diagnosis(truth, false, rules, masters))
                return f"each of the {len(rules)} rules that were read was derived again from {_WHERE}"
        if not (tested := self._test_identities(rules)) and rules and not is_ours:
            raise InputError(
                "no rule of the table could be checked; install the plugin stieltjes-ibp-laporta"
            )
        return f"{tested} of the {len(rules)} rules that were read fit single ones of {_WHERE}; no other was checked"

    def _difference(self, left: Indices, rule: Rule, flips: Sequence[fmpq] = ()) -> Rule:
        """The right side minus the left. `flips` change the signs of lines."""
        right = {key: value * rescaling(flips, left, key) for key, value in rule.items()} if flips else rule
        return {**right, left: coefficient_ring(self.family).number(-1)}

    def _false(
        self, truth: Reduction, rules: Mapping[Indices, Rule], flips: Sequence[fmpq] = ()
    ) -> list[Indices]:
        _, rows = truth.sample([self._difference(left, rule, flips) for left, rule in rules.items()])
        return [left for left, row in zip(rules, rows, strict=True) if any(row)]

    def _test_identities(self, rules: Collection[Indices]) -> int:
        """How many of the rules stand in an identity that the table can fill in. A failure raises."""
        lowered = ((*a[:i], a[i] - 1, *a[i + 1 :]) for a in rules for i in range(len(a)) if a[i] > 1)
        seeds, vanishes = list(dict.fromkeys((*lowered, *rules))), sectors_of(self.family).vanishes
        identities = [
            {
                indices: value
                for indices, value in identity.at(seed).items()
                if not vanishes(sector_of(indices))
            }
            for seed in seeds[:: len(seeds) // (_MOST_SEEDS * self.effort) + 1]
            for identity in ibp_identities(self.family)
        ]
        present = self.lookup.present({indices for each in identities for indices in each})
        closed = [each for each in identities if each.keys() <= present]
        try:
            known = self.lookup.reduce({indices for each in closed for indices in each})
        except MissingIntegralsError:  # a neighbour was left unreduced, which is no fault of our rules
            return 0
        value = RandomPoint(coefficient_ring(self.family), self.family.key).value
        values = {left: {master: value(c) for master, c in rule.items()} for left, rule in known.items()}
        for identity in closed:
            terms = [(value(factor), values[indices]) for indices, factor in identity.items()]
            masters = {master for _, row in terms for master in row}
            if any(sum(factor * row.get(master, 0) for factor, row in terms) % PRIME for master in masters):
                raise InputError(
                    f"the rules for {spelt(identity, 8)} break an IBP identity of the family: the table is damaged, "
                    "has another sign convention, or is of another family"
                )
        return len({indices for each in closed for indices in each if indices in rules})

    def _diagnosis(
        self,
        truth: Reduction,
        false: Sequence[Indices],
        rules: Mapping[Indices, Rule],
        masters: Sequence[Indices],
    ) -> str:
        family, first = self.family, {false[0]: rules[false[0]]}
        fact = f"{len(false)} of {len(rules)} rules, such as that for {spelt(first)}, break the family's IBP identities"
        for flips in self._flips():
            if not (self._false(truth, first, flips) or self._false(truth, rules, flips)):
                return f"{fact}: the table has another sign convention. {self._advice_on_signs(flips)}"
        if not any(rules[left] for left in false):
            return (
                f"{fact}: the table has zeros where this family has none. It is of another family, unless masters "
                "were set to zero; compare the propagators' order and masses"
            )
        if self._is_partial(truth, rules, masters):
            return f"{fact}: terms are missing, so this is a partial table, in which masters were set to zero"
        if not _depend_on(DIMENSION, rules.values()):
            coefficients = [value.numerator for rule in rules.values() for value in rule.values()]
            if all(len(each) == 1 and each.leading_coefficient().q == 1 for each in coefficients):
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

    def _is_partial(
        self, truth: Reduction, rules: Mapping[Indices, Rule], masters: Sequence[Indices]
    ) -> bool:
        """Whether the rules are right but for integrals that complete their own masters to a basis."""
        used = list(dict.fromkeys(master for rule in rules.values() for master in rule))
        pool = [*used, *masters, *(left for left, rule in rules.items() if not rule), *truth.masters]
        differences = list(itertools.starmap(self._difference, rules.items()))
        prime, rows = truth.sample([*(self._difference(each, {}) for each in pool), *differences])
        missing = [rows[place] for place in independent_rows(nmod_mat(rows, prime)) if place >= len(used)]
        return nmod_mat([*missing, *rows[len(pool) :]], prime).rank() == len(missing)

    def _flips(self) -> Iterator[tuple[fmpq, ...]]:
        """Changes of sign: to the named conventions, of all lines, and of one or two."""
        family = self.family
        now, lines = self.conventions.ratios(family), range(len(family.denominators))
        for conventions in _NAMED:
            yield tuple(new / old for new, old in zip(conventions.ratios(family), now, strict=True))
        for flipped in (lines, *itertools.combinations(lines, 1), *itertools.combinations(lines, 2)):
            yield tuple(fmpq(-1 if line in flipped else 1) for line in lines)

    def _advice_on_signs(self, flips: tuple[fmpq, ...]) -> str:
        family = self.family
        ratios = tuple(flip * old for flip, old in zip(flips, self.conventions.ratios(family), strict=True))
        named = (f'"{each.signs}"' for each in _NAMED if each.ratios(family) == ratios)
        return f"Set the option signs = {next(named, list(ratios))}"


_NAMED = (Conventions("as written"), Conventions("q^2-m^2"), Conventions("m^2-q^2"))


def _depend_on(symbol: str, rules: Iterable[Rule]) -> bool:
    return any(symbol in value.symbols for rule in rules for value in rule.values())
