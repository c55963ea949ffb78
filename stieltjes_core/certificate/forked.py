"""Spreads the independent parts of a proof over copies of this process."""

from __future__ import annotations

import multiprocessing
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any

Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]
"""The built-in `map`, or one that does the same work on several cores."""

_inherited: list[tuple[Callable[[Any], Any], Sequence[Any]]] = []


def forked_map(workers: int, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterable[Any]:
    if min(workers, len(items)) < 2 or "fork" not in multiprocessing.get_all_start_methods():
        return map(function, items)
    _inherited.append((function, items))
    try:
        with ProcessPoolExecutor(min(workers, len(items)), multiprocessing.get_context("fork")) as pool:
            return list(pool.map(_work, range(len(items))))
    finally:
        _inherited.pop()


def _work(place: int) -> Any:
    function, items = _inherited[-1]
    return function(items[place])
