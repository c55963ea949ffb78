"""The points of a scan from a table, as a spreadsheet or NumPy saves it."""

from __future__ import annotations

import csv
import difflib
import io
import itertools
import re
from collections.abc import Collection
from pathlib import Path

from stieltjes_core.algebra import read_text
from stieltjes_core.algebra.text import plain
from stieltjes_core.errors import InputError, located
from stieltjes_core.framework.letter_case import as_listed
from stieltjes_core.limits import MAX_POINTS

from .points import Cells

Rows = list[tuple[int, list[str]]]
"""The cells of each line, with its number."""

_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")
_BRACKETED = re.compile(r"\(\s*[\d.,]+\s*\)")
_ODD_LETTER = re.compile(r"[\xb5\xc0-\xff\ufffd][\d\ufffd]?")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_TWO_NUMBERS = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?(\s+[-+]?[\d.,]+([eE][-+]?\d+)?)+")
_COMMENT = re.compile(r"^\s*(#+|%+|//)\s*(?=[^\s,;|#%])")
_UNIT = re.compile(r"\s*(\[[^][]*[^][\d][^][]*\]|\([^()]*eV[^()]*\))$")
_UNIT_CELL = re.compile(r"\[[^][\d][^][]*\]|\(?[kMGT]?eV(\^?-?\d)?\)?")
_WORD = re.compile(r'"[^"]*"|\S+(?:\s+(?:\[[^][]*\]|\([^()]*eV[^()]*\)))?')
_AFFIXES = re.compile(r"^(sqrt|log|ln|abs|neg|minus)|(hat|vals?|values?|sq|[kmgt]ev\d?)$")
_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum(me)?:?", re.IGNORECASE)


def read_points(path: Path, symbols: Collection[str]) -> list[Cells]:
    """The rows under the first line that names a symbol. Columns with other names are kept as labels."""
    with located(file=path):
        text = read_text(path)
        try:
            layouts = [_layout(text, delimiter, symbols) for delimiter in ";\t,| "]
        except csv.Error as error:
            raise InputError(f"this is not a table of text: {error}") from None
        delimiter, header, rows = max(layouts, key=lambda layout: sum(name in symbols for name in layout[1]))
        if not header:
            raise InputError(f"no line names a column after a symbol; they are {', '.join(sorted(symbols))}")
        rows = [(number, row) for number, row in rows if _is_point(header, row, symbols)]
        points = [_cells(header, number, row, delimiter) for number, row in rows]
        _check_header(header, symbols, points)
        if not points or len(points) > MAX_POINTS:
            raise InputError(f"the table must have from 1 to {MAX_POINTS} points")
        names = [name for name in header if name in symbols]
        for cell in (point[name] for point in points for name in names):
            if _BRACKETED.fullmatch(cell):
                raise InputError(
                    f"{cell!r} may be a spreadsheet's negative number; use a minus sign or no brackets"
                )
            if _TWO_NUMBERS.fullmatch(plain(cell)):
                raise InputError(
                    f"{cell!r} may be two numbers; separate the header and the rows in the same way"
                )
        _read_decimal_commas(points, names, has_semicolons=delimiter == ";" and len(header) > 1)
        return points


def _is_point(header: list[str], row: list[str], symbols: Collection[str]) -> bool:
    """A total is none, nor is a row of units or the end of a block of Markdown."""
    cells = [plain(cell).strip() for cell in row]
    values = [cell for name, cell in zip(header, cells, strict=False) if name in symbols and cell]
    is_units = bool(values) and all(map(_UNIT_CELL.fullmatch, values))
    return not (is_units or cells[0] == "```" or any(map(_TOTAL.fullmatch, cells)))


