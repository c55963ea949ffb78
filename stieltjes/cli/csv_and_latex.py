"""Rows as CSV and LaTeX. Users' text stays text in both."""

import csv
import io
import re
from collections.abc import Sequence

from stieltjes_core.quoting import harmless

_NUMBER = re.compile(r"[-+]?[\d.]+([eE][-+]?\d+|/\d+)?")
_LATEX = {
    **{mark: "\\" + mark for mark in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "\n": " ",
}


def csv_line(cells: Sequence[object]) -> str:
    """One line. Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    texts = ["" if cell is None else harmless(str(cell)) for cell in cells]
    risky = ("=", "+", "-", "@", "\t")
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerow(
        "'" + text if text.startswith(risky) and not _NUMBER.fullmatch(text) else text for text in texts
    )
    return stream.getvalue()


def latex_table(rows: Sequence[Sequence[object]], alignment: str) -> str:
    """A tabular whose first row is the header."""
    header, *body = (
        " & ".join(harmless(str(cell)).translate(str.maketrans(_LATEX)) for cell in row) + r" \\"
        for row in rows
    )
    return "\n".join(
        [
            rf"\begin{{tabular}}{{{alignment}}}",
            r"\hline",
            header,
            r"\hline",
            *body,
            r"\hline",
            r"\end{tabular}",
        ]
    )
