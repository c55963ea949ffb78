"""The rules of some tables, read when they are first needed and followed down to the masters."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from ..algebra import RationalFunction
from ..algebra.expression import Node, ParseError
from ..algebra.linear import add_to
from ..errors import InputError
from ..family import Indices, sector_of, sectors_of
from ..mathematica.integrals import integral_of
from ..mathematica.reader import statements
from ..reduction import ReductionRequest, coefficient_ring
from .conventions import Conventions, Translation
from .scanner import place_in_file
from .table import Table, Term

Rule = dict[Indices, RationalFunction]

LARGEST_INDEX = 100
_LISTED = 30


def spelt(integrals: Iterable[Indices], most: int = _LISTED) -> str:
    names = [f"[{','.join(map(str, indices))}]" for indices in integrals]
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


class MissingIntegralsError(InputError):
    """The tables neither reduce `integrals` nor have them as masters."""

    def __init__(self, message: str, integrals: Sequence[Indices] = ()) -> None:
        super().__init__(message)
        self.integrals = tuple(integrals)


class Lookup:
    """Of several rules for an integral, the first that is not the integral itself counts."""

    def __init__(self, tables: Sequence[Table], request: ReductionRequest, conventions: Conventions) -> None:
        self._tables, self._translation = tables, Translation(request, conventions)
        self._sectors, self._size = sectors_of(request.family), len(request.family.denominators)
        self._one = coefficient_ring(request.family).number(1)
        self._texts: dict[Indices, list[tuple[Table, list[Term]]]] = {}
        self._rules: dict[Indices, Rule | None] = {}
        self._masters: set[Indices] = set()

    def vanishes(self, indices: Indices) -> bool:
        return self._sectors.vanishes(sector_of(indices))

    def present(self, integrals: Collection[Indices]) -> set[Indices]:
        """Those that vanish, have a rule or are known as masters. Nothing is parsed."""
        new = [each for each in integrals if each not in self._texts and not self.vanishes(each)]
        found: dict[Indices, list[tuple[Table, list[Term]]]] = {each: [] for each in new}
        for table in self._tables:
            if wanted := [each for each in new if each not in (table.masters or ())]:
                for indices, terms in table.find(wanted).items():
                    found[indices].append((table, terms))
            self._masters.update(table.masters or ())
        self._texts |= found
        return {each for each in integrals if each in self._masters or self._texts.get(each, True)}

    def reduce(self, integrals: Collection[Indices]) -> dict[Indices, Rule]:
        """Each integral in terms of masters. Raises MissingIntegralsError."""
        reached: dict[Indices, Rule | None] = {}
        level = list(integrals)
        while level:
            self.present(level)
            reached |= {each: self._rule(each) for each in level}
            level = list(
                {other: None for each in level for other in reached[each] or () if other not in reached}
            )
        self._refuse_missing(reached)
        done = {each: {each: self._one} for each, rule in reached.items() if rule is None}
        waiting = {each: rule for each, rule in reached.items() if rule is not None}
        while ready := [each for each, rule in waiting.items() if rule.keys() <= done.keys()]:
            for each in ready:
                rule = waiting.pop(each)
                done[each] = {key: value for key, value in rule.items() if reached[key] is None}
                for key in rule.keys() - done[each].keys():
                    add_to(done[each], done[key], rule[key])
        if waiting:
            raise InputError(f"the rules for {spelt(waiting, 5)} lead in a circle", file=self._tables[0].path)
        return {each: done[each] for each in integrals}

    def _refuse_missing(self, reached: dict[Indices, Rule | None]) -> None:
        """Without a list of masters, an integral that has no rule is one if it stands on a right side."""
        missing = {each for each, rule in reached.items() if rule is None} - self._masters
        for table in self._tables:
            if missing and table.masters is None:
                self._masters |= missing & {each for rule in reached.values() for each in rule or ()}
                if missing := missing - self._masters:
                    self._masters |= table.mentions(missing)
        if missing := missing - self._masters:
            names = ", ".join(table.path.name for table in self._tables)
            message = f"{len(missing)} of the integrals that are needed are missing from {names}"
            raise MissingIntegralsError(f"{message}: {spelt(sorted(missing))}", sorted(missing))

    def _rule(self, indices: Indices) -> Rule | None:
        """The right side, or None if there is none but the integral itself."""
        if self.vanishes(indices):
            return {}
        if indices not in self._rules:
            rules = (self._parsed(indices, table, terms) for table, terms in self._texts[indices])
            self._rules[indices] = next((rule for rule in rules if rule != {indices: self._one}), None)
            if self._texts[indices] and self._rules[indices] is None:
                self._masters.add(indices)
        return self._rules[indices]

    def _parsed(self, left: Indices, table: Table, terms: list[Term]) -> Rule:
        def integral(node: Node) -> Indices | None:
            found = integral_of(node)
            if found and found.family != table.family:
                raise InputError(f"{node.text[:60]} is not of the family {table.family}")
            return found.indices if found else None

        forms = self._translation.forms.with_unknowns(integral)
        rule: Rule = {}
        for term in terms:
            try:
                parsed = statements(term.text)
                if len(parsed) != 1:
                    raise ParseError("expected one expression")
                pairs = (
                    {term.integral: forms.function(parsed[0])} if term.integral else forms.terms(parsed[0])
                )
                for right, value in pairs.items():
                    if right is None or len(right) != self._size or max(map(abs, right)) > LARGEST_INDEX:
                        raise InputError("a term holds no integral of this family")
                    if value and not self.vanishes(right):
                        value = self._translation.coefficient(value, left, right)
                        rule[right] = rule[right] + value if right in rule else value
            except InputError as error:
                position = term.position + (error.position if isinstance(error, ParseError) else 0)
                place = f"{place_in_file(table.path, position)}, in the rule for {spelt([left])}"
                raise InputError(f"{place}: {error.message}", file=table.path) from None
        return {right: value for right, value in rule.items() if value}
