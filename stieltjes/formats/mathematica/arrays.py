"""Lists and sparse arrays, as nested lists of their entries."""

import math
from collections.abc import Iterator
from typing import Any

from stieltjes_core.algebra import Expression, parse
from stieltjes_core.errors import InputError, LimitError

from .reader import arguments_of, integers_of, symbol_of

Array = Expression | list[Any]
Position = tuple[int, ...]

_ZERO = parse("0")
_MOST_ENTRIES = 10**8
_MOST_LEVELS = 4


def array_of(value: Expression, size: int, levels: int = _MOST_LEVELS) -> Array:
    """`size` is the side of a sparse matrix that does not state its own."""
    while (inner := arguments_of(value, "MatrixForm", "Normal", "FullForm", "InputForm")) and len(inner) == 1:
        value = inner[0]
    if levels and (entries := arguments_of(value, "List")) is not None:
        return [array_of(entry, size, levels - 1) for entry in entries]
    if levels and (arguments := arguments_of(value, "SparseArray")):
        return _sparse(arguments, size, levels)
    return value


def rank_of(array: Array) -> int:
    """1 for a list, 2 for a matrix and 3 for a list of matrices, as the first entry shows it."""
    return 1 + (rank_of(array[0]) if array else 0) if isinstance(array, list) else 0


def _sparse(arguments: tuple[Expression, ...], size: int, levels: int) -> Array:
    first = arguments[0]
    shape = integers_of(arguments_of(arguments[1], "List")) if len(arguments) > 1 else None
    if len(arguments) > 1 and not shape and symbol_of(arguments[1]) != "Automatic":
        raise InputError("the second argument of SparseArray must list its dimensions")
    default = arguments[2] if len(arguments) > 2 else _ZERO
    if symbol_of(first) == "Automatic":
        given = list(_compressed(arguments[3:], shape or ()))
    else:
        items = arguments_of(first, "List")
        if items and arguments_of(items[0], "List") and len(arguments) == 1:
            return array_of(first, size, levels)
        given = [pair for rule in ([first] if items is None else items) for pair in _rule(rule)]
    entries: dict[Position, Expression] = {}
    for position, entry in given:  # the first rule that fits wins
        if not position:
            default = entry
            break
        entries.setdefault(position, entry)
    if shape is None:
        first_position = next(iter(entries), (1, 1))
        shape = (*(max(each[0] for each in entries) for _ in first_position[2:]), size, size)
    if len(shape) > _MOST_LEVELS or min(shape) < 1 or math.prod(shape) > _MOST_ENTRIES:
        raise LimitError(f"a SparseArray cannot have the dimensions {list(shape)[:8]}")
    for position in entries:
        if len(position) != len(shape) or not all(1 <= i <= n for i, n in zip(position, shape, strict=True)):
            raise InputError(f"the position {list(position)} is outside a SparseArray of size {list(shape)}")

    def filled(start: Position) -> Array:
        if len(start) == len(shape):
            return entries.get(start, default)
        return [filled((*start, index + 1)) for index in range(shape[len(start)])]

    return filled(())


def _rule(rule: Expression) -> Iterator[tuple[Position, Expression]]:
    """{i, j} -> entry, or {positions} -> {entries}. The pattern {_, _} gives the empty position."""
    sides = arguments_of(rule, "Rule") or ()
    left = arguments_of(sides[0], "List") if len(sides) == 2 else None
    if left and all(symbol_of(each) == "_" for each in left):
        yield (), sides[1]
    elif position := integers_of(left):
        yield position, sides[1]
    elif left and len(entries := arguments_of(sides[1], "List") or ()) == len(left):
        yield from zip(map(_position, left), entries, strict=True)
    else:
        raise InputError("a rule of a SparseArray must read {row, column} -> entry; save the Normal form")


def _position(value: Expression) -> Position:
    if position := integers_of(arguments_of(value, "List")):
        return position
    raise InputError("a position in a SparseArray must be a list of integers")


def _compressed(data: tuple[Expression, ...], shape: Position) -> Iterator[tuple[Position, Expression]]:
    """{1, {row ends, columns}, entries}: row i holds the entries from end i - 1 up to end i."""
    parts = (arguments_of(data[0], "List") if len(data) == 1 else None) or ()
    layout = (arguments_of(parts[1], "List") if len(parts) == 3 else None) or ()
    if shape and len(layout) == 2:
        ends, columns = integers_of(arguments_of(layout[0], "List")), arguments_of(layout[1], "List") or ()
        entries = arguments_of(parts[2], "List") or ()
        rising = ends and list(ends) == sorted(ends) and ends[0] == 0
        if ends and rising and len(ends) == shape[0] + 1 and ends[-1] == len(columns) == len(entries):
            for row in range(shape[0]):
                for index in range(ends[row], ends[row + 1]):
                    yield (row + 1, *_position(columns[index])), entries[index]
            return
    raise InputError("the row ends, columns and entries of SparseArray[Automatic, ...] do not fit each other")
