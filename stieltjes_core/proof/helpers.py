"""What may speed up the check of a step. A helper only proposes, or shares work among cores."""

from __future__ import annotations

import multiprocessing
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any

from ..auxiliary.flow import Flow
from ..derivation import Derivation
from ..limits import may_fork
from ..reduction import ReductionRequest
from ..regions.forward import Forward

_inherited: list[tuple[Callable[[Any], Any], Sequence[Any]]] = []


@dataclass(frozen=True)
class Helpers:
    """Those of the core alone: `workers` cores, and no provider."""

    workers: int = 1

    def map(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterable[Any]:
        """In copies of this process, where those are safe."""
        count = min(self.workers, len(items))
        if count < 2 or not may_fork():
            return map(function, items)
        _inherited.append((function, items))
        try:
            with ProcessPoolExecutor(count, multiprocessing.get_context("fork")) as pool:
                return list(pool.map(_work, range(len(items)), chunksize=1 + len(items) // (64 * count)))
        finally:
            _inherited.pop()

    def equip(self, flow: Flow | Forward) -> None:
        """May give the flow a kernel."""

    def derivation(self, request: ReductionRequest) -> Derivation | None:
        """The identities that reduce these integrals, if a reducer can list them."""
        return None


def _work(place: int) -> Any:
    function, items = _inherited[-1]
    return function(items[place])
