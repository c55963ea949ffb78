"""Decides where on a line the masters are enclosed anew, and turns carried masters into results."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from flint import acb, arb, fmpq

from stieltjes_core.algebra import Row, precision
from stieltjes_core.certificate import Certificate, Statement
from stieltjes_core.certificate.claims import Claim
from stieltjes_core.certificate.conventions import conventions_of
from stieltjes_core.certificate.laurent import NO_POLES, select
from stieltjes_core.certificate.mass import mass_family
from stieltjes_core.errors import CertificateError, InputError
from stieltjes_core.framework import Context
from stieltjes_core.results import Enclosure, Result, Value

from ...search.choice import prove_statement, ranked_routes
from ...search.reality import real_targets
from ...search.shortfalls import missing_digits, refuse_poles
from .edges import edge_polynomials, may_vanish_between
from .equations import Direction, TrackReduction
from .expansion import Expanded, Expansion
from .walk import Walk

# The masters get so many more digits than the results, and at most so many after they have fallen short.
_SPARE_DIGITS, _MOST_SPARE_DIGITS = 10, 100
_CLOSE = 10**6


@dataclass(frozen=True)
class _Departure:
    """The masters at `u` as a `result`, and their way from there."""

    u: fmpq
    result: Result
    system: Expanded
    walk: Walk
    bits: int


def seconds_for(statement: Statement, context: Context) -> float:
    return min((cost for cost, _ in ranked_routes(statement, context)), default=math.inf)


class Carrier:
    """For `count` points up to u = `end`. `statement` is that of any of them, and would take `seconds` by itself.

    Raises InputError or ZeroDivisionError if the line has no equations that serve.
    """

    def __init__(
        self,
        statement: Statement,
        direction: Direction,
        end: fmpq,
        count: int,
        seconds: float,
        context: Context,
    ) -> None:
        self._end, self._seconds, self._context = end, seconds, context
        self._reduction = TrackReduction(statement, direction, context)
        if count * len(statement.targets) < len(self._reduction.masters):
            raise InputError("the points are too few")
        equations = self._reduction.equations()
        self._sentence = equations.backing.sentence()
        self._expansion = Expansion(equations, statement.last_power or 0)
        self._departure: _Departure | None = None
        self._spare = _SPARE_DIGITS
        if not self._expansion.needed or not self._pays(statement, count):
            raise InputError("the masters cost more than the points")
        self._singular = list(self._expansion.singular)
        if not self._reduction.side:
            needed = [self._reduction.masters[j] for j in self._expansion.needed]
            self._singular += edge_polynomials(self._reduction.family, needed, context)

    def _of_masters(self, statement: Statement) -> Statement:
        needed, masters = self._expansion.needed, self._reduction.masters
        is_series = statement.last_power is not None or (2 * statement.eps).q == 1 or max(needed.values()) > 0
        last_power = max(0, *needed.values()) if is_series else None
        return replace(
            statement, targets={masters[j].name: masters[j] for j in needed}, last_power=last_power
        )

    def _pays(self, statement: Statement, count: int) -> bool:
        more_digits = 1 + self._spare / (self._context.settings.digits + 30)
        return (
            seconds_for(self._of_masters(statement), self._context) * more_digits**2 < count * self._seconds
        )

    def result(self, statement: Statement, u: fmpq, gap: fmpq, count: int) -> Result | None:
        """At the next point, of `count` that are left. None if it is better evaluated by itself.

        That is so on a pole, and far closer to one than the `gap` to the neighbouring point.
        """
        if any(abs(each(u)) * _CLOSE <= abs(each.derivative()(u) * gap) for each in self._singular):
            return None
        if (
            self._departure
            and not self._reduction.side
            and may_vanish_between(self._singular, self._departure.u, u)
        ):
            # No half-plane leads around that point.
            self._departure = None
        for _ in range(3):
            try:
                if self._departure is None:
                    if self._spare > _MOST_SPARE_DIGITS or not self._pays(statement, count):
                        return None
                    self._departure = self._departed(statement, u)
                series = self._series(self._departure, statement, u)
            except (InputError, CertificateError, ZeroDivisionError):
                # The point's own run names the cause, if it is the point's.
                self._departure, self._spare = None, 2 * self._spare
                return None
            refuse_poles([value for own in series for value in own], statement)
            missing = max(missing_digits(own, self._context.settings.digits) for own in series)
            if missing <= 0:
                return self._result(self._departure, statement, series)
            self._departure, self._spare = (
                None,
                self._spare + _SPARE_DIGITS + math.ceil(min(missing, 40)),
            )
        return None

    def _departed(self, statement: Statement, u: fmpq) -> _Departure:
        digits, of_masters = self._context.settings.digits + self._spare, self._of_masters(statement)
        outcome = prove_statement(of_masters, self._context.updated(digits=digits))
        if outcome.proof is None or any(value.width is None for value in outcome.values):
            raise CertificateError("the masters have no bounds")
        places = {master.name: j for j, master in enumerate(self._reduction.masters)}
        found = {(places[value.name], value.eps_power or 0): value for value in outcome.values}
        lowest = {j: min(power for own, power in found if own == j) for j in self._expansion.needed}
        system, bits = self._expansion.system(lowest), math.ceil(digits * math.log2(10)) + 16
        if not system.unknowns:
            raise InputError("no master enters the targets at these orders")
        values = [
            acb(*(part.to_arb() for part in found[j, power].parts)) if power >= lowest[j] else acb(0)
            for j, power in system.unknowns
        ]
        walk = Walk(
            system.matrix, self._expansion.singular, self._reduction.side, (u, self._end), values, bits
        )
        result = Certificate((), (outcome.proof,)).result(status="converged")
        return _Departure(u, replace(result, certificate=None), system, walk, bits)

    def _series(self, departure: _Departure, statement: Statement, u: fmpq) -> list[list[Value]]:
        """Each target's coefficients, from its highest possible pole on."""
        with self._context.stage("transport", "to the next point"):
            masters = departure.walk.to(u)
        family = mass_family(statement)
        real, series = real_targets(family, self._context), []

        def value(name: str, power: int, row: Row) -> Value:
            with precision(2 * departure.bits):
                terms = (y * arb(entry.at({"u": u})) for entry, y in zip(row, masters, strict=True) if entry)
                total = sum(terms, acb(0))
            imaginary = None if name in real else Enclosure.of_ball(total.imag)
            return Value(name, Enclosure.of_ball(total.real), imaginary, power)

        for name, rows in zip(statement.targets, departure.system.targets, strict=True):
            poles = family.most_poles(name, statement.eps) if min(rows, default=0) < 0 else 0
            series.append([value(name, power, row) for power, row in rows.items() if power >= -poles])
        return series

    def _result(
        self, departure: _Departure, statement: Statement, series: Sequence[Sequence[Value]]
    ) -> Result:
        sentences = [*departure.result.assumptions, self._sentence]
        if statement.last_power is None and (names := [own[0].name for own in series if len(own) > 1]):
            sentences.append(NO_POLES.format(", ".join(names)))
        return replace(
            departure.result,
            values=tuple(
                Claim.of(value).value() for own in series for value in select(own, statement.last_power)
            ),
            assumptions=tuple(dict.fromkeys(sentences)),
            conventions=conventions_of([statement], []),
            providers=dict(self._context.providers),
            asked_digits=self._context.settings.digits,
        )
