"""Long work comes in pieces. Cores may share them, and a run that was stopped need not repeat the finished ones."""

from __future__ import annotations

import operator
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

Spread = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]
"""As `map`, on any cores."""
Jobs = Mapping[Hashable, Callable[[], Any]]
"""By their names."""


class Memory:
    """This one keeps nothing, and `verify` has no other.

    Whatever was made under a name, within the same keys, must be a true answer to any later job of that name.
    """

    def within(self, *key: object) -> Memory:
        return self

    def is_keeping(self) -> bool:
        """Never while code from another project could read this process's secrets."""
        return False

    def recall(self, name: Hashable) -> Any:
        return None

    def keep(self, name: Hashable, piece: object) -> None:
        return

    def done(self, jobs: Jobs, spread: Spread) -> dict[Hashable, Any]:
        return dict(zip(jobs, spread(operator.call, list(jobs.values())), strict=True))


NO_MEMORY = Memory()
