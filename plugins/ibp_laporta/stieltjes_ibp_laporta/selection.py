"""Selects the equations, sector by sector from the top down.

On a sector's cut, seeds are added until its integrals reduce. Of those equations only the ones that the
reduction uses are kept, and the integrals of lower sectors that survive in the result are asked for in turn.
"""

from __future__ import annotations

import contextlib
import itertools
import json
import random
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from functools import partial

from stieltjes_core.derivation import Derivation, Scaleless, SectorStep, Seeded
from stieltjes_core.errors import InputError, LimitError
from stieltjes_core.family import Family, Indices, Sector, dotted, sector_of, sectors_of
from stieltjes_core.framework import Context
from stieltjes_core.reduction import derivative

from . import LaportaOptions
from ._kernel import Assembly, SectorRows, SectorSystem, Stop
from .checkpoints import Checkpoints
from .equations import Equation, IbpSystem
from .modular import UnluckyError
from .seeds import Level, Seeder, count_seeds, level_of
from .templates import Templates

_REPORT_SECONDS = 1.0


@dataclass
class _Block:
    """One sector's part. `ranks` orders its integrals; equal ranks are equal integrals."""

    rows: SectorRows
    checks: SectorRows
    ranks: dict[Indices, int]
    lower: set[Indices]
    derivatives: set[Indices]
    seeds: list[Seeded]
    pivots: list[Indices]


@dataclass(frozen=True)
class _Found:
    """What the seeds on a sector's cut give: the `equations` that reduce its part of `wanted` to the `masters`."""

    wanted: set[Indices]
    masters: set[Indices]
    equations: list[tuple[Sequence[int], int]]

    def to_bytes(self) -> bytes:
        return json.dumps([sorted(self.wanted), sorted(self.masters), self.equations]).encode()

    @classmethod
    def from_bytes(cls, data: bytes) -> _Found:
        wanted, masters, equations = json.loads(data)
        return cls(set(map(tuple, wanted)), set(map(tuple, masters)), list(map(tuple, equations)))


def select(
    family: Family, integrals: Sequence[Indices], context: Context, generator: random.Random
) -> IbpSystem:
    return _Selection(family, integrals, context, generator).run()


