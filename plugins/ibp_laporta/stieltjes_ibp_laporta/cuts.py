"""One sector on its cut: the seeds that reduce its part of a combination, and what is left for those below."""

from __future__ import annotations

import contextlib
import functools
import json
import random
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass

from stieltjes_core.errors import InputError, LimitError
from stieltjes_core.family import Family, Indices, Sector, dotted
from stieltjes_core.reduction import derivative

from ._kernel import SectorSystem, Stop
from .layout import Level, Terms, level_of
from .seeds import Seeder, count_seeds
from .templates import Templates

Seeds = Sequence[tuple[Indices, int]]
"""Equations: each is a seed, and the number of an identity."""
Probe = tuple[list[int], int]
"""The values of the atoms, and their prime."""


@dataclass(frozen=True)
class Found:
    """The `equations` reduce a combination and the `foreseen` integrals to the `masters` and to `lower` terms."""

    equations: Seeds
    masters: Sequence[Indices]
    foreseen: Sequence[Indices]
    lower: Terms

    def to_bytes(self) -> bytes:
        return json.dumps(list(vars(self).values())).encode()

    @classmethod
    def from_bytes(cls, data: bytes) -> Found:
        equations, masters, foreseen, lower = json.loads(data)
        seeds, terms = ([(tuple(indices), number) for indices, number in each] for each in (equations, lower))
        return cls(seeds, list(map(tuple, masters)), list(map(tuple, foreseen)), terms)


@dataclass(frozen=True)
class Cut:
    """Away from its home, a sector only gets rid of its numerators. No level may have more than `limit` equations."""

    family: Family
    templates: Templates
    sector: Sector
    symmetries: Sequence[Sequence[int]]
    at_home: bool
    limit: int

    def system(self, probe: Probe) -> SectorSystem:
        size, identities = len(self.family.denominators), self.templates.identities
        return SectorSystem(
            size,
            sorted(self.sector),
            self.symmetries,
            identities,
            *probe,
            self.at_home,
            sorted(self.family.shifted),
        )

    def _dotted(self, dots: int) -> list[Indices]:
        return list(dotted(self.sector, dots, len(self.family.denominators)))

    @property
    def checks(self) -> Seeds:
        """Identities that may vanish on the cut, and so relate the masters of smaller sectors."""
        seeds = [*self._dotted(0), *self._dotted(1)] if self.at_home else []
        return [(seed, identity) for seed in seeds for identity in range(len(self.templates.identities))]

    def allow(self, level: Level) -> None:
        size = count_seeds(len(self.sector), len(self.family.denominators), level) * len(
            self.templates.identities
        )
        if size > self.limit:
            raise LimitError(
                f"a sector of {len(self.sector)} lines with {level[0]} dots and {level[1]} numerators has about "
                f"{size:.2g} equations, past the limit of {self.limit:.2g}; options.laporta.max_equations raises it",
                key="family",
            )

    def find(self, probe: Probe, terms: Terms, stop: Stop, show: Callable[[Level], None]) -> Found:
        """This is the costly part. The checks and what is foreseen join the terms, with random factors."""
        generator, system = random.Random(f"{probe[1]} {sorted(self.sector)}"), self.system(probe)

        def weighted(integrals: Sequence[Indices]) -> list[tuple[Indices, int]]:
            return [(each, generator.randrange(1, probe[1])) for each in integrals]

        def begin(level: Level) -> None:
            self.allow(level)
            show(level)

        @functools.cache
        def nearest_masters() -> list[Indices]:
            """By seeds of their own, which have more dots than the terms should meet."""
            (corner,) = self._dotted(0)
            lowered = [(*corner[:k], -1, *corner[k + 1 :]) for k, index in enumerate(corner) if not index]
            lowered += [(*corner[:k], 0, *corner[k + 1 :]) for k in self.family.shifted]
            near = weighted([corner, *self._dotted(1), *lowered])
            return Seeder(self.system(probe), self.family.shifted, begin, stop).masters(near, lambda _: False)

        checks, seeder, foreseen = (
            self.checks,
            Seeder(system, self.family.shifted, begin, stop),
            set[Indices](),
        )
        added = list(system.combination(checks, [generator.randrange(1, probe[1]) for _ in checks]))
        while True:
            masters = seeder.masters([*terms, *added], lambda each: each in nearest_masters())
            if not (new := sorted(set(self._foreseen(masters)) - foreseen)):
                break
            foreseen.update(new)
            added += weighted(new)
        equations, _, lower = system.solve([*terms, *added])
        ranks = system.ranks([indices for indices, _ in added])
        passing = [term for term, rank in zip(added, ranks, strict=True) if not rank]
        return Found(equations, masters, sorted(foreseen), [*lower, *passing])

    def _foreseen(self, masters: Collection[Indices]) -> Iterator[Indices]:
        """What is often asked for next, and costs little now: masters, their alternatives and their derivatives."""
        most = max((level_of(each)[0] for each in masters), default=-1)
        for integral in {*masters, *(each for dots in range(most + 1) for each in self._dotted(dots))}:
            yield integral
            for symbol in self.family.ring.names:
                with contextlib.suppress(InputError):
                    yield from derivative(self.family, integral, symbol)
