"""The equations dY = A Y of the masters in coordinates u, and the targets t Y, as series in x = eps - centre.

Let no cycle of entries of A have a pole in x. Then powers of x rescale all poles away, so the solution is a Laurent
series at every u, and finitely many of its coefficients make a closed system.

A polynomial is made homogeneous in u by one more symbol q, so that u may be a quotient. It is linear in the du.
"""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from flint import fmpq, fmpq_mpoly

from ..algebra import Matrix, RationalFunction, Ring
from ..algebra.rational import common_denominator
from ..regions.series import Powers
from ..system.line import coupled_blocks, least_sums


@dataclass(frozen=True)
class Terms:
    """sum_k x^k terms[k], over a product of poles."""

    terms: Sequence[fmpq_mpoly]
    powers: Powers


@dataclass(frozen=True, eq=False)
class Expanded:
    """The equations of Y_j / x^firsts[j], through so many `lengths`. Target k starts with x^orders[k].

    The first counts[j] terms of a master enter the targets. Its others only fill up its block, and may be anything.
    """

    equations: Equations
    firsts: Sequence[int]
    counts: Sequence[int]
    lengths: Sequence[int]
    rows: Sequence[Mapping[int, Terms]]
    orders: Sequence[int]
    targets: Sequence[Mapping[int, Terms]]


@dataclass(frozen=True)
class _Entry:
    """x^order * above / (unit * the poles). Both have a polynomial for each power of x, and unit[0] has `leads`."""

    order: int
    above: Sequence[fmpq_mpoly]
    unit: Sequence[fmpq_mpoly]
    powers: Counter[int]
    leads: Counter[int]
    is_form: bool


