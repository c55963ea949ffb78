"""The ways in which programs write an integral, and files that list integrals."""

import re
from dataclasses import dataclass
from pathlib import Path

from stieltjes_core.algebra.expression import Compound, Expression
from stieltjes_core.algebra.text import read_text
from stieltjes_core.errors import InputError, located

from .reader import arguments_of, integer_of, integers_of, read_statements, symbol_of


@dataclass(frozen=True)
class NamedIntegral:
    """`family` is the name or the problem number that a file gives to the integral's family."""

    family: str
    indices: tuple[int, ...]


def integral_of(node: Compound | None) -> NamedIntegral | None:
    """box[1, 0], j[box, 1, 0], G[4, {1, 0}], GLI["box", {1, 0}] or {4, {1, 0}}; None for anything else."""
    if node is None or not isinstance(node.head, str) or not node.arguments:
        return None
    if indices := integers_of(node.arguments):
        return None if node.head == "List" else NamedIntegral(node.head, indices)
    label, rest = _label(node.arguments[0]), node.arguments[1:]
    indices = integers_of(rest) or (integers_of(arguments_of(rest[0], "List")) if len(rest) == 1 else None)
    return NamedIntegral(label, indices) if label and indices else None


def _label(value: Expression) -> str | None:
    if value.node and value.node.head == "String":
        return value.node.text.strip('"')
    number = integer_of(value)
    return symbol_of(value) if number is None else str(number)


def read_integrals(path: Path) -> list[NamedIntegral]:
    """The integrals of a file, one on each line or in a list. A comment starts with #."""
    with located(file=path):
        values = read_statements(re.sub(r"#.*", "", read_text(path)))
        if len(values) == 1 and not integral_of(values[0].node):
            entries = arguments_of(values[0], "List")
            values = values if entries is None else list(entries)
        integrals = []
        for number, value in enumerate(values, 1):
            if (integral := integral_of(value.node)) is None:
                raise InputError(f"entry {number} is not a single integral without a factor")
            integrals.append(integral)
        return integrals
