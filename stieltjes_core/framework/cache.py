"""Finished pieces of work on disk, found by their content."""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import BackendError
from ..files import write_atomically

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Cache:
    """A folder of entries, or none. A key is any JSON value that determines the entry.

    An entry is a line with the format version and the SHA-256 of the rest, and then the data.
    """

    folder: Path | None

    @classmethod
    def default(cls) -> Cache:
        """The folder in STIELTJES_CACHE, or else the user's cache folder."""
        if folder := os.environ.get("STIELTJES_CACHE"):
            return cls(Path(folder))
        import platformdirs

        return cls(platformdirs.user_cache_path("stieltjes"))

    def get(self, section: str, key: Any) -> bytes | None:
        """The entry, or None if it is absent or damaged."""
        if self.folder is None:
            return None
        try:
            header, _, data = (self.folder / section / _file_name(key)).read_bytes().partition(b"\n")
        except OSError:
            return None
        return data if header == _header(data) else None

    def put(self, section: str, key: Any, data: bytes) -> None:
        if self.folder is None:
            return
        try:
            (self.folder / section).mkdir(parents=True, exist_ok=True)
            write_atomically(self.folder / section / _file_name(key), _header(data) + b"\n" + data)
        except (OSError, BackendError) as error:
            reason = error.message if isinstance(error, BackendError) else error.strerror
            advice = "free some space, set STIELTJES_CACHE to another folder, or pass --no-cache"
            raise BackendError(f"the cache failed ({reason}); {advice}", file=self.folder) from None

    def discard(self, section: str, key: Any) -> None:
        if self.folder:
            with contextlib.suppress(OSError):
                (self.folder / section / _file_name(key)).unlink()


def _file_name(key: Any) -> str:
    return hashlib.sha256(json.dumps(key, sort_keys=True).encode()).hexdigest() + ".entry"


def _header(data: bytes) -> bytes:
    return f"stieltjes-cache {FORMAT_VERSION} {hashlib.sha256(data).hexdigest()}".encode()
