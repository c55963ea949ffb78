"""The rules `reading`, for the targets of a chart at one point, and `scan`, which gathers the results of many."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from flint import acb, fmpq

from ....algebra import precision
from ....algebra.stored import Rational
from ....checker.positivity import Positivity
from ....errors import CertificateError
from ....results import Value
from ... import theorems
from ...claims import bits_of, value_of
from ...helpers import Helpers
from ...statement import Statement, Study
from ...steps import Conclusion, Premise, Premises, Rule
from ...sums import SumStatement
from ..mass import check_real, mass_family
from .patch import Patched, image_of, models_of
from .stations import Station, masters_of

Balls = Mapping[str, Mapping[int, acb]]


def targets_at(station: Premise[Station]) -> Balls:
    system, point = station.about.system, (*station.about.point, *station.about.point, fmpq(1))
    poles, found = [each(*point) for each in system.equations.poles], {}
    with precision(128 + bits_of(station.values)):
        masters = masters_of(station)
        for name, row, order in zip(
            station.about.chart.statement.targets, system.targets, system.orders, strict=True
        ):
            found[name] = own = dict.fromkeys(range(order, system.equations.last + 1), acb(0))
            for j, entry in row.items():
                below = fmpq(1)
                for place, count in entry.powers:
                    below *= poles[place] ** count
                for m, factor in enumerate(term(*point) / below for term in entry.terms):
                    for k in range(len(entry.terms) - m) if factor else ():
                        own[order + m + k] += masters[j][k] * factor
    return found


def targets_on(patch: Premise[Patched], variables: Sequence[fmpq]) -> Balls:
    (space, models), local = models_of(patch), patch.about.rule.region.local(variables)
    with precision(patch.about.rule.precision):
        return {name: {k: space.at(each, local) for k, each in own.items()} for name, own in models.items()}


@dataclass(frozen=True)
class Reading(Rule):
    """At a station, or on a patch at these `variables`. `real` has proofs of F >= 0 there.

    A target in `finite` has no more poles than its graph allows.
    """

    name = "reading"
    knows_marks = True

    statement: Statement
    variables: tuple[Rational, ...]
    real: Mapping[str, Positivity]
    finite: tuple[str, ...]

    def apply(self, premises: Premises) -> Conclusion:
        statement, station = self.statement, premises.take(Station) if premises.has(Station) else None
        patch = None if station else premises.take(Patched)
        if station and not self.variables:
            chart, point = station.about.chart, station.about.point
        elif patch:
            chart, point = patch.about.chart, image_of(patch.about.rule.images, self.variables)
        else:
            raise CertificateError("a station has no variables")
        statement.check()
        if statement.difference(chart.at(point)):
            raise CertificateError("a reading is not about the integrals of its chart at its point")
        last = 0 if statement.last_power is None else statement.last_power

        def derive(helpers: Helpers) -> list[Value]:
            found = targets_on(patch, self.variables) if patch else station and targets_at(station)
            firsts = {name: -len(each.sector) for name, each in statement.targets.items()}
            if self.real or self.finite:
                check_real(family := mass_family(statement), self.real)
                firsts |= {name: -family.most_poles(name, statement.eps) for name in self.finite}
            return [
                value_of(name, own.get(power, acb(0)), name in self.real, power)
                for name, own in (found or {}).items()
                for power in range(min(max(min(own), firsts[name]), 0, last), last + 1)
            ]

        return Conclusion(replace(statement, last_power=last), derive, theorems=[theorems.POLES])


@dataclass(frozen=True)
class Scanned(Study):
    """The results of each statement. Their names start with its label."""

    points: Sequence[tuple[str, Statement | SumStatement]]

    def sentences(self) -> list[str]:
        """What a statement shares with the one before it is said once."""
        lines, before = [], list[str]()
        for label, statement in self.points:
            own = statement.sentences()
            is_alike = len(own) == len(before)
            changed = [a for a, b in zip(own, before, strict=True) if a != b] if is_alike else own
            lines.append(f"The results of {label!r}{' are as before, but for this' * is_alike}:")
            lines, before = lines + [f"  {each}" for each in changed], own
        return lines


@dataclass(frozen=True)
class Scan(Rule):
    """Each premise has the number of its row. The `points`, as they were typed, only help to compare a problem."""

    name = "scan"

    rows: tuple[int, ...]
    points: tuple[Mapping[str, str], ...]

    def apply(self, premises: Premises) -> Conclusion:
        found: list[tuple[str, Premise[Statement] | Premise[SumStatement]]] = [
            (
                f"row {row}",
                premises.take(Statement) if premises.has(Statement) else premises.take(SumStatement),
            )
            for row, _ in zip(self.rows, self.points, strict=True)
        ]
        if any(isinstance(each.about, Statement) and each.about.weights for _, each in found):
            raise CertificateError("weights belong in a part of a sum")
        values = [
            replace(value, name=f"{label}: {value.name}") for label, each in found for value in each.values
        ]
        return Conclusion(Scanned([(label, each.about) for label, each in found]), lambda _: values)
