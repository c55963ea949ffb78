"""The folders of LINE, AMFlow and DiffExp."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from stieltjes_core.algebra import Expression, Matrix, RationalFunction, read_text
from stieltjes_core.algebra.expression import Compound
from stieltjes_core.algebra.text import plain
from stieltjes_core.errors import InputError, located

from .entries import Entries, Saved
from .files import read_file
from .integrals import read_integrals
from .reader import read_value

_DIFFEXP = re.compile(r"d(?P<variable>.*)_(?P<order>-?\d{1,3}|d)\.m(?:\.gz)?")


def read_folder(folder: Path, variables: Sequence[str], entries: Entries) -> Saved:
    if names := _file(folder, "vars.txt"):
        return _with_masters(
            _line(folder, plain(read_text(names)).split(), entries), _file(folder, "MIs.txt")
        )
    if file := _file(folder, "diffeq") or _file(folder / "results", "diffeq"):
        return _with_masters(read_file(file, variables or ["eta"], entries), _file(folder, "masters"))
    if found := [match for file in sorted(folder.glob("d*")) if (match := _DIFFEXP.fullmatch(file.name))]:
        return _diffexp(folder, found, entries)
    raise InputError(
        "the folder holds neither LINE's vars.txt, nor AMFlow's diffeq, nor DiffExp's dVARIABLE_ORDER.m",
        file=folder,
    )


def _file(folder: Path, name: str) -> Path | None:
    return next((path for path in (folder / name, folder / f"{name}.gz") if path.is_file()), None)


def _with_masters(saved: Saved, masters: Path | None) -> Saved:
    return replace(saved, indices=[each.indices for each in read_integrals(masters)]) if masters else saved


def _line(folder: Path, variables: list[str], entries: Entries) -> Saved:
    if not variables or len(set(variables)) < len(variables):
        raise InputError("expected the names of the variables, each once", file=folder / "vars.txt")
    matrices: dict[str, Matrix] = {}
    for number, variable in enumerate(variables):
        path = _file(folder, f"{number}.txt") or folder / f"{number}.txt"
        matrices |= read_file(path, [variable], entries).matrices
    return Saved(matrices)


def _diffexp(folder: Path, files: list[re.Match[str]], entries: Entries) -> Saved:
    """A_v is dv_d.m, or else sum_K eps^K dv_K.m plus eps times the derivative of d_1.m by v."""
    eps = entries.ring.symbol("eps")
    exact = {file["variable"] for file in files if file["order"] == "d"}
    seen: set[tuple[str, str]] = set()
    totals: dict[str, Matrix] = {}
    for file in files:
        variable, order, path = file["variable"], file["order"], folder / file[0]
        if (variable, order) in seen or (not variable and order != "1"):
            raise InputError("this file repeats another, or names no variable", file=path)
        seen.add((variable, order))
        parts = read_file(path, [variable], entries).matrices if variable else _canonical(path, entries)
        for name, matrix in parts.items():
            if order == "d":
                totals[name] = matrix
            elif name not in exact:
                before = totals.get(name) or [[eps * 0] * entries.size] * entries.size
                totals[name] = tuple(
                    tuple(a + b * eps ** int(order) for a, b in zip(old, new, strict=True))
                    for old, new in zip(before, matrix, strict=True)
                )
    return Saved(totals)


def _canonical(path: Path, entries: Entries) -> dict[str, Matrix]:
    """The derivatives of a matrix whose entries are sums of numbers times logarithms of rational letters."""

    def letter(node: Compound) -> RationalFunction | None:
        is_logarithm = node.head == "Log" and len(node.arguments) == 1
        return (entries.forms.function(node.arguments[0]) or None) if is_logarithm else None

    forms, zero = entries.forms.with_unknowns(letter), entries.ring.number(0)

    def logarithms(entry: Expression) -> dict[RationalFunction, RationalFunction]:
        terms = forms.terms(entry)
        if any(weight.symbols for weight in terms.values()):
            raise InputError("expected a sum of numbers times Log[letter]")
        return {key: weight for key, weight in terms.items() if key is not None}

    with located(file=path):
        rows = entries.table(entries.array(read_value(path)), logarithms)
    letters = {key for row in rows for entry in row for key in entry}
    matrices = {}
    for name in sorted({name for key in letters for name in key.symbols} - {"eps"}):
        slopes = {key: key.derivative(name) / key for key in letters}
        matrices[name] = tuple(
            tuple(sum((weight * slopes[key] for key, weight in entry.items()), zero) for entry in row)
            for row in rows
        )
    return matrices
