"""A scan as CSV or JSON, written row by row, and as a plot."""

from __future__ import annotations

import contextlib
import json
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..algebra import exact
from ..errors import BackendError, InputError
from ..studies import ScanRow
from .plot import new_figure, save_figure
from .tables import csv_line

_COLUMNS = ("name", "eps_power", "lower", "upper", "imag_lower", "imag_upper", "digits")


class ScanWriter:
    """After each row a file is whole: a write that fails is taken back, and the JSON is closed."""

    def __init__(self, path: Path | None, as_json: bool, names: Sequence[str]) -> None:
        self._path, self._as_json, self._names = path, as_json, names
        self._tail = "\n]}\n" if as_json else ""
        self._rewinds = path is not None and (path.is_file() or not path.exists())
        self._started, self._length = False, 0
        self._stream: Any = None

    def __enter__(self) -> ScanWriter:
        return self

    def __exit__(self, *details: object) -> None:
        with contextlib.suppress(OSError):
            if self._started and not self._rewinds:
                self._write(self._tail)
            if self._stream:
                self._stream.close()

    def add(self, cells: Mapping[str, str], row: ScanRow) -> None:
        document: dict[str, Any] = (
            row.result.to_json() if row.result else {"status": "error", "message": row.error, "results": []}
        )
        if self._as_json:
            entry = {
                "point": dict(cells),
                **{
                    key: value
                    for key, value in document.items()
                    if key not in ("schema", "seconds", "providers")
                },
            }
            text = (",\n" if self._started else '{"schema": 1, "points": [\n') + json.dumps(entry)
        else:
            text = "" if self._started else csv_line([*self._names, *_COLUMNS, "status", "message"])
            estimates = "; ".join(
                f"{each['name']} eps^{each['eps_power']} ~ {each['estimate']}"
                for each in document.get("estimates", ())
            )
            for value in document["results"] or [{}]:
                message = " ".join(filter(None, (document.get("message"), estimates)))
                text += csv_line([*cells.values(), *map(value.get, _COLUMNS), document["status"], message])
        try:
            self._write(text)
        except OSError as error:
            raise BackendError(f"cannot write the scan: {error.strerror}", file=self._path) from None
        self._started = True

    def _write(self, text: str) -> None:
        if self._path is None:
            sys.stdout.write(text)
            sys.stdout.flush()
            return
        self._stream = self._stream or self._path.open("wb", buffering=0)
        data = (text + self._tail * self._rewinds).encode()
        try:
            while data:
                data = data[self._stream.write(data) :]
            self._length += len(text.encode())
        except OSError:
            if self._rewinds:
                self._stream.truncate(self._length)
                self._stream.seek(self._length)
                self._stream.write(self._tail.encode() * self._started)
            raise
        if self._rewinds:
            self._stream.seek(self._length)


def plot_band(rows: Sequence[ScanRow], title: str, path: Path) -> None:
    """Each result against the first symbol that varies, with one band for each value of the others."""
    names = list(rows[0].point)
    axis = next((name for name in names if len({row.point[name] for row in rows}) > 1), names[0])
    others = [name for name in names if name != axis and len({row.point[name] for row in rows}) > 1]
    bands: dict[str, list[tuple[float, float, float]]] = {}
    for row in rows:
        for value in row.result.values if row.result else ():
            for part, enclosure in zip(("Re ", "Im "), value.parts, strict=False):
                label = (
                    part * (part == "Im ")
                    + value.name
                    + f" at eps^{value.eps_power}" * (value.eps_power is not None)
                )
                label += "".join(f", {name} = {row.point[name]}" for name in others)
                with contextlib.suppress(InputError, OverflowError):
                    if enclosure.lower is not None and enclosure.upper is not None:
                        point = (
                            float(exact(row.point[axis])),
                            float(enclosure.lower),
                            float(enclosure.upper),
                        )
                        bands.setdefault(label, []).append(point)
    figure = new_figure(figsize=(6.5, 4))
    axes = figure.subplots()
    for label, points in bands.items():
        x, lower, upper = zip(*sorted(points), strict=True)
        (line,) = axes.plot(x, lower, marker=".", markersize=3, linewidth=1, label=label.replace("$", r"\$"))
        axes.fill_between(x, lower, upper, color=line.get_color(), alpha=0.3)
    axes.set(xlabel=axis, ylabel="proved band")
    axes.set_title(title, parse_math=False)
    axes.grid(alpha=0.3)
    if 0 < len(bands) <= 12:
        axes.legend(fontsize="small")
    save_figure(figure, path)
