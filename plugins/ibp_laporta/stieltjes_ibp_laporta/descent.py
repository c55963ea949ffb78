"""Reduces combinations by equations that are already chosen, and keeps those that take part."""

from __future__ import annotations

import itertools
import random
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from stieltjes_core.family import Indices, Sector

from ._kernel import SectorSystem
from .cuts import Cut, Probe, Seeds
from .layout import Layout, Pending, Terms
from .modular import UnluckyError
from .probing import in_threads

Check = tuple[Sector, tuple[Indices, int]]
"""An equation with its sector."""


@dataclass
class Trace:
    """For each sector, the equations that a combination has `used`, and the `lower` integrals that they brought."""

    used: dict[Sector, Seeds] = field(default_factory=dict)
    lower: dict[Sector, set[Indices]] = field(default_factory=dict)
    left: dict[Indices, int] = field(default_factory=dict)


class Descent:
    """The `equations` at one probe. Raises UnluckyError if anything but the `masters` is ever left."""

    def __init__(
        self,
        layout: Layout,
        cuts: Mapping[Sector, Cut],
        equations: Mapping[Sector, Seeds],
        masters: set[Indices],
        probe: Probe,
        workers: int,
    ) -> None:
        def solved(sector: Sector) -> SectorSystem:
            if not (system := cuts[sector].system(probe)).add_equations(equations[sector]):
                raise UnluckyError("two primes disagree on which equations are independent")
            return system

        self.systems = dict(zip(equations, in_threads(solved, list(equations), workers), strict=True))
        self._layout, self._masters, self._prime, self._generator = (
            layout,
            masters,
            probe[1],
            random.Random(probe[1]),
        )

    def trace(self, integrals: Iterable[Indices], checks: Iterable[Check]) -> Trace:
        """Of a random combination of them all. An equation or integral that it does without serves none of them."""
        pending, trace = Pending(self._layout, self._prime), Trace()
        pending.add((each, self._factor()) for each in integrals)
        for sector, group in itertools.groupby(checks, lambda check: check[0]):
            own = [equation for _, equation in group]
            pending.add(self.systems[sector].combination(own, [self._factor() for _ in own]))
        for sector in itertools.chain(*self._layout.groups):
            left: Terms = pending.take(sector)
            if left and sector in self.systems:
                trace.used[sector], left, lower = self.systems[sector].solve(left)
                trace.lower[sector] = {indices for indices, _ in lower}
                pending.add(lower)
            trace.left.update(left)
        if not trace.left.keys() <= self._masters:
            raise UnluckyError("two primes disagree on the masters")
        return trace

    def _factor(self) -> int:
        return self._generator.randrange(1, self._prime)

    def useful(self, checks: Sequence[Check]) -> list[Check]:
        """Some that imply all relations among the masters that these do. They are found by halving."""
        relations: dict[Indices, dict[Indices, int]] = {}
        prime = self._prime

        def search(group: Sequence[Check]) -> list[Check]:
            row = self.trace((), group).left
            for pivot, other in relations.items():
                factor = row.get(pivot, 0)
                row |= {key: (row.get(key, 0) - factor * value) % prime for key, value in other.items()}
            if (lead := next(filter(row.get, row), None)) is None:
                return []
            if len(group) > 1:
                return search(group[: len(group) // 2]) + search(group[len(group) // 2 :])
            relations[lead] = {key: value * pow(row[lead], -1, prime) % prime for key, value in row.items()}
            return list(group)

        return search(checks)