def _layout(text: str, delimiter: str, symbols: Collection[str]) -> tuple[str, list[str], Rows]:
    """The header, and the rows below it that are neither empty nor a comment. A space stands for any run of them."""
    rows = _rows(text, delimiter)
    for place, (_, row) in enumerate(rows):
        header = _header(row, delimiter, symbols)
        if not any(name in symbols for name in header):
            continue
        # Words of a title are separated by spaces too.
        if delimiter != " " or not any(
            name in symbols for _, each in rows[place + 1 : place + 2] for name in _header(each, " ", symbols)
        ):
            mark = "#" if _COMMENT.match(row[0]) else "# "
            return (
                delimiter,
                header,
                [each for each in rows[place + 1 :] if not " ".join(each[1]).lstrip().startswith(mark)],
            )
    return delimiter, [], []


def _rows(text: str, delimiter: str) -> Rows:
    if delimiter == " ":
        lines = enumerate(text.split("\n"), 1)
        rows = [(number, [word.strip('"') for word in _WORD.findall(line)]) for number, line in lines]
    else:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        rows = [(reader.line_num, row) for row in reader]
    return [(number, row) for number, row in rows if any(cell.strip() for cell in row)]


def _header(row: list[str], delimiter: str, symbols: Collection[str]) -> list[str]:
    """A symbol may have a comment's mark before it, a unit after it, and another letter case."""
    row = row[delimiter == " " and len(row) > 1 and row[0] in ("#", "##", "%", "//") :]
    written = [plain(cell).strip() for cell in (_COMMENT.sub("", row[0]), *row[1:])]
    absent = [symbol for symbol in symbols if symbol not in written]
    meant = (as_listed(_UNIT.sub("", name), absent) for name in written)
    return [symbol if symbol in absent else name for name, symbol in zip(written, meant, strict=True)]


def _check_header(header: list[str], symbols: Collection[str], points: list[Cells]) -> None:
    absent = {_letters(symbol): symbol for symbol in symbols if symbol not in header}
    for name in filter(None, header):
        if header.count(name) > 1:
            raise InputError(f"the column {name!r} occurs twice")
        if _ODD_LETTER.fullmatch(name):
            raise InputError(
                f"the column {name!r} may be a Greek letter in a code page; save the file as UTF-8"
            )
        if name in symbols:
            continue
        close = difflib.get_close_matches(_letters(_UNIT.sub("", name)), absent, 1, 0.6)
        if any(re.match(r"[-+]?[.,]?\d", plain(point[name])) for point in points):
            words = re.findall(r"[^\W_]+", name.lower())
            runs = ("".join(words[a:b]) for a, b in itertools.combinations(range(min(len(words), 20) + 1), 2))
            close += [word for run in runs for word in (run, _AFFIXES.sub("", run)) if word in absent]
        if close:
            raise InputError(
                f"the column {name!r} is no symbol; call it {absent[close[0]]!r}, or something unlike it"
            )


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _cells(header: list[str], line: int, row: list[str], delimiter: str) -> Cells:
    if delimiter == " " and len(row) != len(header):
        raise InputError(
            f"line {line} has {len(row)} cells between its spaces, and the header has {len(header)}"
        )
    if any(cell.strip() for cell in row[len(header) :]):
        raise InputError(
            f"line {line} has more cells than the header; with decimal commas, separate cells by ';'"
        )
    return {name: cell.strip() for name, cell in itertools.zip_longest(header, row, fillvalue="") if name}


def _read_decimal_commas(points: list[Cells], names: list[str], *, has_semicolons: bool) -> None:
    """A comma in a number is a decimal mark, unless it could as well mark thousands."""
    cells = [(point, name, plain(point[name])) for point in points for name in names]
    commas = [text for _, _, text in cells if _DECIMAL_COMMA.fullmatch(text)]
    dots = [text for _, _, text in cells if "." in text]
    if commas and (dots or (not has_semicolons and all(_THOUSANDS.fullmatch(text) for text in commas))):
        raise InputError(
            f"{commas[0]!r} may have a decimal comma or a thousands mark; use decimal points only"
        )
    for point, name, text in cells:
        point[name] = text.replace(",", ".") if _DECIMAL_COMMA.fullmatch(text) else text
