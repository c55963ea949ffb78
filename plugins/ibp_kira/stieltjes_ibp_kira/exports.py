"""The tables that kira2math, kira2file and kira2form write, and the lists of masters beside them."""

import re
from collections.abc import Iterator
from pathlib import Path

from stieltjes.formats.mathematica import read_integrals
from stieltjes.formats.tables import INTEGRAL, RuleFile, Scanner, Table
from stieltjes_core.errors import InputError

_EQUATION = re.compile(
    rf"\s*+{INTEGRAL} *+\* *+\( *+-1 *+\)(?P<right>[ \t]*+(?:\n[ \t]*+\S[^\n]*+)*+\n)[ \t]*+\n", re.ASCII
)
_IDENTIFY = re.compile(
    r"(?:\s*+\n\*[^\n]*+)*+\s*+(?:id|Fill)\s++(?P<head>[A-Za-z]\w*+)(?P<label>)\((?P<indices>[-\d,\s]++)\)"
    r"\s*+=(?P<right>[^;=]++);",
    re.ASCII,
)
_FORM_CALL = re.compile(r"([/^]\s*+)?\b(?:(num|den)\(|(\w++)\(([-\d,\s]++)\))", re.ASCII)
_SUFFIXES = (".m", ".kira", ".inc", ".h")


class EquationFile(RuleFile):
    """kira2file: the integral times (-1), the other terms on a line each, and an empty line."""

    def rules(self, scanner: Scanner) -> Iterator[re.Match[str]]:
        return scanner.records(
            _EQUATION, "an equation: integral*(-1), a line for each term, and an empty line"
        )

    def spelt(self, right: str) -> str:
        return right[:-1].replace("\n", "+") if right.strip() else "0"


class FormFile(RuleFile):
    """kira2form and kira2formfill: id fam(2,1) = + fam(1,1)*(num(N)*den(D)); with Fill for id in the second."""

    def rules(self, scanner: Scanner) -> Iterator[re.Match[str]]:
        scanner.take(r"(?:\*[^\n]*+\s*+)+")
        return scanner.records(_IDENTIFY, "a statement: id or Fill, integral = sum, and ';'")

    def spelt(self, right: str) -> str:
        return _FORM_CALL.sub(_form_call, right)


def _form_call(call: re.Match[str]) -> str:
    before, function, family, indices = call.groups("")
    if not function:
        return f"{before}{family}[{indices}]"
    return f"{before}   (" if function == "num" else call[0] if before else "1/ ("


def open_table(path: Path, family: str | None = None, masters: Path | None = None) -> Table:
    """The table in its format, whatever the name of the file, with the masters in `masters` or beside it."""
    lists = [masters] if masters else [each for each in _masters_files(path.parent) if each.is_file()]
    listed = read_integrals(lists[0]) if lists else None
    own = None if listed is None else [each.indices for each in listed if family in (None, each.family)]
    scanner = Scanner(path)
    if scanner.take(r"\*|(?:id|Fill)\s+\w"):
        return FormFile(path, family, own)
    return (EquationFile if scanner.take(INTEGRAL) else RuleFile)(path, family, own)


def _masters_files(folder: Path) -> list[Path]:
    return [folder / "masters.final", folder / "masters"]


def exports_in(folder: Path) -> list[Path]:
    """The tables in results/FAMILY/."""
    if not folder.is_dir():
        return []
    try:
        files = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"cannot read the folder: {error.strerror}", file=folder) from None
    return [
        each
        for each in files
        if each.name.startswith("kira_") and each.name.removesuffix(".gz").endswith(_SUFFIXES)
    ]
