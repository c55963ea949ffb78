"""The rules of some tables, read when they are first needed and followed down to the masters."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence

from stieltjes_core.algebra.expression import Compound, ParseError
from stieltjes_core.algebra.matrices import add_to
from stieltjes_core.errors import InputError
from stieltjes_core.family import Indices, sector_of, sectors_of
from stieltjes_core.reduction import ReductionRequest, coefficient_ring

from ..mathematica.integrals import NamedIntegral, integral_of
from ..mathematica.reader import statements
from .conventions import Conventions, Translation
from .relatives import Mixed, Relatives
from .rule import Rule
from .scanner import place_in_file
from .table import Table, Term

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
        self._relatives: Relatives | None = None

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

    def reduce(self, integrals: Collection[Indices], gaps: Collection[Indices] = ()) -> dict[Indices, Rule]:
        """Each integral in terms of masters and `gaps`. Raises MissingIntegralsError."""
        reached: dict[Indices, Rule | None] = {}
        level = list(integrals)
        while level:
            self.present(level)
            reached |= {each: self._rule(each) for each in level}
            level = list(
                {other: None for each in level for other in reached[each] or () if other not in reached}
            )
        self._refuse_missing({each: rule for each, rule in reached.items() if each not in gaps})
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
            self._rules[indices] = self._first_rule(indices)
        return self._rules[indices]

    def _first_rule(self, indices: Indices) -> Rule | None:
        for table, terms in self._texts[indices]:
            rule = self._in_own_family(self._parsed(indices, table, terms))
            if rule == {indices: self._one}:
                self._masters.add(indices)
            elif rule is not None:
                return rule
        return None

    def _in_own_family(self, rule: Mixed) -> Rule | None:
        if self._relatives:
            return self._relatives.eliminated(rule, self._written_rules)
        return {right: value for right, value in rule.items() if isinstance(right, tuple)}

    def _written_rules(self, integrals: list[Indices]) -> Iterator[tuple[Indices, Mixed]]:
        self.present(integrals)
        for left in integrals:
            for table, terms in self._texts.get(left, [])[:1]:
                yield left, self._parsed(left, table, terms)

    def _parsed(self, left: Indices, table: Table, terms: list[Term]) -> Mixed:
        def integral(node: Compound) -> Indices | NamedIntegral | None:
            found = integral_of(node)
            return found.indices if found and found.family == table.family else found

        forms = self._translation.forms.with_unknowns(integral)
        rule: Mixed = {}
        for term in terms:
            try:
                parsed = statements(term.text)
                if len(parsed) != 1:
                    raise ParseError("expected one expression")
                pairs = (
                    {term.integral: forms.function(parsed[0])} if term.integral else forms.terms(parsed[0])
                )
                for key, value in pairs.items():
                    right = key
                    if isinstance(key, NamedIntegral):
                        right, sign = self._image(key, left, table)
                        key, value = key if min(key.indices) < 0 else right, value * sign
                    if right is None or len(right) != self._size or max(map(abs, right)) > LARGEST_INDEX:
                        raise InputError("a term holds no integral of this family")
                    if value and not self.vanishes(right):
                        value = self._translation.coefficient(value, left, right)
                        rule[key] = rule[key] + value if key in rule else value
            except InputError as error:
                position = term.position + (error.position if isinstance(error, ParseError) else 0)
                place = f"{place_in_file(table.path, position)}, in the rule for {spelt([left])}"
                raise InputError(f"{place}: {error.message}", file=table.path) from None
        return {right: value for right, value in rule.items() if value}

    def _image(self, integral: NamedIntegral, left: Indices, table: Table) -> tuple[Indices, int]:
        """A program maps only onto masters, so the image is one unless it has a rule."""
        if not (table.families and table.family):
            raise InputError(
                f"{integral.family}{spelt([integral.indices])} is not of the family {table.family}, and no "
                f"definition of {integral.family} is given"
            )
        self._relatives = self._relatives or Relatives(table.family, table.families)
        image, sign = self._relatives.image(integral, sector_of(left))
        if min(integral.indices) >= 0:
            self._masters.add(image)
        return image, sign
