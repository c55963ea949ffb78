"""The default executor."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from .context import Context


def map_items(function: Callable[[Any], Any], items: Sequence[Any], context: Context) -> Iterator[Any]:
    return map(function, items)
