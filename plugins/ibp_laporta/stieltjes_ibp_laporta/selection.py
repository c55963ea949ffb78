"""Selects the equations, sector by sector from the top down.

One random combination of all wanted integrals is reduced, at a random point. On a sector's cut, seeds are added until
its part reduces, and the rest passes to the sectors below. Their terms need not reduce one by one, so the seeds do not
grow on the way down. Only the equations that take part are kept.
"""

from __future__ import annotations

import itertools
import math
import random
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial

from stieltjes_core.derivation import Derivation
from stieltjes_core.family import Family, Indices, Sector, sector_of
from stieltjes_core.framework import ESTIMATE, Context, Executor

from . import LaportaOptions
from ._kernel import Assembly, SectorRows, Stop
from .checkpoints import Checkpoints
from .cuts import Cut, Found, Probe
from .descent import Check, Descent, Trace
from .equations import Equation, IbpSystem
from .layout import Layout, Level, Pending, Terms, level_of
from .modular import UnluckyError
from .templates import Templates

_REPORT_SECONDS = 1.0
_SECONDS_PER_TERM = 2e-4
# The pace is judged after the first. No family whose sectors took the second has finished within half an hour.
_PATIENT_SECONDS, _OMINOUS_SECONDS = 40, 90


def select(
    family: Family, integrals: Sequence[Indices], context: Context, generator: random.Random
) -> IbpSystem:
    return _Selection(family, integrals, context, generator).run()


def _find(probe: Probe, job: tuple[Cut, Terms]) -> Found:
    return job[0].find(probe, job[1], Stop(), lambda level: None)