class Equations:
    """For the targets through x^last. `derivatives` has a matrix for each coordinate; x is the last symbol.

    Of the masters it keeps the `members`, each of which enters through x^needed. The `poles` are q, and then each
    factor of a denominator at x = 0. Raises InputError if a cycle of entries has a pole in x.
    """

    def __init__(self, ring: Ring, derivatives: Sequence[Matrix], targets: Matrix, last: int) -> None:
        names = ring.names[:-1]
        self.last, self.size, self.ring = last, len(names), Ring((*names, *(f"d{u}" for u in names), "q"))
        self.poles, self._places = [self.ring.context.gen(2 * self.size)], dict[str, int]()
        self._factors: dict[str, tuple[int, Counter[int], fmpq_mpoly]] = {}
        reached, rows = {j for row in targets for j, entry in enumerate(row) if entry}, {}
        while new := reached - rows.keys():
            for i in new:
                columns = enumerate(zip(*(matrix[i] for matrix in derivatives), strict=True))
                rows[i] = {j: parts for j, parts in columns if any(parts)}
                reached |= rows[i].keys()
        self.members = sorted(rows)
        places = {j: place for place, j in enumerate(self.members)}
        self.derivatives = [{places[j]: parts for j, parts in rows[i].items()} for i in self.members]
        self.functions = [{places[j]: entry for j, entry in enumerate(row) if entry} for row in targets]
        self._rows = [{j: self._entry(parts, True) for j, parts in row.items()} for row in self.derivatives]
        self._targets = [{j: self._entry([each], False) for j, each in row.items()} for row in self.functions]
        self._steps = [(i, j, each.order) for i, row in enumerate(self._rows) for j, each in row.items()]
        wanted = [(j, each.order - last) for row in self._targets for j, each in row.items()]
        self.needed = [-least for _, least in sorted(least_sums(wanted, self._steps).items())]
        self._known: dict[tuple[int, ...], Expanded] = {}

    def __copy__(self) -> Equations:
        """One that may get further poles."""
        twin = object.__new__(Equations)
        vars(twin).update(vars(self), poles=[*self.poles], _places={**self._places}, _known={})
        return twin

    def expanded(self, lowest: tuple[int, ...]) -> Expanded:
        """`lowest` has the least power that each master may have at one point."""
        if lowest not in self._known:
            self._known[lowest] = self._expanded(lowest)
        return self._known[lowest]

    def _expanded(self, lowest: tuple[int, ...]) -> Expanded:
        found = least_sums(list(enumerate(lowest)), [(j, i, order) for i, j, order in self._steps])
        firsts = [found[j] for j in range(len(lowest))]
        counts = [max(last - first + 1, 0) for first, last in zip(firsts, self.needed, strict=True)]
        homes = {i: block for block in coupled_blocks(list(map(set, self._rows))) for i in block}
        gaps = [(i, j, (order + firsts[j] - firsts[i]) * (j not in homes[i])) for i, j, order in self._steps]
        found = least_sums([(j, -max(count, 1)) for j, count in enumerate(counts)], gaps)
        lengths = [-found[j] for j in range(len(lowest))]
        orders = [
            min([self.last, *(firsts[j] + each.order for j, each in row.items())]) for row in self._targets
        ]

        def series(row: Mapping[int, _Entry], first: int, length: int) -> dict[int, Terms]:
            gaps = {j: each.order + firsts[j] - first for j, each in row.items()}
            return {j: self._terms(row[j], gap, length) for j, gap in gaps.items() if gap < length}

        targets = [
            series(row, order, self.last + 1 - order)
            for row, order in zip(self._targets, orders, strict=True)
        ]
        rows = list(map(series, self._rows, firsts, lengths))
        return Expanded(self, firsts, counts, lengths, rows, orders, targets)

    def _entry(self, parts: Sequence[RationalFunction], is_form: bool) -> _Entry:
        below, zero = common_denominator(parts), self.ring.context.constant(0)
        if (key := str(below)) not in self._factors:
            self._factors[key] = self._factored(below)
        poles, powers, unit = self._factors[key]
        above: dict[int, fmpq_mpoly] = {}
        for axis, part in enumerate(parts):
            factor = self.ring.context.gen(self.size + axis) if is_form else 1
            for k, each in self._by_power(part.numerator * (below / part.denominator)).items():
                above[k] = above.get(k, zero) + each * factor
        units, zeros = self._by_power(unit), min(above)
        return _Entry(
            zeros - poles,
            [above.get(k, zero) for k in range(zeros, max(above) + 1)],
            [units.get(k, zero) for k in range(max(units) + 1)],
            powers,
            self.add_poles(units[0]),
            is_form,
        )

    def _factored(self, below: fmpq_mpoly) -> tuple[int, Counter[int], fmpq_mpoly]:
        """The power of x, the poles that are free of x, and the rest."""
        order, plain = int(below.term_content().degrees()[-1]), below.context().constant(1)
        for factor, count in below.factor()[1]:
            if factor.degrees()[-1] == 0:
                plain *= (factor / factor.leading_coefficient()) ** count
        x = below.context().gen(self.size)
        return order, self.add_poles(self._by_power(plain)[0]), below / (plain * x**order)

    def add_poles(self, polynomial: fmpq_mpoly) -> Counter[int]:
        """Its monic factors, by their places among the poles."""
        found = Counter[int]()
        for factor, count in () if polynomial.is_constant() else polynomial.factor()[1]:
            monic = factor / factor.leading_coefficient()
            if (place := self._places.setdefault(str(monic), len(self.poles))) == len(self.poles):
                self.poles.append(self.homogeneous([monic])[0][0])
            found[place] = count
        return found

    def _by_power(self, polynomial: fmpq_mpoly) -> dict[int, fmpq_mpoly]:
        groups, nothing = dict[int, dict[tuple[int, ...], fmpq]](), (0,) * (self.size + 1)
        for (*powers, k), value in polynomial.terms():
            groups.setdefault(int(k), {})[(*powers, *nothing)] = value
        return {k: self.ring.context.from_dict(terms) for k, terms in groups.items()}

    def homogeneous(self, polynomials: Iterable[fmpq_mpoly]) -> tuple[list[fmpq_mpoly], int]:
        """With their common degree in u and q."""
        terms = [[(powers[:-1], value) for powers, value in each.terms()] for each in polynomials]
        degree = int(max(sum(powers[: self.size]) for own in terms for powers, _ in own))
        return [
            self.ring.context.from_dict({(*k, degree - sum(k[: self.size])): value for k, value in own})
            for own in terms
        ], degree

    def _terms(self, entry: _Entry, gap: int, length: int) -> Terms:
        """The du come over q^2."""
        count, (lead, *others), zero = length - gap, entry.unit, self.ring.context.constant(0)
        scale, terms = (lead / lead.leading_coefficient()) ** count, list[fmpq_mpoly]()
        for k in range(count):
            known = sum((a * b for a, b in zip(others, reversed(terms), strict=False)), zero)
            terms.append(((entry.above[k] * scale if k < len(entry.above) else zero) - known) / lead)
        powers = entry.powers + Counter({place: n * count for place, n in entry.leads.items()})
        terms, degree = self.homogeneous(terms)
        excess = degree + 2 * entry.is_form - sum(self.poles[p].total_degree() * n for p, n in powers.items())
        factor = self.poles[0] ** max(-excess, 0)
        powers += Counter({0: int(excess)})
        return Terms([zero] * gap + [each * factor for each in terms], tuple(sorted(powers.items())))
