"""What a cache folder holds, and how to empty it. Files that we did not write are never touched."""

import contextlib
import os
import re
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from stieltjes_core.errors import BackendError

_OURS = re.compile(r"[0-9a-f]{64}\.entry|(?P<unfinished>\.[0-9a-f]{64}\.entry\.[0-9a-f]{12}\.part)")
_ABANDONED_AFTER_SECONDS = 60


@dataclass(frozen=True)
class Section:
    name: str
    entries: int
    bytes: int


def survey(folder: Path, *, remove: bool = False) -> list[Section]:
    """The sections that have entries. With `remove`, these entries are deleted; other runs may go on."""
    sections = []
    try:
        for section in sorted(folder.iterdir()) if folder.exists() else ():
            sizes = []
            for path, size in _entries(section):
                if remove:
                    path.unlink(missing_ok=True)
                sizes.append(size)
            if sizes:
                sections.append(Section(section.name, len(sizes), sum(sizes)))
    except OSError as error:
        action = "clear" if remove else "read"
        raise BackendError(f"cannot {action} the cache: {error.strerror}", file=error.filename) from None
    return sections


def _entries(section: Path) -> Iterator[tuple[Path, int]]:
    if section.is_symlink() or not section.is_dir() or not os.access(section, os.R_OK):
        return
    for path in list(section.iterdir()):
        if (match := _OURS.fullmatch(path.name)) and path.is_file():
            with contextlib.suppress(FileNotFoundError):
                status = path.stat()
                if not match["unfinished"] or time.time() - status.st_mtime > _ABANDONED_AFTER_SECONDS:
                    yield path, status.st_size
