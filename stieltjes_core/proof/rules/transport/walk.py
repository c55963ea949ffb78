"""The rule `transport`: the targets at one point of a track, from the masters at another, by Taylor steps.

The path stays in the closed half-plane of the track's side. Without a side it is real, and passes no edge. Where no
denominator vanishes the equations have only analytic solutions, so an integral equals its limit there.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from flint import acb, acb_poly, arb, fmpq

from ....algebra import complex_roots, precision
from ....algebra.stored import Bits, Rational
from ....checker.positivity import Positivity
from ....checker.transport import Gaussian, blocks_in_u, enclose_step, values_at
from ....errors import CertificateError
from ....results import Value
from ... import theorems
from ...claims import ball_of, value_of
from ...statement import Statement
from ...steps import Conclusion, Premise, Premises, Rule
from ..mass import check_real, mass_family
from .edges import may_vanish_between
from .track import Along


class Walk:
    """The solution that starts at the masters. It keeps its last step, whose error bound holds on all of it."""

    def __init__(self, along: Along, masters: Premise[Statement], bits: int) -> None:
        given = {j: masters.series(along.masters[j].name) for j in along.expansion.needed}
        self.system = along.expansion.system({j: min(each) for j, each in given.items()})
        if not self.system.unknowns:
            raise CertificateError("no master enters the targets at these orders")
        self._start = [
            ball_of(given[j][k]) if k >= min(given[j]) else acb(0) for j, k in self.system.unknowns
        ]
        self._bits, self.working = bits, bits * 5 // 4 + 96
        with precision(self.working):
            self._blocks = blocks_in_u(self.system.matrix)
            self.poles = [root for each in along.expansion.singular for root, _ in complex_roots(each)]
        self._path: Sequence[Gaussian] = ()

    def room(self, point: Gaussian) -> arb:
        """Roughly the distance to the nearest pole."""
        return min((abs(acb(*point) - pole).mid() for pole in self.poles), default=arb.pos_inf())

    def follow(self, path: Sequence[Gaussian]) -> None:
        """Raises CertificateError if a step cannot be bounded, and then stays before that one."""
        if not self._path or tuple(path[: len(self._path)]) != self._path:
            self._path, self._solution = tuple(path[:1]), [[(acb_poly([y]), arb(0))] for y in self._start]
        with precision(self.working):
            for start, goal in itertools.pairwise(path[len(self._path) - 1 :]):
                step = acb(goal[0] - start[0], goal[1] - start[1])
                share = float((abs(step) / self.room(start)).mid()) if self.poles else 0.4
                terms = 24 + math.ceil(1.1 * self._bits / -math.log2(max(min(0.5, share), 2.0**-20)))
                blocks = [block.on_step(acb(*start), step) for block in self._blocks]
                self._solution = enclose_step(blocks, values_at(self._solution, fmpq(1)), terms)
                self._path = (*self._path, goal)

    def at(self, path: Sequence[Gaussian], u: fmpq) -> list[acb]:
        if (t := place_on(path, u)) is None:
            raise CertificateError("the last step of a path does not reach its point")
        self.follow(path)
        with precision(self.working):
            return [value for (value,) in values_at(self._solution, t)]


def place_on(path: Sequence[Gaussian], u: fmpq) -> fmpq | None:
    """The share of the last step at which u lies, if it does."""
    if path[-1] == (u, fmpq(0)):
        return fmpq(1)
    (first, before), (last, after) = (*path[-1:], *path[-2:])[-2:]
    is_on = before == after == 0 and (u - first) * (u - last) < 0
    return (u - first) / (last - first) if is_on else None


class _Latest(list[tuple[object, Walk]]):
    """The walk that the last point of a track has used."""


def walk_from(along: Along, masters: Premise[Statement], start: fmpq, bits: int) -> Walk:
    latest, key = along.kept(_Latest), (masters.values, start, bits)
    if not latest or latest[0][0] != key:
        latest[:] = [(key, Walk(along, masters, bits))]
    return latest[0][1]


@dataclass(frozen=True)
class Transport(Rule):
    """The `path` starts at the masters' u, and `end` lies on its last step. `real` has proofs of F >= 0 there."""

    name = "transport"

    path: tuple[tuple[Rational, Rational], ...]
    end: Rational
    precision: Bits
    real: Mapping[str, Positivity]

    def apply(self, premises: Premises) -> Conclusion:
        along, masters = premises.take(Along).about, premises.take(Statement)
        (start, aside), statement = self.path[0], along.line.at(self.end)
        wanted = replace(along.line.at(start), targets=along.needed, last_power=masters.about.last_power)
        if aside != 0 or masters.about.difference(wanted):
            raise CertificateError("a transport does not start from the masters at the start of its path")
        if any(each(u) == 0 for each in along.singular for u in (start, self.end)):
            raise CertificateError("a transport starts or ends at a singular point")
        if any(imaginary != 0 and along.side * imaginary <= 0 for _, imaginary in self.path) or not (
            along.side
            or (along.edges is not None and not may_vanish_between(along.singular, start, self.end))
        ):
            raise CertificateError("the path is not proved to stay on Feynman's side of the cuts")

        def derive(helpers: object) -> list[Value]:
            family, walk, values = (
                mass_family(statement),
                walk_from(along, masters, start, self.precision),
                [],
            )
            check_real(family, self.real)
            unknowns = walk.at(self.path, self.end)
            for name, rows in zip(statement.targets, walk.system.targets, strict=True):
                poles = family.most_poles(name, statement.eps) if min(rows) < 0 else 0
                for power in range(max(min(rows), -poles), along.expansion.last + 1):
                    with precision(2 * self.precision):
                        pairs = zip(rows[power], unknowns, strict=True)
                        total = sum(
                            (y * arb(entry.at({"u": self.end})) for entry, y in pairs if entry), acb(0)
                        )
                    values.append(value_of(name, total, name in self.real, power))
            return values

        return Conclusion(
            replace(statement, last_power=along.expansion.last), derive, theorems=[theorems.POLES]
        )
