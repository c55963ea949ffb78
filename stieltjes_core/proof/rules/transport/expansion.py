"""The equations of the masters' Laurent coefficients in x = eps - centre.

If Y_i' = sum_j A_ij Y_j, the coefficients obey Y_(i,m)' = sum_(j,r) A_(ij,r) Y_(j,m-r). Let no cycle of entries
have a pole in x. Then powers of x rescale all poles away, so the solution is a Laurent series at every u, and finitely
many of its coefficients make a closed system.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from flint import fmpq, fmpq_mpoly

from ....algebra import Matrix, RationalFunction, Ring, Row
from ....algebra.rational import distinct_factors, univariate
from ....system.line import least_sums

LINE = Ring(("u",))

Unknown = tuple[int, int]
"""A master's place, and a power of x."""


@dataclass(frozen=True)
class Expanded:
    """The `unknowns` obey dY/du = matrix . Y. `targets` has the row of each power of each target, from its lowest."""

    unknowns: list[Unknown]
    matrix: Matrix
    targets: list[dict[int, Row]]


class Expansion:
    """For the targets through x^last. Raises InputError if a cycle of entries has a pole.

    `needed` is the highest power of each master that enters. At the roots of `singular`, a denominator vanishes for
    x = 0.
    """

    def __init__(self, derivatives: Matrix, targets: Matrix, last: int) -> None:
        self.last = last
        self._derivatives, self._targets = (
            [{j: _Entry(entry) for j, entry in enumerate(row) if entry} for row in rows]
            for rows in (derivatives, targets)
        )
        entries = [entry for row in (*self._derivatives, *self._targets) for entry in row.values()]
        self.singular = distinct_factors(entry.lead for entry in entries)
        self._steps = [
            (i, j, each.order) for i, row in enumerate(self._derivatives) for j, each in row.items()
        ]
        wanted = [(j, entry.order - last) for row in self._targets for j, entry in row.items()]
        self.needed = {j: -least for j, least in least_sums(wanted, self._steps).items()}

    def system(self, lowest: Mapping[int, int]) -> Expanded:
        """`lowest` has the least power that each needed master may have at one point."""
        steps = [(j, i, order) for i, j, order in self._steps if i in self.needed]
        first = least_sums(list(lowest.items()), steps)
        unknowns = [(j, power) for j, last in self.needed.items() for power in range(first[j], last + 1)]
        zero = LINE.number(0)

        def row(entries: Mapping[int, _Entry], power: int) -> Row:
            return tuple(entries[j][power - own] if j in entries else zero for j, own in unknowns)

        targets = []
        for entries in self._targets:
            least = min([0, *(first[j] + entry.order for j, entry in entries.items())])
            targets.append({power: row(entries, power) for power in range(least, self.last + 1)})
        return Expanded(unknowns, tuple(row(self._derivatives[i], power) for i, power in unknowns), targets)


class _Entry:
    """A function of u and x as a Laurent series in x. Its denominator starts with `lead` times a power of x."""

    def __init__(self, function: RationalFunction) -> None:
        (zeros, self._above), (poles, self._below) = map(
            _by_power, (function.numerator, function.denominator)
        )
        self.order, self.lead = zeros - poles, univariate(self._below[0].numerator)
        self._terms: list[RationalFunction] = []

    def __getitem__(self, power: int) -> RationalFunction:
        zero, terms = LINE.number(0), self._terms
        while (k := len(terms)) <= power - self.order:
            known = sum((factor * terms[k - m] for m, factor in self._below.items() if 0 < m <= k), zero)
            terms.append((self._above.get(k, zero) - known) / self._below[0])
        return terms[power - self.order] if power >= self.order else zero


def _by_power(polynomial: fmpq_mpoly) -> tuple[int, dict[int, RationalFunction]]:
    """The lowest power of x, and the coefficient of each power, counted from that one."""
    groups: dict[int, dict[tuple[int, ...], fmpq]] = {}
    for (of_u, of_x), value in polynomial.terms():
        groups.setdefault(int(of_x), {})[of_u,] = value
    lowest = min(groups)
    return lowest, {
        k - lowest: RationalFunction(LINE.context.from_dict(terms)) for k, terms in groups.items()
    }
