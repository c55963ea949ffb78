"""The finished pieces of a long task, kept in the cache until the task is done."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any, Self

from stieltjes_core.framework import Cache

from .equations import edition

_SECTION = "unfinished"
# A shorter task is simply done again.
_LONG_SECONDS = 5.0


class Checkpoints:
    """`task` and the names of its pieces are JSON values that determine them, the random numbers included."""

    def __init__(self, cache: Cache, task: Any) -> None:
        self._cache, self._task, self._start = cache, [edition(), task], time.monotonic()
        self._stored: list[Any] = []

    def get(self, piece: Any) -> bytes | None:
        if (data := self._cache.get(_SECTION, [self._task, piece])) is not None:
            self._stored.append(piece)
        return data

    def put(self, piece: Any, write: Callable[[], bytes]) -> None:
        if self._cache.folder and (self._stored or time.monotonic() - self._start > _LONG_SECONDS):
            self._cache.put(_SECTION, [self._task, piece], write())
            self._stored.append(piece)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: object, *_: object) -> None:
        for piece in () if error else self._stored:
            self._cache.discard(_SECTION, [self._task, piece])
