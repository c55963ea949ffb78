"""FIRE's .tables, the rules that are saved from them, and the rules between masters that FIRE takes."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path

from stieltjes.formats.tables import INTEGRAL, RuleFile, Scanner, Table, Term
from stieltjes_core.errors import InputError
from stieltjes_core.family import Indices

_ID = r"\s*+\{\s*+(\d++)\s*+,\s*+"
_NEXT = r"\s*+\}\s*+(?:,|(?=\}))"
_RELATION = re.compile(rf'{_ID}\{{((?:\s*+\{{\s*+\d++\s*+,\s*+"[^"]*+"{_NEXT})*+)\s*+\}}{_NEXT}', re.ASCII)
_NAME = re.compile(rf"{_ID}\{{\s*+(\d++)\s*+,\s*+\{{([-\d,\s]++)\}}\s*+\}}{_NEXT}", re.ASCII)
_TERM = re.compile(r'(\d++)\s*+,\s*+"([^"]*+)"')
_INDICES = re.compile(r"-?\d{1,4}(?:,-?\d{1,4})*")
_PAIRS = re.compile(rf"\s*+{INTEGRAL}\s*+->(?P<right>\s*+\{{[^;>]*+);", re.ASCII)
_PAIR = re.compile(r"\{([^{},]++),(\s*+\w++\[[^][]*+\]\s*+)\}(\s*+,)?")
_PARTIAL = re.compile(r"\.\d+-\d+\.tables")


class TablesFile(Table):
    """{relations, names}, in either order. Ids are local to the file, and two may name one integral."""

    def __init__(self, path: Path, family: str | None = None) -> None:
        super().__init__(path, family)
        self._master_ids: set[str] = set()
        self._names: dict[str, tuple[str, str]] = {}

    def find(self, wanted: Collection[Indices]) -> dict[Indices, list[Term]]:
        by_text = self.by_text(wanted)
        self._scan(by_text, set(), wanted)
        ids = {
            key: by_text[text]
            for key, (family, text) in self._names.items()
            if family == self.family and text in by_text
        }
        relations = self._scan({}, set(ids), wanted) if ids or self._master_ids - self._names.keys() else {}
        if unnamed := {key for terms in relations.values() for key, _, _ in terms} - self._names.keys():
            self._scan({}, unnamed, wanted)
        masters = [key for key in self._master_ids if self._names.get(key, ("",))[0] == self.family]
        self.masters = set(map(self._integral, masters))
        found: dict[Indices, list[Term]] = {}
        for key, terms in relations.items():
            right = [Term(self._integral(other), text, position) for other, text, position in terms]
            if ids[key] not in found or [term.integral for term in right] != [ids[key]]:
                found[ids[key]] = right
        return found

    def _integral(self, key: str) -> Indices:
        if key not in self._names:
            raise InputError(f"the id {key[:60]} stands in a relation but has no name", file=self.path)
        family, text = self._names[key]
        if family != self.family or not _INDICES.fullmatch(text):
            raise InputError(
                f"the id {key[:60]} names no integral of the problem {self.family}", file=self.path
            )
        return tuple(map(int, text.split(",")))

    def _scan(
        self, texts: Collection[str], ids: set[str], wanted: Collection[Indices]
    ) -> dict[str, list[tuple[str, str, int]]]:
        """One pass: the relations of `ids`. It notes the masters, and the names of these ids and `texts`."""
        scanner, families = Scanner(self.path), dict[str, str]()
        relations = {}
        named = ids | self._master_ids
        scanner.expect(r"\{", "'{', which opens the table")
        for closer in (",", r"\}"):
            scanner.expect(r"\{", "'{', which opens the relations or the names")
            if scanner.take(rf"(?={_ID}\{{\s*\d)"):
                for name in scanner.records(
                    _NAME, "a name, {id, {problem, {indices}}}, with an integer id", "}"
                ):
                    key, family, text = name.groups()
                    if family not in families:
                        families[family] = text
                    if key in named or (texts and "".join(text.split()) in texts):
                        self._names[key] = family, "".join(text.split())
            else:
                what = 'a relation, {id, {{id, "coefficient"}, ...}}, with integer ids'
                for relation in scanner.records(_RELATION, what, "}"):
                    key, right = relation.groups()
                    if key in ids or (key in right and right.count('"') == 2):
                        terms = self._terms(scanner, relation)
                        named.update(other for other, _, _ in terms)
                        self._master_ids.update([key] * ([other for other, _, _ in terms] == [key]))
                        if key in ids:
                            relations[key] = terms
            scanner.expect(closer, f"'{closer[-1]}'")
        scanner.expect(r"\Z", "nothing after the table")
        self.choose_family(families, wanted)
        return relations

    @staticmethod
    def _terms(scanner: Scanner, relation: re.Match[str]) -> list[tuple[str, str, int]]:
        terms = list(_TERM.finditer(relation.string, *relation.span(2)))
        for term in terms:
            if "|" in term[2]:
                raise scanner.error(term.start(2), "this is a table modulo a prime, at several points")
        return [(term[1], term[2], scanner.offset + term.start(2)) for term in terms]


class MasterRules(RuleFile):
    """The file of `#rules`: G[1, {...}] -> {{coefficient, G[1, {...}]}, ...}; for each master that is replaced."""

    def rules(self, scanner: Scanner) -> Iterator[re.Match[str]]:
        return scanner.records(_PAIRS, "a rule, integral -> {{coefficient, integral}, ...}, and ';'")

    def spelt(self, right: str) -> str:
        terms = _PAIR.sub(lambda pair: f"({pair[1]}){pair[2]}" + "+".rjust(len(pair[3] or "") + 1), right)
        inner = terms.replace("{", " ", 1).rstrip()
        return inner[:-1] + "0" if inner.endswith("}") else terms


def open_table(path: Path, problem: str | None = None) -> Table:
    """The table in its format, whatever the name of the file."""
    if _PARTIAL.search(path.name):
        raise InputError(
            "by its name this is a partial table, in which #masters has set masters to zero", file=path
        )
    if Scanner(path).take(r"\{\s*\{"):
        return TablesFile(path, problem)
    return (MasterRules if Scanner(path).take(INTEGRAL) else RuleFile)(path, problem)
