"""A scan as a picture."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

from stieltjes_core.errors import InputError
from stieltjes_core.results import Value

from ..problem.values import read_entries, solve
from .scan import ScanRow

_MOST_IN_LEGEND = 12


def scan_figure(rows: Iterable[ScanRow], title: str = "") -> Any:
    """A matplotlib figure of each result against the first symbol that varies, a curve for each value of the others.

    Only the marked points, with their bars, are proved. The line between them breaks at a point without bounds,
    where a result turns complex, and where it jumps against its trend, since a divergence may lie there.
    """
    from matplotlib.figure import Figure

    if not (rows := list(rows)) or not rows[0].point:
        raise InputError("a plot needs at least one point")
    axis, *others = [
        name for name in rows[0].point if len({str(row.point.get(name)) for row in rows}) > 1
    ] or list(rows[0].point)[:1]
    figure = Figure(layout="constrained", figsize=(7, 4.2))
    axes = figure.subplots()
    places = _places([row.point.get(axis) for row in rows], axes)
    curves: dict[str, list[tuple[float, ScanRow]]] = {}
    for place, row in sorted(zip(places, rows, strict=True), key=lambda pair: pair[0]):
        curves.setdefault("".join(f", {name} = {row.point.get(name)}" for name in others), []).append(
            (place, row)
        )
    keys = list(dict.fromkeys((each.name, each.eps_power) for row in rows for each in row.result or ()))
    colours = (f"C{number % 10}" for number in range(len(curves) * len(keys)))
    for suffix, points in curves.items():
        for name, power in keys:
            found = [
                (place, next((v for v in row.result or () if (v.name, v.eps_power) == (name, power)), None))
                for place, row in points
            ]
            _draw(axes, found, name + f", eps^{power}" * (power is not None) + suffix, next(colours))
    failed = [place for place, row in zip(places, rows, strict=True) if not _has_bounds(row)]
    for number, place in enumerate(failed):
        axes.axvline(place, color="0.4", linestyle="dotted", label="no value here" if number == 0 else None)
    names = list(dict.fromkeys(name for name, _ in keys))
    axes.set_xlabel(str(axis), parse_math=False)
    axes.set_ylabel(f"{names[0] if len(names) == 1 else 'value'} (proved at the points)", parse_math=False)
    axes.set_title(title, parse_math=False)
    axes.grid(alpha=0.3)
    handles = [line for line in axes.lines if not str(line.get_label()).startswith("_child")]
    if 0 < len(handles) <= _MOST_IN_LEGEND:
        axes.legend(
            handles, [" " + str(line.get_label()).replace("$", r"\$") for line in handles], fontsize="small"
        )
    return figure


def _has_bounds(row: ScanRow) -> bool:
    return bool(row.result and row.result.values) and all(each.bounds for each in row.result or ())


def _places(cells: Sequence[object], axes: Any) -> list[float]:
    """The numbers if all are real; and else 0, 1, ..., with the cells' texts on the axis."""
    numbers = [_real(cell) for cell in cells]
    if not any(map(math.isnan, numbers)):
        return numbers
    places = {text: float(place) for place, text in enumerate(dict.fromkeys(map(str, cells)))}
    texts = list(places)[:: math.ceil(len(places) / 10)]
    axes.set_xticks([places[text] for text in texts], texts, parse_math=False, rotation=30)
    return [places[str(cell)] for cell in cells]


def _real(cell: object) -> float:
    try:
        real, imaginary = solve(read_entries({"x": cell})).numbers["x"]
        return math.nan if imaginary else int(real.p) / int(real.q)
    except (InputError, KeyError, OverflowError):
        return math.nan


def _draw(axes: Any, points: Sequence[tuple[float, Value | None]], label: str, colour: str) -> None:
    is_complex, gaps = any(value and value.imag for _, value in points), _gaps([value for _, value in points])
    for part, style in enumerate(("o-", "s--")[: 1 + is_complex]):
        curve = []
        for number, (place, value) in enumerate(points):
            curve += [(place, *_ends(value, part)), *[(math.nan, math.nan, math.nan)] * (number in gaps)]
        x, lower, upper = zip(*curve, strict=True)
        middle = [low / 2 + high / 2 for low, high in zip(lower, upper, strict=True)]
        name = ("Re ", "Im ")[part] * is_complex + label
        filling = "none" if part else "full"
        axes.plot(x, middle, style, color=colour, fillstyle=filling, markersize=4, linewidth=0.8, label=name)
        axes.vlines(x, lower, upper, color=colour)


def _gaps(values: Sequence[Value | None]) -> set[int]:
    """The points that are not joined to the next one, although both have a value."""
    gaps, steps = set(), {}
    for number, (left, right) in enumerate(itertools.pairwise(values)):
        if left and right and left.bounds and right.bounds:
            if (left.imag is None or 0 in left.imag) != (right.imag is None or 0 in right.imag):
                gaps.add(number)
            elif not left.real.overlaps(right.real):
                steps[number] = _ends(right, 0)[0] - _ends(left, 0)[0]
    for number, step in steps.items():
        beside = [steps[other] for other in (number - 1, number + 1) if other in steps]
        if beside and all(other * step < 0 and abs(other) < abs(step) for other in beside):
            gaps.add(number)
    return gaps


def _ends(value: Value | None, part: int) -> tuple[float, float]:
    if value is None or not value.bounds:
        return math.nan, math.nan
    try:
        lower, upper = (
            (int(end.p) / int(end.q) for end in value.bounds[part]) if value.parts[part:] else (0, 0)
        )
    except OverflowError:
        return math.nan, math.nan
    return lower, upper
