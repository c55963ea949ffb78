"""Lets long loops of the checker say how far they are, without a context."""

import itertools
import time
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

ESTIMATE = "estimate: "
"""A message of progress that starts with this is about the whole run, and stays on display."""

LISTENER: ContextVar[Callable[[str | None], None] | None] = ContextVar("listener", default=None)
"""Is given each count, and None once the loop has ended."""


def counted(items: Iterable[T], total: int, stage: str, unit: str) -> Iterator[T]:
    """The items. Before it asks for each, it tells the listener how many are done, and how long the rest may take."""
    start, rest = time.monotonic(), iter(items)
    for done in range(total):
        if listener := LISTENER.get():
            seconds = (time.monotonic() - start) / max(done, 1) * (total - done)
            remark = f", about {seconds:.0f} s" if done > 1 else ""
            listener(f"{stage}: {done} of {total} {unit} done, {total - done} to go{remark}")
        if not (item := list(itertools.islice(rest, 1))):
            break
        yield item[0]
    yield from rest
    if listener := LISTENER.get():
        listener(None)
