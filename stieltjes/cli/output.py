"""Results go to stdout or to files; everything else goes to stderr."""

import contextlib
import json
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from stieltjes_core.errors import BackendError, InputError, StieltjesError, located
from stieltjes_core.quoting import harmless, printable

FELL_SHORT = 3
"""The exit status of a run that lacks some of its digits."""


def note(message: str) -> None:
    print(harmless(message), file=sys.stderr, flush=True)


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def print_table(rows: Iterable[Sequence[object]]) -> None:
    """Rows in aligned columns. The first row is usually the header."""
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def check_outputs(outputs: dict[str, Path | None], inputs: Iterable[Path] = ()) -> None:
    """Refuse, before the work starts, a path that cannot be written or that is in use. Keys are flags."""
    taken = {path.resolve(): "an input" for path in inputs}
    for flag, path in outputs.items():
        if path is None:
            continue
        with located(flag, path):
            target = path.resolve()
            if target in taken:
                raise InputError(f"this would overwrite {taken[target]}")
            if target.is_dir():
                raise InputError("this is a folder; give the name of a file")
            is_stream = path.exists() and not path.is_file()
            if not is_stream and not target.parent.is_dir():
                raise InputError(f"the folder {path.parent} does not exist")
            if not os.access(path if is_stream else target.parent, os.W_OK):
                raise InputError("there is no permission to write here")
        taken[target] = f"the file of {flag}"


def write_outputs(*outputs: tuple[Path | None, Callable[[Path], object]]) -> int:
    """Call each writer whose path is given, after the results are printed. Returns an exit status.

    One that fails is reported and does not stop the others.
    """
    with contextlib.suppress(OSError):  # a failure of stdout is reported later
        sys.stdout.flush()
    status = 0
    for path, write in outputs:
        try:
            if path is not None:
                write(path)
        except (StieltjesError, OSError) as error:
            note(f"error: {path}: {error.message if isinstance(error, StieltjesError) else error.strerror}")
            status = BackendError.exit_status
    return status
