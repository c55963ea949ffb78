"""A scan as CSV or JSON, written row by row."""

from __future__ import annotations

import contextlib
import json
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from stieltjes_core.errors import BackendError

from ..studies import ScanRow
from .csv_and_latex import csv_line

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
