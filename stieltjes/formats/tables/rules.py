"""Tables that are lists of rules, integral -> sum, such as Kira's for Mathematica and FIRE's saved rules."""

import re
from collections.abc import Collection, Iterator

from stieltjes_core.algebra.expression import ParseError
from stieltjes_core.family import Indices

from ..mathematica.reader import statements
from .scanner import Scanner
from .table import Table, Term

INTEGRAL = (
    r'(?P<head>[A-Za-z][\w$`]*+)\s*+\[\s*+(?:(?P<label>"[^"]*+"|[A-Za-z]\w*+|\d++(?=\s*+,\s*+\{))\s*+,\s*+)?+'
    r"\{?+(?P<indices>[-\d,\s]++)\}?+\s*+\]"
)
"""The pattern of box[1,0], j[box,1,0], G[4,{1,0}] and GLI["box",{1,0}]."""

_RULE = re.compile(rf"\s*+{INTEGRAL}\s*+->(?P<right>(?:[^][{{}},>]++|\[[^][]*+\])++)(?:,|(?=\}}))", re.ASCII)
_INTEGRAL = re.compile(rf"\b{INTEGRAL}", re.ASCII)


class RuleFile(Table):
    """A table in a file of Mathematica's rules, {integral -> sum, ...}.

    A subclass for another layout overrides `rules` and `spelt`.
    """

    def rules(self, scanner: Scanner) -> Iterator[re.Match[str]]:
        """For each rule a match with the groups of INTEGRAL, and its right side as the group `right`."""
        scanner.take(r"[A-Za-z][\w$]*\s*=")
        scanner.expect(r"\{", "'{', which opens a list of rules")
        yield from scanner.records(_RULE, "a rule, integral -> sum, and then ',' or '}'", "}")
        scanner.take(";")
        scanner.expect(r"\Z", "nothing after the list of rules")

    def spelt(self, right: str) -> str:
        """A right side in Mathematica's syntax, with each character in its place."""
        return right

    def find(self, wanted: Collection[Indices]) -> dict[Indices, list[Term]]:
        by_text, scanner, chosen = self.by_text(wanted), Scanner(self.path), self.family
        families: dict[str, str] = {}
        found: dict[Indices, list[Term]] = {}
        for rule in self.rules(scanner):
            head, label, text, right = rule.group("head", "label", "indices", "right")
            family = label.strip('"') if label else head
            if family not in families:
                families[family] = text
            if right.count("(") != right.count(")"):
                self._refuse_brackets(scanner, rule)
            if (indices := by_text.get("".join(text.split()))) and chosen in (None, family):
                found.setdefault(
                    indices, [Term(None, self.spelt(right), scanner.offset + rule.start("right"))]
                )
        self.choose_family(families, wanted)
        return found

    def mentions(self, wanted: Collection[Indices]) -> set[Indices]:
        by_text, found = self.by_text(wanted), set()
        for rule in self.rules(Scanner(self.path)):
            for head, label, text in _INTEGRAL.findall(self.spelt(rule["right"])):
                if (indices := by_text.get("".join(text.split()))) and self.family == (
                    label.strip('"') or head
                ):
                    found.add(indices)
        return found

    def _refuse_brackets(self, scanner: Scanner, rule: re.Match[str]) -> None:
        try:
            statements(self.spelt(rule["right"]).rstrip())
        except ParseError as error:
            raise scanner.error(rule.start("right") + error.position, error.message) from None
