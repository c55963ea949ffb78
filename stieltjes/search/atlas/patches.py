"""Makes patches with as many terms as their digits need."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from flint import acb

from stieltjes_core.algebra import RationalFunction
from stieltjes_core.errors import CertificateError, PoleError
from stieltjes_core.framework import Context
from stieltjes_core.proof import Proof
from stieltjes_core.proof.helpers import Helpers
from stieltjes_core.proof.rules.transport.chart import Charted
from stieltjes_core.proof.rules.transport.patch import (
    MOST_TERMS,
    MOST_TERMS_IN_A_PLANE,
    Patch,
    Region,
    image_of,
)
from stieltjes_core.proof.rules.transport.reading import targets_at
from stieltjes_core.proof.steps import Premise

from ..jobs import Job, applied
from ..sealed import Finished
from .cover import terms_for
from .network import seconds_per_leg
from .planes import Vector

# By the number of variables: the rest of a target is so many digits larger than the ratio alone would make it.
_LOSS = {1: 2.0, 2: 0.0}
_ROUNDS = 3


@dataclass(frozen=True)
class Wanted:
    """A patch whose terms fall by the `ratio`, and whose rests lie so many `digits` below its targets."""

    images: tuple[RationalFunction, ...]
    region: Region
    ratio: float
    digits: float

    @property
    def station(self) -> Vector:
        return tuple(image_of(self.images, self.region.station))

    @property
    def terms(self) -> int:
        return terms_for(self.ratio, self.digits + _LOSS[len(self.region.radii)])

    def seconds(self, chart: Charted) -> float:
        size = self.terms ** len(self.region.radii) * (1 + 2 * self.region.is_singular)
        return seconds_per_leg(chart) * (1 + size / 30)


@dataclass(frozen=True)
class _Job(Job):
    rule: Patch
    wanted: Wanted

    def done(self, helpers: Helpers) -> Finished | None:
        station, rule, found = self.uses[0], self.rule, None
        values = targets_at(Premise(station.about, station.values))
        powers = [power for own in values.values() for power, ball in own.items() if 0 not in ball]
        if not rule.region.is_singular:
            rule = replace(rule, whole=min([*powers, 0]))
        sizes = [max(map(acb.abs_upper, own.values())) for own in values.values()]
        noise = [max(each.rad() for each in own.values()) for own in values.values()]
        goals = [(a * 10**-self.wanted.digits).max(b) for a, b in zip(sizes, noise, strict=True)]
        most = MOST_TERMS if len(rule.region.radii) == 1 else MOST_TERMS_IN_A_PLANE
        for _ in range(_ROUNDS):
            missing = self.wanted.digits / 2
            with contextlib.suppress(CertificateError, PoleError):
                found = rule, (proof := Proof.by(rule, station)).claim
                rests = (
                    each for each in proof.claim if each.name.endswith("rest") and each.bounds[0][1] != "0"
                )
                shares = (
                    each.value().real.to_arb().abs_upper() / goals[int(each.name.split()[0])]
                    for each in rests
                )
                missing = max((float(each.log_base(10).mid()) for each in shares), default=0)
            print("P", self.wanted.ratio, rule.terms, missing)
            if not 0 < missing < math.inf or rule.terms == most:
                break
            terms = min(rule.terms + terms_for(self.wanted.ratio, missing * 1.2), most)
            rule = replace(rule, terms=terms, precision=rule.precision + 3 * (terms - rule.terms))
        return found


def patches_of(
    wanted: Sequence[Wanted], stations: dict[Vector, Proof], context: Context
) -> list[Proof | None]:
    jobs = {}
    for place, each in enumerate(wanted):
        if station := stations.get(each.station):
            bits = math.ceil(each.digits * math.log2(10)) + 64 + each.terms
            terms = min(each.terms, MOST_TERMS if len(each.region.radii) == 1 else MOST_TERMS_IN_A_PLANE)
            rule = Patch(each.images[0].ring, each.images, each.region, terms, bits)
            jobs[place] = _Job(rule, (station,), each.seconds(station.about.chart), each)
    with context.stage("patches", f"{len(jobs)} cells"):
        found = dict(zip(jobs, applied(list(jobs.values()), context, "patches"), strict=True))
    return list(map(found.get, range(len(wanted))))