class _Selection:
    def __init__(
        self, family: Family, integrals: Sequence[Indices], context: Context, generator: random.Random
    ) -> None:
        self._family, self._context, self._requested = family, context, set(integrals)
        self._limit = context.options("laporta", LaportaOptions).max_equations
        self._templates, self._sectors, self._stop = Templates.of(family), sectors_of(family), Stop()
        self._probes = [self._templates.probe(generator) for _ in range(2)]
        self._checkpoints = Checkpoints(context.cache, [family.key, self._probes[0][1]])
        self._refuse_large(integrals)
        self._order = self._sectors.below(map(sector_of, integrals))
        first: dict[tuple[int, ...], Sector] = {}
        self._home = {each: first.setdefault(self._sectors.canonical(each)[0], each) for each in self._order}
        self._needed: dict[Sector, set[Indices]] = defaultdict(set)
        self._normal: dict[Indices, Indices | None] = {}
        self._levels: dict[Sector, Level] = {}
        self._require(integrals)

    def _refuse_large(self, integrals: Sequence[Indices]) -> None:
        """A sector has about as many equations as all below it together."""
        for lines, level in {(len(sector_of(indices)), level_of(indices)) for indices in integrals}:
            self._allow(lines, (max(level[0], 1), max(level[1], 1)))

    def _allow(self, lines: int, level: Level) -> None:
        size = count_seeds(lines, len(self._family.denominators), level) * len(self._templates.identities)
        if size > self._limit:
            raise LimitError(
                f"a sector of {lines} lines with {level[0]} dots and {level[1]} numerators has about {size:.2g} "
                f"equations, past the limit of {self._limit:.2g}; options.laporta.max_equations raises it",
                key="family",
            )

    def _require(self, integrals: Iterable[Indices]) -> None:
        for indices in integrals:
            if indices not in self._normal:
                home = self._home.get(sector_of(indices))
                normal = self._normal[indices] = None if home is None else self._moved(indices, home)
                if normal is not None:
                    self._needed[sector_of(normal)].add(normal)

    def _moved(self, indices: Indices, home: Sector) -> Indices:
        """Symmetries are known only for integrals without numerators."""
        if min(indices) < 0 or sector_of(indices) == home:
            return indices
        return min(self._sectors.images(indices, home))

    def run(self) -> IbpSystem:
        def turn(sector: Sector) -> tuple[int, bool]:
            return -len(sector), self._home[sector] == sector

        blocks: dict[Sector, _Block] = {}
        with self._checkpoints, ThreadPoolExecutor(self._context.workers) as pool:
            try:
                for (lines, _), group in itertools.groupby(sorted(self._order, key=turn), key=turn):
                    sectors = sorted(
                        filter(self._needed.get, group), key=lambda each: -len(self._needed[each])
                    )
                    futures = {sector: pool.submit(self._block, sector) for sector in sectors}
                    for sector, block in zip(sectors, self._awaited(futures, -lines), strict=True):
                        blocks[sector] = block
                        self._requested |= block.derivatives
                        self._require(block.lower | block.derivatives)
            finally:
                self._stop.request()
                pool.shutdown(cancel_futures=True)
        system = self._assemble([blocks[sector] for sector in self._order if sector in blocks])
        return replace(system, derivation=self._derivation(blocks, sorted(self._order, key=turn)))

    def _awaited(self, futures: Mapping[Sector, Future[_Block]], lines: int) -> list[_Block]:
        """A slow sector shows how far its seeds have come."""
        rest = f"up to {sum(len(sector) < lines for sector in self._order)} smaller ones to go"
        found: list[_Block] = []
        for sector, future in futures.items():
            count = f"reduce: {len(found)} of {len(futures)} sectors of {lines} lines done, {rest}"
            self._context.progress(count)
            while not wait([future], _REPORT_SECONDS).done:
                if level := self._levels.get(sector):
                    self._context.progress(f"{count}; seeds with {level[0]} dots and {level[1]} numerators")
            found.append(future.result())
        return found

    def _begin(self, sector: Sector, level: Level) -> None:
        self._allow(len(sector), level)
        self._levels[sector] = max(level[0], 0), level[1]

    def _derivation(self, blocks: Mapping[Sector, _Block], top_down: Sequence[Sector]) -> Derivation:
        size, steps = len(self._family.denominators), []
        touched = {*blocks, *map(sector_of, self._normal)}
        for sector in filter(touched.__contains__, top_down):
            block, home = blocks.get(sector), self._home[sector]
            own, there = (self._sectors.canonical(each)[1][0] for each in (sector, home))
            steps.append(
                SectorStep(
                    tuple(sorted(sector)),
                    tuple(map(tuple, self._symmetries(sector))) if block else (),
                    None if home == sector else tuple(there[own.index(line)] for line in sorted(sector)),
                    tuple(block.seeds) if block else (),
                    tuple(block.pivots) if block else (),
                )
            )
        edge = {
            *map(sector_of, self._normal),
            *(sector - {line} for sector in self._order for line in sector),
        }
        zeros: list[Sector] = []
        for sector in sorted(edge.difference(self._order), key=lambda each: (-len(each), sorted(each))):
            if not any(sector <= larger for larger in zeros):
                zeros.append(sector)
        homes = [sector for sector in self._order if sector in blocks and self._home[sector] == sector]
        corners = [tuple(int(line in sector) for line in range(size)) for sector in homes]
        return Derivation(
            tuple(steps),
            tuple(Scaleless(tuple(sorted(sector)), *self._sectors.scaling(sector)) for sector in zeros),
            tuple((label, corner) for corner in corners for label in self._templates.labels),
        )

    def _symmetries(self, sector: Sector) -> list[list[int]]:
        first, *others = self._sectors.canonical(sector)[1]
        return [[order[first.index(line)] for line in sorted(sector)] for order in others]

    def _system(self, sector: Sector, probe: int, *, on_cut: bool) -> SectorSystem:
        size, identities = len(self._family.denominators), self._templates.identities
        return SectorSystem(
            size, sorted(sector), self._symmetries(sector), identities, *self._probes[probe], on_cut
        )

    def _block(self, sector: Sector) -> _Block:
        at_home = self._home[sector] == sector
        whole, again = (self._system(sector, probe, on_cut=False) for probe in (0, 1))
        corner = [int(line in sector) for line in range(len(self._family.denominators))]
        checks = whole.rows([(corner, k) for k in range(len(self._templates.identities)) if at_home], None)
        found = self._on_cut(sector, self._needed[sector].union(map(tuple, checks.integrals)))
        wanted, masters, equations = found.wanted, found.masters, found.equations
        own, derivatives = _of_sector(sector, wanted), set(self._foreseen(sector, masters))
        if not (whole.add_equations(equations) and again.add_equations(equations)):
            raise UnluckyError("two primes disagree on which equations are independent")
        left, left_again = (set(map(tuple, system.remainder(own))) for system in (whole, again))
        if left != left_again or masters != _ranked(whole, left).keys():
            raise UnluckyError("two primes disagree on the masters")
        rows = whole.rows(equations, list(left))
        ranks = _ranked(whole, map(tuple, rows.integrals))
        pivots = sorted(ranks.keys() - left, key=ranks.__getitem__)
        ranks |= _ranked(whole, (*masters, *own))
        if not at_home:
            ranks = {indices: rank for indices, rank in ranks.items() if indices not in masters}
        lower = left.union(wanted.difference(own)) - (masters if at_home else set())
        seeds = [(self._templates.labels[identity], tuple(seed)) for seed, identity in equations]
        return _Block(rows, checks, ranks, lower, derivatives, seeds, pivots)

    def _on_cut(self, sector: Sector, wanted: set[Indices]) -> _Found:
        """This is the costly part."""
        piece = sorted(sector), sorted(wanted)
        if stored := self._checkpoints.get(piece):
            return _Found.from_bytes(stored)
        cut = self._system(sector, 0, on_cut=True)
        seeder = Seeder(cut, partial(self._begin, sector), self._stop)
        while True:
            masters = seeder.masters(own := _of_sector(sector, wanted))
            if (foreseen := set(self._foreseen(sector, masters))) <= wanted:
                break
            wanted = wanted | foreseen
        found = _Found(wanted, masters, cut.trace(own))
        self._checkpoints.put(piece, found.to_bytes)
        return found

    def _foreseen(self, sector: Sector, masters: Collection[Indices]) -> Iterator[Indices]:
        """What is often asked for next, and costs little now: masters, their alternatives and their derivatives."""
        if self._home[sector] != sector:
            return
        size, most = len(self._family.denominators), max((level_of(each)[0] for each in masters), default=-1)
        others = (each for dots in range(most + 1) for each in dotted(sector, dots, size))
        for integral in {*masters, *others}:
            yield integral
            for symbol in self._family.ring.names:
                with contextlib.suppress(InputError):
                    yield from derivative(self._family, integral, symbol)

    def _assemble(self, blocks: Sequence[_Block]) -> IbpSystem:
        integrals: list[Indices] = []
        columns: dict[Indices, int] = {}
        for block in blocks:
            # Of equal integrals, the one that the kernel keeps comes first.
            for _, equal in itertools.groupby(
                sorted(block.ranks, key=block.ranks.__getitem__), block.ranks.get
            ):
                first, *others = equal
                columns |= dict.fromkeys((first, *others), len(integrals))
                integrals.append(first)
        assembly = Assembly()

        def column_of(indices: Indices) -> int | None:
            normal = self._normal.get(indices, indices)
            return None if normal is None else columns[normal]

        def packed(rows: SectorRows, block: _Block) -> Sequence[Equation]:
            given = map(tuple, rows.integrals)
            return assembly.add(
                rows, [columns[each] if each in block.ranks else column_of(each) for each in given]
            )

        rows = [row for block in blocks for row in packed(block.rows, block)]
        checks = [row for block in blocks for row in packed(block.checks, block)]
        solved = {indices: column_of(indices) for indices in sorted(self._requested)}
        return IbpSystem(self._templates.atoms, assembly.coefficients, integrals, rows, checks, solved)


def _ranked(system: SectorSystem, integrals: Iterable[Indices]) -> dict[Indices, int]:
    """Those of the system's own sector."""
    given = list(integrals)
    return {indices: rank for indices, rank in zip(given, system.ranks(given), strict=True) if rank}


def _of_sector(sector: Sector, integrals: Iterable[Indices]) -> list[Indices]:
    return sorted(indices for indices in integrals if sector_of(indices) == sector)