class _Selection:
    def __init__(
        self, family: Family, integrals: Sequence[Indices], context: Context, generator: random.Random
    ) -> None:
        self._context, self._requested, self._generator = context, set(integrals), generator
        self._templates, self._stop = Templates.of(family), Stop()
        self._probes = [self._templates.probe(generator) for _ in range(2)]
        self._checkpoints = Checkpoints(context.cache, [family.key, self._probes[0][1], integrals])
        cut = partial(
            Cut, family, self._templates, limit=context.options("laporta", LaportaOptions).max_equations
        )
        # A sector has about as many equations as all below it together.
        for sector, (dots, numerators) in {(sector_of(indices), level_of(indices)) for indices in integrals}:
            cut(sector, (), at_home=True).allow((max(dots, 1), max(numerators, 1)))
        self._layout = layout = Layout(family, integrals)
        self._cuts = {each: cut(each, layout.symmetries(each), layout.is_home(each)) for each in layout.order}
        self._levels: dict[Sector, Level] = {}
        self._start, self._done, self._has_warned = time.monotonic(), 0, False

    def run(self) -> IbpSystem:
        found = self._seeded()
        self._context.progress("reduce: dropping the equations that take no part")
        masters = {master for each in found.values() for master in each.masters}
        wanted = sorted(self._requested.union(*(each.foreseen for each in found.values())))
        descent = partial(Descent, self._layout, self._cuts, masters=masters, workers=self._context.workers)
        first = descent({sector: each.equations for sector, each in found.items()}, probe=self._probes[1])
        checks = first.useful(
            [(sector, each) for sector in reversed(found) for each in self._cuts[sector].checks]
        )
        trace = first.trace(wanted, checks)
        second = descent({sector: trace.used.get(sector, ()) for sector in found}, probe=self._probes[0])
        if (
            again := second.trace(wanted, checks)
        ).lower != trace.lower or again.left.keys() != trace.left.keys():
            raise UnluckyError("two primes disagree on which terms cancel")
        return self._assembled(second, again, wanted, checks)

    def _seeded(self) -> dict[Sector, Found]:
        prime, found = self._probes[0][1], dict[Sector, Found]()
        pending = Pending(self._layout, prime)
        pending.add((each, self._generator.randrange(1, prime)) for each in sorted(self._requested))
        with self._checkpoints, ThreadPoolExecutor(self._context.workers) as pool:
            try:
                for group in self._layout.groups:
                    parts = {sector: pending.take(sector) for sector in group}
                    parts = {
                        sector: terms
                        for sector, terms in parts.items()
                        if terms or self._cuts[sector].at_home
                    }
                    new = dict(self._group(parts, pool))
                    for sector in parts:
                        found[sector] = new[sector]
                        pending.add(new[sector].lower)
            finally:
                self._stop.request()
                pool.shutdown(cancel_futures=True)
        return found

    def _group(
        self, parts: Mapping[Sector, Terms], pool: ThreadPoolExecutor
    ) -> Iterator[tuple[Sector, Found]]:
        """On one machine threads serve best, since the kernel releases the GIL. A cluster gets whole sectors."""
        context, waiting = self._context, []
        for sector in sorted(parts, key=lambda each: -len(parts[each])):
            if stored := self._checkpoints.get(sorted(sector)):
                self._done += 1
                yield sector, Found.from_bytes(stored)
            else:
                waiting.append(sector)
        if context.registry.get(Executor, context.settings.executor).is_local:
            outputs = self._in_threads({sector: parts[sector] for sector in waiting}, pool)
        else:
            jobs = [(self._cuts[sector], parts[sector]) for sector in waiting]
            seconds = _SECONDS_PER_TERM * sum(len(terms) for _, terms in jobs)
            outputs = context.map(partial(_find, self._probes[0]), jobs, seconds)
        for sector, output in zip(waiting, outputs, strict=True):
            self._checkpoints.put(sorted(sector), output.to_bytes)
            self._done += 1
            self._watch()
            yield sector, output

    def _watch(self) -> None:
        """Warns once if the pace so far is that of a family that is too large."""
        spent = time.monotonic() - self._start
        seconds = spent * len(self._cuts) / (self._done + 1)
        if spent > _PATIENT_SECONDS and seconds > _OMINOUS_SECONDS and not self._has_warned:
            self._has_warned = True
            self._context.progress(
                f"{ESTIMATE}This family may not fit. At this pace its masters take {math.ceil(seconds / 60)} minutes, "
                "and the whole run ten times as long or more"
            )

    def _in_threads(self, parts: Mapping[Sector, Terms], pool: ThreadPoolExecutor) -> Iterator[Found]:
        """A slow sector shows how far its seeds have come."""
        futures = [
            pool.submit(self._cuts[each].find, self._probes[0], terms, self._stop, partial(self._begin, each))
            for each, terms in parts.items()
        ]
        for done, (sector, future) in enumerate(zip(parts, futures, strict=True)):
            rest = f"up to {sum(len(each) < len(sector) for each in self._cuts)} smaller ones to go"
            count = f"reduce: {done} of {len(futures)} sectors of {len(sector)} lines done, {rest}"
            self._context.progress(count)
            while not wait([future], _REPORT_SECONDS).done:
                self._watch()
                if level := self._levels.get(sector):
                    self._context.progress(f"{count}; seeds with {level[0]} dots and {level[1]} numerators")
            yield future.result()

    def _begin(self, sector: Sector, level: Level) -> None:
        self._levels[sector] = level

    def _assembled(
        self, descent: Descent, trace: Trace, wanted: Sequence[Indices], checks: Sequence[Check]
    ) -> IbpSystem:
        """Only pivots and masters get a column, since all other integrals cancel in the end."""
        layout, labels, systems = self._layout, self._templates.labels, descent.systems
        integrals, columns, steps = list[Indices](), dict[tuple[Sector, int], int](), {}
        for sector in filter(systems.__contains__, layout.order):
            pivots = systems[sector].pivots()
            own = [*pivots, *(each for each in trace.left if layout.sector_of(each) == sector)]
            ranks = dict(zip(own, systems[sector].ranks(own), strict=True))
            for indices in sorted(own, key=ranks.__getitem__):
                columns[sector, ranks[indices]] = len(integrals)
                integrals.append(indices)
            seeds = [(labels[identity], seed) for seed, identity in trace.used.get(sector, ())]
            steps[sector] = seeds, sorted(pivots, key=ranks.__getitem__)
        known: dict[Indices, int | None] = {indices: column for column, indices in enumerate(integrals)}

        def column_of(indices: Indices) -> int | None:
            if indices not in known:
                sector, own = layout.place(indices) or (frozenset(), indices)
                known[indices] = (
                    columns.get((sector, systems[sector].ranks([own])[0])) if sector in systems else None
                )
            return known[indices]

        def packed(sector: Sector, rows: SectorRows, lower: set[Indices] | None = None) -> Sequence[Equation]:
            given = rows.integrals
            ranks = systems[sector].ranks(given)
            return assembly.add(
                rows,
                [
                    columns.get((sector, rank))
                    if rank
                    else column_of(each)
                    if lower is None or each in lower
                    else None
                    for each, rank in zip(given, ranks, strict=True)
                ],
            )

        assembly = Assembly()
        rows = [
            packed(sector, systems[sector].rows(trace.used[sector]), trace.lower[sector])
            for sector in filter(trace.used.get, layout.order)
        ]
        relations = [row for sector, each in checks for row in packed(sector, systems[sector].rows([each]))]
        solved = {indices: column_of(indices) for indices in wanted}
        derivation = Derivation(
            layout.steps(steps),
            layout.zeros(),
            tuple((labels[identity], seed) for _, (seed, identity) in checks),
        )
        atoms, whole = self._templates.atoms, list(itertools.chain(*rows))
        return IbpSystem(atoms, assembly.coefficients, integrals, whole, relations, solved, derivation)
