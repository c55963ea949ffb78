"""Intervals in the short form 0.6931(1), which stands for [0.6930, 0.6932]. It always contains the interval."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from flint import fmpq, fmpz

from ..algebra.numbers import decade, nearest

Bounds = tuple[fmpq, fmpq]

_SPECIFICATION = re.compile(r"(?P<layout>(?:.?[<>^])?)(?P<width>\d*)(?:\.(?P<count>\d+))?(?P<kind>[efg]?)")


@dataclass(frozen=True)
class Rounded:
    """(centre +- error) 10^place."""

    centre: fmpz
    error: fmpz
    place: int

    @classmethod
    def around(cls, bounds: Bounds, place: int | None) -> "Rounded":
        """With the last figure at 10^place, or further left if the interval is wider than that."""
        lower, upper = bounds
        if lower != upper:
            own = decade((upper - lower) / 2)
            place = own if place is None else max(place, own)
        elif place is None:
            place = -lower.q.bit_length() - 20
        unit = fmpq(10) ** place
        centre = nearest((lower + upper) / 2 / unit)
        error = max(upper / unit - centre, centre - lower / unit).ceil()
        while error == 0 and place < 0 and centre % 10 == 0:
            centre, place = centre // 10, place + 1
        return cls(centre, error, place if centre or error else 0)

    def spelt(self, kind: str = "g") -> tuple[str, int]:
        """The centre's mantissa, and its power of ten."""
        figures = str(abs(self.centre))
        leading = len(figures) - 1 + self.place
        is_fixed = self.place <= 0 and (kind == "f" or (kind != "e" and leading > -6))
        exponent = 0 if is_fixed else leading
        decimals = exponent - self.place
        figures = figures.rjust(decimals + 1, "0")
        point = len(figures) - decimals
        return "-" * (self.centre < 0) + figures[:point] + f".{figures[point:]}" * (decimals > 0), exponent

    def text(self, kind: str) -> str:
        mantissa, exponent = self.spelt(kind)
        return mantissa + f"({self.error})" * (self.error != 0) + f"e{exponent}" * (exponent != 0)


def concise(parts: Sequence[Bounds], digits: int | None, kind: str = "g") -> str:
    """A real or complex value with at most `digits` figures in its larger part; for the kind "f", decimals."""
    size = max(abs(end) for part in parts for end in part)
    place = (
        None if digits is None or not size else -digits if kind == "f" else decade(size) - max(digits, 1) + 1
    )
    return complex_text([Rounded.around(part, place).text(kind) for part in parts])


def formatted(parts: Sequence[Bounds] | None, specification: str, unbounded: str) -> str:
    if not (match := _SPECIFICATION.fullmatch(specification)):
        raise ValueError(
            f"{specification!r} is no format for an enclosure; use one like '.10', '.6f' or '>20.6e'"
        )
    digits = int(match["count"]) + (match["kind"] == "e") if match["count"] else None
    text = concise(parts, digits, match["kind"]) if parts else unbounded
    return format(text, (match["layout"] or ">") + match["width"])


def complex_text(parts: Sequence[str]) -> str:
    return parts[0] if len(parts) == 1 else f"({parts[0]} + {parts[1]}*I)".replace("+ -", "- ")


def series_text(terms: Sequence[tuple[int | None, str]]) -> str:
    """The sum of coefficients with their powers of eps, which rise. A value that is no series has the power None."""
    last, value = terms[-1]
    if last is None:
        return value

    def power(count: int) -> str:
        return "eps" if count == 1 else f"eps^{count}"

    texts = [
        text + (f"{'/' if count < 0 else '*'}{power(abs(count))}" if count else "")
        for count, text in terms
        if text != "0"
    ]
    return " + ".join([*texts, f"O({power(last + 1) if last != -1 else 1})"]).replace("+ -", "- ")
