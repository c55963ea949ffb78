"""The layouts of single files."""

from collections.abc import Sequence
from pathlib import Path

from stieltjes_core.algebra import Expression, Matrix, read_text
from stieltjes_core.algebra.expression import ParseError
from stieltjes_core.algebra.text import plain
from stieltjes_core.errors import InputError, located

from .arrays import Array, rank_of
from .derivatives import read_equations
from .entries import Entries, Saved
from .integrals import integral_of
from .reader import arguments_of, single_value, statements, symbol_of


def read_file(path: Path, variables: Sequence[str], entries: Entries) -> Saved:
    """The file's matrices. Those that it does not name belong to `variables`, in their order."""
    with located(file=path):
        text = read_text(path)
        if "\t" in text and not any(mark in text for mark in ("{", "<|", "List[")):
            return _in_order([entries.matrix(_tabbed(plain(text)))], variables)
        value = single_value(text)
        items = arguments_of(value, "List", "Association")
        if items and arguments_of(items[0], "Equal"):
            return read_equations(items, entries)
        if items and arguments_of(items[0], "Rule"):
            rules = [_rule(item) for item in items]
            parts = {_name(key): value for key, value in rules}
            listed = tuple(parts[key] for key in ("masters", "variables", "matrices") if key in parts)
            return _amflow(listed, entries) or Saved(_by_name(rules, entries))
        if items and (saved := _amflow(items, entries)):
            return saved
        array = entries.array(value)
        if rank_of(array) == 0 and entries.size == 1 and not value.node:
            array = [[value]]  # the one row of a file with tabs has none
        arrays = array if isinstance(array, list) and rank_of(array) == 3 else [array]
        return _in_order([entries.matrix(each) for each in arrays], variables)


def _tabbed(text: str) -> Array:
    """LINE's layout: a row on each line, with tabs between its entries."""
    rows = []
    for number, line in enumerate(text.split("\n"), 1):
        row, column = [], 1
        for cell in line.rstrip().split("\t") if line.strip() else ():
            try:
                parsed = statements(cell)
                if len(parsed) != 1:
                    raise ParseError("expected one entry between two tabs")
            except ParseError as error:
                raise InputError(
                    f"line {number}, column {column + error.position}: {error.message}"
                ) from None
            row += parsed
            column += len(cell) + 1
        rows += [row] if row else []
    return rows


def _in_order(matrices: list[Matrix], variables: Sequence[str]) -> Saved:
    if not variables and len(matrices) == 1:
        symbols = {name for row in matrices[0] for entry in row for name in entry.symbols} - {"eps"}
        variables = list(symbols) if len(symbols) == 1 else []
    if len(variables) != len(matrices):
        raise InputError(
            f"the file holds {len(matrices)} matrices and does not name their variables; "
            "list one for each in system.variables"
            if len(matrices) > 1
            else "the file holds one matrix and does not name its variable; give it as matrices.VARIABLE"
        )
    return Saved(dict(zip(variables, matrices, strict=True)))


def _rule(item: Expression) -> tuple[Expression, Expression]:
    sides = arguments_of(item, "Rule") or ()
    if len(sides) != 2:
        raise InputError("expected a rule, variable -> matrix")
    return sides[0], sides[1]


def _name(key: Expression) -> str | None:
    return key.node.text.strip('"') if key.node and key.node.head == "String" else symbol_of(key)


def _by_name(pairs: Sequence[tuple[Expression, Expression]], entries: Entries) -> dict[str, Matrix]:
    matrices = {}
    for number, (key, value) in enumerate(pairs, 1):
        name = _name(key)
        if not name or name in matrices:
            raise InputError(f"entry {number} must be variable -> matrix, with a variable of its own")
        try:
            matrices[name] = entries.matrix(entries.array(value))
        except InputError as error:
            raise type(error)(f"the entry for {name}: {error.message}") from None
    return matrices


def _amflow(items: tuple[Expression, ...], entries: Entries) -> Saved | None:
    """{masters, variables, matrices}."""
    if len(items) != 3:
        return None
    masters, variables, matrices = (arguments_of(item, "List") or () for item in items)
    if not (variables and matrices and all(map(symbol_of, variables))):
        return None
    if arguments_of(matrices[0], "List", "SparseArray") is None:
        return None
    if len(variables) != len(matrices):
        raise InputError(f"the file names {len(variables)} variables, but holds {len(matrices)} matrices")
    indices = [integral.indices for master in masters if (integral := integral_of(master.node))]
    named = _by_name(list(zip(variables, matrices, strict=True)), entries)
    return Saved(named, indices if len(indices) == len(masters) else [])
