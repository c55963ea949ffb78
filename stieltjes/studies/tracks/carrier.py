"""Decides where on a line the masters are enclosed anew, and carries them from there to each point."""

from __future__ import annotations

import copy
import math
from dataclasses import dataclass, replace

from flint import fmpq

from stieltjes_core.certificate import Certificate, Statement
from stieltjes_core.errors import CertificateError, InputError, PoleError
from stieltjes_core.framework import Context
from stieltjes_core.proof import Proof
from stieltjes_core.proof.rules.derive import Form
from stieltjes_core.proof.rules.mass import mass_family
from stieltjes_core.proof.rules.transport.edges import Edges, edge_request, may_vanish_between, with_mass
from stieltjes_core.proof.rules.transport.track import Along, Line, Track
from stieltjes_core.proof.rules.transport.walk import Transport, walk_from
from stieltjes_core.proof.steps import Premise
from stieltjes_core.results import Result

from ...run.confirm import checked_afresh
from ...search.choice import ask, ranked_routes
from ...search.equations.rows import RowSource
from ...search.reality import real_targets
from ...search.refine import finished, missing_digits
from .walk import Pathfinder

# The masters get so many more digits than the results, and at most so many after they have fallen short.
_SPARE_DIGITS, _MOST_SPARE_DIGITS = 10, 100
_CLOSE = 10**6


@dataclass(frozen=True)
class _Departure:
    """The steps that each transport from `u` uses, and its way from there."""

    u: fmpq
    track: Proof
    masters: Proof
    bits: int
    paths: Pathfinder


def seconds_for(statement: Statement, context: Context) -> float:
    return min((cost for cost, _ in ranked_routes(statement, context)), default=math.inf)


class Carrier:
    """For `count` points up to u = `end`. `statement` is that of any of them, and would take `seconds` by itself.

    Raises InputError or PoleError if the line has no equations that serve.
    """

    def __init__(
        self, statement: Statement, line: Line, end: fmpq, count: int, seconds: float, context: Context
    ) -> None:
        self._end, self._seconds, self._context, self._spare = end, seconds, context, _SPARE_DIGITS
        self._departure: _Departure | None = None
        line, _ = copy.deepcopy(line), line.side()
        source = RowSource.of(
            line.family(), line.request(()).forms, line.dimension, ["u"], context, line.images()
        )
        if not 0 < len(source.masters) <= count * len(statement.targets):
            raise InputError("the points are too few")
        rows = source.checked(
            line.request(source.masters), f"{len(source.masters)} masters along the line", context
        )
        self._track = Proof.by(Track(line), rows)
        if not self._along.needed or not self._pays(statement, count):
            raise InputError("the masters cost more than the points")
        if not self._along.side:
            forms = map(Form.of, self._along.needed.values())
            source = RowSource.of(with_mass(self._along), forms, line.dimension, ["h"], context)
            detail = f"{len(source.masters)} masters with an auxiliary mass, along the line"
            rows = source.checked(edge_request(self._along, source.masters), detail, context, common=True)
            self._track = Proof.by(Edges(), self._track, rows)

    @property
    def _along(self) -> Along:
        along: Along = self._track.about
        return along

    def _of_masters(self, statement: Statement) -> Statement:
        last = max(0, *self._along.expansion.needed.values())
        is_series = statement.last_power is not None or (2 * statement.eps).q == 1 or last > 0
        return replace(statement, targets=self._along.needed, last_power=last if is_series else None)

    def _pays(self, statement: Statement, count: int) -> bool:
        more_digits = 1 + self._spare / (self._context.settings.digits + 30)
        return (
            seconds_for(self._of_masters(statement), self._context) * more_digits**2 < count * self._seconds
        )

    def result(self, statement: Statement, u: fmpq, gap: fmpq, count: int) -> Result | None:
        """At the next point, of `count` that are left. None if it is better evaluated by itself.

        That is so on a pole, and far closer to one than the `gap` to the neighbouring point.
        """
        along, context = self._along, self._context
        if any(abs(each(u)) * _CLOSE <= abs(each.derivative()(u) * gap) for each in along.singular):
            return None
        if self._departure and not along.side and may_vanish_between(along.singular, self._departure.u, u):
            self._departure = None  # no half-plane leads around that point
        for _ in range(3):
            if self._departure is None and (
                self._spare > _MOST_SPARE_DIGITS or not self._pays(statement, count)
            ):
                return None
            try:
                self._departure = self._departure or self._departed(u)
                proof = self._transported(self._departure, statement, u)
            except (InputError, CertificateError, PoleError):
                # The point's own run names the cause, if it is the point's.
                self._departure, self._spare = None, 2 * self._spare
                return None
            if (done := finished(proof, statement)) is None:
                return None
            if (missing := max(missing_digits(done.values, context.settings.digits).values())) <= 0:
                fields = {"providers": dict(context.providers), "asked_digits": context.settings.digits}
                return (
                    None
                    if done.about.difference(statement)
                    else Certificate.of(done).result(status="converged", **fields)
                )
            self._departure, self._spare = None, self._spare + _SPARE_DIGITS + math.ceil(min(missing, 40))
        return None

    def _departed(self, u: fmpq) -> _Departure:
        digits, track = self._context.settings.digits + self._spare, self._track
        masters = ask(self._of_masters(self._along.line.at(u)), self._context.updated(digits=digits))
        if any(value.width is None for value in masters.values):
            raise CertificateError("the masters have no bounds")
        bits = math.ceil(digits * math.log2(10)) + 16
        if self._context.outsiders_used():
            standing = Proof.by(Transport(((u, fmpq(0)),), u, bits, {}), track, masters)
            fresh = checked_afresh(Certificate.of(standing), self._context).certificate
            assert fresh and isinstance(fresh.proofs[0], Proof)
            track, masters = fresh.proofs[0].uses
        walk = walk_from(track.about, Premise(masters.about, masters.values), u, bits)
        return _Departure(u, track, masters, bits, Pathfinder(walk, self._along.side, u, self._end))

    def _transported(self, departure: _Departure, statement: Statement, u: fmpq) -> Proof:
        with self._context.stage("transport", "to the next point"):
            path, real = departure.paths.to(u), real_targets(mass_family(statement), self._context)
            return Proof.by(Transport(path, u, departure.bits, real), departure.track, departure.masters)
