"""The problem files of the benchmarks, and their lines `# expect[-imag] RESULT [eps^POWER] VALUE TOLERANCE`."""

import math
import re
from fractions import Fraction
from pathlib import Path

from .harness import Measurement

PROBLEMS = Path(__file__).with_name("problems")
_EXPECT = re.compile(r"^# expect(-imag)? (\d+) (?:eps\^(-?\d+) )?(\S+) (\S+)$", re.MULTILINE)


def verdict(path: Path, run: Measurement, last: float = math.inf) -> str:
    """Whether each of the file's references, widened by its relative tolerance, meets its enclosure. Up to eps^last."""
    if not run.ok:
        return ""
    results = run.json["results"]
    names = list(dict.fromkeys(entry["name"] for entry in results))
    found = {(names.index(entry["name"]), entry.get("eps_power")): entry for entry in results}
    lines = [line for line in _EXPECT.findall(path.read_text()) if int(line[2] or 0) <= last]
    for imaginary, index, power, text, tolerance in lines:
        entry, prefix = found[int(index), int(power) if power else None], "imag_" if imaginary else ""
        lower, upper = (Fraction(entry.get(prefix + end) or 0) for end in ("lower", "upper"))
        slack = abs(Fraction(text)) * Fraction(tolerance)
        if not lower - slack <= Fraction(text) <= upper + slack:
            return "MISSED"
    return "inside" if lines else "none"


def link(path: Path) -> str:
    return f"[{path.stem}](../{path.relative_to(PROBLEMS.parents[1])})"
