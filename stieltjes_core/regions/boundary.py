"""The leading terms of an integral at a large mass h on one line.

A region is a subspace of loop momenta that stay soft. The other l loops are hard, and the heavy line is among the hard
lines. An integral without numerators then has the leading term

    h^(l D/2 - n) V S,    n = the sum of the hard lines' indices,

where S is the graph of the soft lines, and V the vacuum graph of the hard ones, in which only the heavy line has a
mass. With a for its index and P for the massless propagator that is left when it is cut, at p^2 = -1,

    V = P Gamma(D/2 - mu) Gamma(a + mu - D/2) / (Gamma(a) Gamma(D/2)),    mu = n - a - (l - 1) D/2.

For l = 0 the heavy line alone is hard. If V or S has no scale, no term of the region has one.

Powers need not be integers. A *class* has the terms whose exponents differ by integers; without such powers, it is l.
With a cut, its momenta are bounded, so they stay soft (Liu, Ma, Tao and Zhang, arXiv:2009.07987). If S has no other
lines, it is the volume of phase space, which is a discontinuity of a banana.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from flint import fmpq, fmpq_mat

from ..algebra import Matrix, RationalFunction, Ring
from ..algebra.gaussian import complex_parts
from ..algebra.matrices import independent_rows
from ..auxiliary.family import MASS, UNIT
from ..checker.majorants import ClosedForm
from ..errors import InputError, PoleError
from ..family import Denominator, Family, Integral, Sector, on_sector, sectors_of, symanzik
from ..family.definition import Mark
from ..reduction.gamma import gamma_value

Vector = tuple[fmpq, ...]
Exponent = tuple[fmpq, fmpq]
"""b and a of h^(a - b eps)."""
_Line = tuple[fmpq, Vector, RationalFunction]
"""f, q and m^2 of the denominator f (-q^2 + m^2)."""


@dataclass(frozen=True)
class Part:
    """A simpler integral. Its family has no numerators, and at most one symbol, the imaginary unit.

    If it `is_volume`, what counts is the cut through all its lines.
    """

    family: Family
    integral: Integral
    is_volume: bool = False

    @functools.cached_property
    def closed_form(self) -> ClosedForm | None:
        form = None if self.is_volume else gamma_value(self.family, self.integral.indices)
        try:
            is_real = form and not any(base.symbols for base, _ in form.powers)
            return form.in_eps({}, self.integral.dimension) if form and is_real else None
        except PoleError:
            return None

    @functools.cached_property
    def signature(self) -> object:
        return signature(
            self.family, self.integral, {name: (fmpq(0), fmpq(1)) for name in self.family.ring.names}
        )


def signature(family: Family, integral: Integral, point: Mapping[str, tuple[fmpq, fmpq]]) -> object:
    """Two integrals with the same one are equal: it has their indices, U and F, with the lines in a standard order."""
    sector, family = integral.sector, without_numerators(family)
    if min(integral.indices) < 0 or not all(
        family.propagators[e].momentum and family.propagators[e].factor > 0 for e in sector
    ):
        return object()
    order = min(sectors_of(family).canonical(sector)[1], key=lambda each: [integral.indices[e] for e in each])
    polynomials = symanzik(family)
    values = [(complex_parts(value, point, Ring(())), part) for value, part in polynomials.terms if value]
    f = (
        sum((part * value[side].as_number() for value, part in values), polynomials.u * 0) for side in (0, 1)
    )
    terms = (
        frozenset(
            (tuple(int(powers[e]) for e in order), value) for powers, value in on_sector(each, sector).terms()
        )
        for each in (polynomials.u, *f)
    )
    return integral.dimension, tuple((integral.indices[e], family.marks.get(e)) for e in order), *terms


def without_numerators(family: Family) -> Family:
    return replace(family, denominators=family.denominators[: family.lines])


@dataclass(frozen=True)
class Term:
    """The product of `factor` and the `parts`."""

    factor: ClosedForm
    parts: tuple[Part, ...]


@dataclass(frozen=True)
class Leading:
    """The terms of a class start with h^(its exponent - order) times the sum of `terms`."""

    order: int
    terms: tuple[Term, ...]

    @property
    def parts(self) -> list[Part]:
        """Those without a closed form."""
        return [part for term in self.terms for part in term.parts if part.closed_form is None]


class Regions:
    """For the integrals of a family whose `lines` are -q^2 + m^2 times a positive number."""

    def __init__(self, family: Family, lines: Sector, heavy: int) -> None:
        self._family, self._lines, self._heavy = family, lines, heavy
        self._momenta = {line: family.propagators[line].momentum or () for line in lines}
        self._ring = Ring((UNIT,) if UNIT in family.ring.names else ())
        self._rank, self._split = functools.cache(self._rank_of), functools.cache(self._split_of)
        self._flats, level = [lines - {heavy}], {frozenset[int]()}
        for _ in range(family.loops):
            self._flats += sorted(level, key=sorted)
            closures = {self._closure(flat | {line}) for flat in level for line in lines - flat}
            level = {flat for flat in closures if heavy not in flat}

    def _rank_of(self, lines: Sector) -> int:
        rows = [self._momenta[line][: self._family.loops] for line in lines]
        return fmpq_mat(rows).rank() if rows else 0

    def _closure(self, lines: Sector) -> Sector:
        return frozenset(line for line in self._lines if self._rank(lines | {line}) == self._rank(lines))

    def leading(self, master: Integral) -> dict[Exponent, Leading]:
        """By the class. One that is missing has no term at any order."""
        found, half = dict[Exponent, Leading](), fmpq(master.dimension, 2)
        candidates = []
        for hard, flat in self._candidates(master):
            a, b = self._power(master, master.sector - flat)
            own, slope = hard * half - a, hard + b
            first = own - own.floor() + (slope * half).floor()
            candidates.append((int(first - own), (slope, first), hard, flat))
        for order, key, hard, flat in sorted(candidates, key=lambda each: each[0]):
            if (key not in found or found[key].order == order) and (term := self._term(master, flat, hard)):
                found[key] = Leading(order, (*(found[key].terms if key in found else ()), term))
        return found

    def _power(self, master: Integral, lines: Iterable[int]) -> tuple[fmpq, fmpq]:
        """The sum of theirs is a + b eps."""
        marks, lines = self._family.marks, list(lines)
        a = sum((marks[e].shift(fmpq(master.dimension)) for e in lines if e in marks), fmpq(0))
        return a + sum(master.indices[e] for e in lines), -2 * sum(
            (marks[e].slope for e in lines if e in marks), fmpq(0)
        )

    def _candidates(self, master: Integral) -> Iterator[tuple[int, Sector]]:
        """A loop that has no line, or one massless line alone, has no scale."""
        sector, heavy, loops = master.sector, self._heavy, self._family.loops
        for place, flat in enumerate(self._flats if heavy in sector else self._flats[:1]):
            hard, soft = loops - self._rank(flat) if place else 0, sector & flat
            lone = [
                e
                for e in soft
                if not self._family.propagators[e].mass and self._rank(soft - {e}) < loops - hard
            ]
            lone += [e for e in sector - flat - {heavy} if self._rank(sector - {e} | flat) < loops]
            if (
                self._rank(soft) == loops - hard
                and self._rank(sector) == loops
                and not lone
                and self._family.cut <= flat
            ):
                yield hard, flat

    def _split_of(self, flat: Sector, hard: int) -> tuple[fmpq, dict[int, _Line], dict[int, _Line]]:
        """In loop momenta that are those of some lines, the soft ones first and then the heavy one.

        Gives the determinant of that change, the soft lines, and the other hard lines with the heavy one external.
        """
        family, loops, soft = self._family, self._family.loops, self._family.loops - hard
        pool = [*sorted(flat), self._heavy, *sorted(self._lines)]
        basis = [pool[k] for k in independent_rows(fmpq_mat([self._momenta[line][:loops] for line in pool]))]
        matrix, lines = fmpq_mat([self._momenta[line][:loops] for line in basis]), dict[int, _Line]()
        for line in self._lines - {self._heavy}:
            own, (row,) = (
                family.propagators[line],
                (fmpq_mat([self._momenta[line][:loops]]) * matrix.inv()).tolist(),
            )
            if line in flat:
                mass = own.mass.substitute({MASS: 0}, self._ring)
                lines[line] = own.factor, (*row[:soft], *self._momenta[line][loops:]), mass
            else:
                lines[line] = own.factor, (*row[soft + 1 :], row[soft]), Ring(()).number(0)
        soft_lines, hard_lines = (
            {e: each for e, each in sorted(lines.items()) if (e in flat) == side} for side in (True, False)
        )
        return abs(matrix.det()), soft_lines, hard_lines

    def _term(self, master: Integral, flat: Sector, hard: int) -> Term | None:
        determinant, soft_lines, hard_lines = self._split(flat, hard)
        half, family = fmpq(master.dimension, 2), self._family
        powers, gammas, parts = [(determinant, -2 * half, fmpq(2))], [], []
        if hard < family.loops:
            gram = tuple(
                tuple(entry.substitute({MASS: 0}, self._ring) for entry in row) for row in family.gram
            )
            parts.append(_part(family.loops - hard, self._ring, gram, soft_lines, master, family.marks))
        if hard:
            (a, own), (mu, others) = self._power(master, [self._heavy]), self._power(master, hard_lines)
            mu, slope = mu - (hard - 1) * half, others + hard
            gammas = [
                (half - mu, -slope, 1),
                (a + mu - half, own + slope, 1),
                (a, own, -1),
                (half, fmpq(-1), -1),
            ]
            powers.append((family.propagators[self._heavy].factor, mu - half, slope))
            bridges = {line: f * q[-1] ** 2 for line, (f, q, _) in hard_lines.items() if not any(q[:-1])}
            powers += [(1 / base, *self._power(master, [line])) for line, base in bridges.items()]
            if hard > 1:
                loops = {line: each for line, each in hard_lines.items() if line not in bridges}
                parts.append(
                    _part(hard - 1, Ring(()), ((Ring(()).number(-1),),), loops, master, family.marks)
                )
        if any(sectors_of(part.family).vanishes(part.integral.sector) for part in parts):
            return None
        parts = [
            Part(x.family.marked({}), x.integral, True)
            if x.family.cut and x.integral.sector == x.family.cut
            else x
            for x in parts
        ]
        return Term(ClosedForm(tuple(gammas), tuple(each for each in powers if each[0] != 1)), tuple(parts))


def _part(
    loops: int,
    ring: Ring,
    gram: Matrix,
    lines: Mapping[int, _Line],
    master: Integral,
    marks: Mapping[int, Mark],
) -> Part:
    """Lines that agree become one, with the sum of their powers."""
    groups: dict[tuple[Denominator, str], list[int]] = {}
    for line, (f, q, mass) in lines.items():
        own = Denominator(tuple(tuple(-f * a * b for b in q) for a in q), mass * f)
        groups.setdefault((own, marks[line].side if line in marks else ""), []).append(line)
    denominators, indices = [], []
    for (own, _), members in groups.items():
        given, index = [marks[e] for e in members if e in marks], sum(master.indices[e] for e in members)
        offset, slope = (sum((getattr(each, key) for each in given), fmpq(0)) for key in ("offset", "slope"))
        if slope == 0 and offset.q == 1:
            index, offset = index + int(offset.p), fmpq(0)
        if index <= 0 and not master.sector.isdisjoint(members):
            # The later terms of the region have that line, so they may have a scale where the first has none.
            raise InputError("the powers of two lines cancel at a large mass", key="family.targets")
        mark = replace(given[0], offset=offset, slope=slope) if given else Mark()
        denominators.append(replace(own, mark=None if mark == Mark() else mark))
        indices.append(index)
    names = (
        tuple(f"{letter}{k + 1}" for k in range(count)) for letter, count in (("k", loops), ("p", len(gram)))
    )
    return Part(
        Family(next(names), next(names), ring, gram, tuple(denominators), len(denominators)),
        Integral(tuple(indices), master.dimension),
    )
