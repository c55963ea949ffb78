"""The points of a scan on a grid."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from flint import fmpq

from stieltjes_core.algebra import decimal, exact
from stieltjes_core.errors import InputError, LimitError, located
from stieltjes_core.limits import MAX_POINTS

Cells = dict[str, str]
Points = Iterable[Mapping[str, Any]] | Mapping[str, Any]


def number_text(value: fmpq) -> str:
    """An exact spelling: a decimal if there is one."""
    text = decimal(value, value.height_bits() + 2)
    if exact(text) != value:
        return str(value)
    mantissa, mark, exponent = text.partition("e")
    return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + mark + exponent


def grid(axes: Mapping[str, str]) -> list[Cells]:
    """All combinations. An axis is START:STOP:COUNT, with both ends, or a list A,B,C."""
    counts, columns = {}, {}
    for name, text in axes.items():
        with located(f"--grid {name}"):
            counts[name], columns[name] = _axis(text)
    with located("--grid"):
        _check_count(math.prod(counts.values()))
    return list(map(dict, as_points(columns)))


def as_points(points: Points) -> Sequence[Mapping[str, Any]]:
    """A list of points as it is; of a dict of lists, all combinations."""
    if not isinstance(points, Mapping):
        return _listed(points)
    columns = [
        _listed(axis) if isinstance(axis, Iterable) and not isinstance(axis, str) else [axis]
        for axis in points.values()
    ]
    _check_count(math.prod(map(len, columns)))
    return [dict(zip(points, values, strict=True)) for values in itertools.product(*columns)]


def _listed(entries: Iterable[Any]) -> list[Any]:
    found = list(itertools.islice(entries, MAX_POINTS + 1))
    _check_count(len(found))
    return found


def _check_count(count: int) -> None:
    if count > MAX_POINTS:
        raise LimitError(f"the grid is past the limit of {MAX_POINTS} points")


def _axis(text: str) -> tuple[int, Iterable[str]]:
    """The number of its values; and those, which are not made before they are asked for."""
    if ":" not in text:
        return text.count(",") + 1, map(str.strip, text.split(","))
    parts = [exact(part) for part in text.split(":")]
    if len(parts) != 3 or parts[2].q != 1 or parts[2] < 2:
        raise InputError(f"expected START:STOP:COUNT with a whole COUNT of at least 2, not {text!r}")
    start, stop, count = *parts[:2], int(parts[2].p)
    return count, (number_text(start + (stop - start) * step / (count - 1)) for step in range(count))
