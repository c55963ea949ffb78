"""The points of a scan: from grids, or from a table as a spreadsheet saves it."""

from __future__ import annotations

import csv
import difflib
import io
import itertools
import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from flint import fmpq

from stieltjes_core.algebra import decimal, exact, read_text
from stieltjes_core.algebra.text import plain
from stieltjes_core.errors import InputError, LimitError, located
from stieltjes_core.framework.letter_case import as_listed
from stieltjes_core.limits import MAX_POINTS

Cells = dict[str, str]
Points = Iterable[Mapping[str, Any]] | Mapping[str, Any]

_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")
_BRACKETED = re.compile(r"\(\s*[\d.,]+\s*\)")
_ODD_LETTER = re.compile(r"[\xb5\xc0-\xff\ufffd][\d\ufffd]?")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def number_text(value: fmpq) -> str:
    """An exact spelling: a decimal if there is one."""
    text = decimal(value, value.height_bits() + 2)
    if exact(text) != value:
        return str(value)
    mantissa, mark, exponent = text.partition("e")
    return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + mark + exponent


def grid(axes: Mapping[str, str]) -> list[Cells]:
    """All combinations. An axis is START:STOP:COUNT, with both ends, or a list A,B,C."""
    columns = {}
    for name, text in axes.items():
        with located(f"--grid {name}"):
            columns[name] = _axis(text)
    return list(map(dict, as_points(columns)))


def as_points(points: Points) -> Sequence[Mapping[str, Any]]:
    """A list of points as it is; of a dict of lists, all combinations."""
    if not isinstance(points, Mapping):
        return list(points)
    columns = [
        list(axis) if isinstance(axis, Iterable) and not isinstance(axis, str) else [axis]
        for axis in points.values()
    ]
    if math.prod(map(len, columns)) > MAX_POINTS:
        raise LimitError(f"the grid is past the limit of {MAX_POINTS} points")
    return [dict(zip(points, values, strict=True)) for values in itertools.product(*columns)]


def _axis(text: str) -> list[str]:
    if ":" not in text:
        return [value.strip() for value in text.split(",")]
    parts = [exact(part) for part in text.split(":")]
    if len(parts) != 3 or parts[2].q != 1 or parts[2] < 2:
        raise InputError(f"expected START:STOP:COUNT with a whole COUNT of at least 2, not {text!r}")
    start, stop, count = parts
    if count > MAX_POINTS:
        raise LimitError(f"the grid is past the limit of {MAX_POINTS} points")
    return [number_text(start + (stop - start) * step / (count - 1)) for step in range(int(count.p))]


def read_points(path: Path, symbols: Collection[str]) -> list[Cells]:
    """The rows under the first line that names a symbol. Columns with other names are kept as labels."""
    with located(file=path):
        text = read_text(path)
        try:
            layouts = [_layout(text, delimiter, symbols) for delimiter in ";\t,|"]
        except csv.Error as error:
            raise InputError(f"this is not a table of text: {error}") from None
        delimiter, header, rows = max(layouts, key=lambda layout: sum(name in symbols for name in layout[1]))
        if not header:
            raise InputError(f"no line names a column after a symbol; they are {', '.join(sorted(symbols))}")
        _check_header(header, symbols)
        points = [_cells(header, number, row) for number, row in rows if any(cell.strip() for cell in row)]
        if not points or len(points) > MAX_POINTS:
            raise InputError(f"the table must have from 1 to {MAX_POINTS} points")
        names = [name for name in header if name in symbols]
        for cell in (point[name] for point in points for name in names):
            if _BRACKETED.fullmatch(cell):
                raise InputError(
                    f"{cell!r} may be a spreadsheet's negative number; use a minus sign or no brackets"
                )
        _read_decimal_commas(points, names, delimiter)
        return points


def _layout(
    text: str, delimiter: str, symbols: Collection[str]
) -> tuple[str, list[str], list[tuple[int, list[str]]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = [(reader.line_num, row) for row in reader]
    for place, (_, row) in enumerate(rows):
        written = [plain(cell).strip() for cell in row]
        absent = [symbol for symbol in symbols if symbol not in written]
        header = [name if name in symbols else as_listed(name, absent) for name in written]
        if any(name in symbols for name in header):
            return delimiter, header, rows[place + 1 :]
    return delimiter, [], []


def _check_header(header: list[str], symbols: Collection[str]) -> None:
    absent = {symbol.lower(): symbol for symbol in symbols if symbol not in header}
    for name in filter(None, header):
        if header.count(name) > 1:
            raise InputError(f"the column {name!r} occurs twice")
        if _ODD_LETTER.fullmatch(name):
            raise InputError(
                f"the column {name!r} may be a Greek letter in a code page; save the file as UTF-8"
            )
        if name not in symbols and (close := difflib.get_close_matches(name.lower(), absent, 1, 0.6)):
            raise InputError(
                f"the column {name!r} is no symbol; call it {absent[close[0]]!r}, or something unlike it"
            )


def _cells(header: list[str], line: int, row: list[str]) -> Cells:
    if any(cell.strip() for cell in row[len(header) :]):
        raise InputError(
            f"line {line} has more cells than the header; with decimal commas, separate cells by ';'"
        )
    return {name: cell.strip() for name, cell in itertools.zip_longest(header, row, fillvalue="") if name}


def _read_decimal_commas(points: list[Cells], names: list[str], delimiter: str) -> None:
    """A comma in a number is a decimal mark, unless it could as well mark thousands."""
    cells = [(point, name, plain(point[name])) for point in points for name in names]
    commas = [text for _, _, text in cells if _DECIMAL_COMMA.fullmatch(text)]
    dots = [text for _, _, text in cells if "." in text]
    if commas and (dots or (delimiter != ";" and all(_THOUSANDS.fullmatch(text) for text in commas))):
        raise InputError(
            f"{commas[0]!r} may have a decimal comma or a thousands mark; use decimal points only"
        )
    for point, name, text in cells:
        point[name] = text.replace(",", ".") if _DECIMAL_COMMA.fullmatch(text) else text
