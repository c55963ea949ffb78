"""From the equations of a family with h on one line, and simpler integrals, to its results.

All of it works with series in x = eps - centre. Equations at one eps are the case in which nothing depends on x, and
each series has one term.
"""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated

from flint import acb, acb_poly, fmpq
from pydantic import Field

from ..algebra import precision
from ..algebra.stored import Bits
from ..auxiliary.equations import Row
from ..auxiliary.family import MASS, MassFamily
from ..auxiliary.flow import Stop
from ..auxiliary.polynomials import EPS, ONE
from ..auxiliary.problem import MassProblem
from ..checker.majorants import ClosedForm
from ..errors import CertificateError, InputError, PoleError
from ..family import Indices, Integral, sector_of
from ..limits import MAX_ORDER, MAX_PRECISION
from .basis import expandable
from .boundary import Leading, Part, Regions, Term
from .entries import UNITY, Factoriser
from .expanded import expanded, shortened
from .forward import Forward
from .infinity import Constant, FarEquations, Infinity
from .jets import Jet, closed_jet, is_pole, order_of_form, volume_of
from .local import Algebra, share_of_bits
from .openings import FreeConstantError
from .pieces import Jobs, Memory, Spread
from .series import SeriesEquations
from .zero import Forms, NearEquations, Zero

Simpler = Mapping[object, int]
"""A power of x for each simpler integral, by its signature."""
_WORTH_CORES, _MANY_ENTRIES = 10_000, 500


Terms = Annotated[int, Field(ge=1, le=10 * MAX_ORDER)]


@dataclass(frozen=True)
class Effort:
    """None of this can make a bound false.

    Master i has far[i] terms at infinity, and from there on an error of at least 2^floors[i]. Result k has near[k]
    terms at h = 0. The longest of these series has so many bits of `precision`.
    """

    precision: Bits
    floors: tuple[Annotated[int, Field(ge=-64 * MAX_PRECISION, le=64 * MAX_PRECISION)], ...]
    far: tuple[Terms, ...]
    near: tuple[Terms, ...]


def with_one_line(family: MassFamily, line: int) -> MassFamily:
    """The same with h on that line alone."""
    if family.heavy or line not in family.massive:
        raise InputError("the mass on one line needs quadratic lines", key="family.propagators")
    if line in family.family.marks and line not in family.family.shifted:
        raise InputError("the mass needs an uncut line with -i0", key="family.cut")
    h, whole = family.family.ring.symbol(MASS), family.family
    denominators = tuple(
        replace(each, constant=each.constant - h) if place in family.massive - {line} else each
        for place, each in enumerate(whole.denominators)
    )
    return replace(family, family=replace(whole, denominators=denominators))


class Recursion:
    """The exact part of the work. Raises PoleError at a special eps.

    Of the leading terms of the masters and of `further` integrals, it uses those with the least `cost`. Each of those
    integrals, and each of the masters' `derivatives`, is a sum of rows.
    """

    def __init__(
        self,
        problem: MassProblem,
        line: int,
        derivatives: Sequence[Sequence[Row]],
        further: Mapping[Indices, Sequence[Row]],
        cost: Callable[[Constant, Leading], float],
        spread: Spread,
        memory: Memory,
    ) -> None:
        self.memory = memory
        family, reduced, self.centre = problem.family, problem.reduced, problem.disc.centre
        self.problem, half, kept = (
            problem,
            fmpq(reduced.dimension, 2) - self.centre,
            family.family.cut | family.family.shifted,
        )
        if any(
            min(each) < 0 or not kept <= sector_of(each) <= family.massive
            for each in (*reduced.masters, *further)
        ):
            raise CertificateError("a master has a numerator, or a line that no target has")
        self.integrals = [
            (each, side)
            for own in (reduced.masters, further)
            for side in range(1 + family.is_complex)
            for each in own
        ]
        given = [*_realified(problem, derivatives), *_realified(problem, [*further.values()])]
        given, size = given + [[each] for each in problem.targets], len(derivatives) * (1 + family.is_complex)
        if reduced.eps is None:
            given = [[part.around(self.centre) for part in row] for row in given]
        elif family.family.shifted or any((hard * half).q == 1 for hard in range(1, family.family.loops + 1)):
            raise PoleError("two regions have exponents that differ by an integer")
        else:
            problem.rows_at(self.centre)
            given = [[part.at(self.centre) for part in row] for row in given]
        entries = list(map(Factoriser().entries, given))
        self.rows, forms = expandable(entries[:size], [{j: UNITY} for j in range(size)] + entries[size:])
        regions = Regions(family.family, family.massive, line)
        found = [regions.leading(Integral(each, reduced.dimension)) for each, _ in self.integrals]
        classes = sorted({key for own in found for key in own})
        numbers = {key: place if family.family.shifted else int(key[0]) for place, key in enumerate(classes)}
        eps = ONE * self.centre + EPS * int(reduced.eps is None)
        exponents = {number: a - eps * b for (b, a), number in numbers.items()}
        self.leading = {(numbers[key], j): each for j, own in enumerate(found) for key, each in own.items()}
        orders: dict[int, dict[int, int]] = {}
        for (hard, j), each in sorted(self.leading.items(), key=lambda pair: pair[0]):
            orders.setdefault(hard, {})[j] = each.order
        far = FarEquations(self.rows, forms[: len(found)], exponents)
        openings = {
            hard: far.openings(hard, own, lambda key: cost(key, self.leading[key]))
            for hard, own in orders.items()
        }
        is_long = sum(map(len, self.rows)) > _MANY_ENTRIES
        if is_long and (lacking := sorted({j for each in openings.values() for j in each.lacking()})):
            raise FreeConstantError(lacking)
        near = NearEquations(self.rows)
        at_infinity: Jobs = {("class", hard): openings[hard].solve for hard in reversed(orders)}
        at_zero: Jobs = {
            ("target", k): functools.partial(near.limit, each) for k, each in enumerate(forms[len(found) :])
        }
        done = memory.done({**at_zero, **at_infinity}, spread if is_long else map)
        self.infinity = Infinity(far, {hard: done["class", hard] for hard in orders})
        self.zero = Zero(near, [done[name] for name in at_zero])
        if any(self._has_pole(self.leading[key]) for key in self.infinity.used):
            raise PoleError("a Gamma function has a pole")

    def _has_pole(self, leading: Leading) -> bool:
        """That matters at one eps only."""
        gammas = (gamma for term in leading.terms for form in _closed_forms(term) for gamma in form.gammas)
        return self.problem.reduced.eps is not None and any(
            is_pole(a + b * self.centre) for a, b, _ in gammas
        )

    @property
    def parts(self) -> list[Part]:
        """The simpler integrals that it needs."""
        return [part for key in self.infinity.used for part in self.leading[key].parts]

    def _order_of(self, term: Term, simpler: Simpler) -> int:
        return sum(order_of_form(each, self.centre) for each in _closed_forms(term)) + sum(
            simpler[part.signature] for part in term.parts if part.closed_form is None
        )

    def shifts(self, simpler: Simpler) -> list[int]:
        """The power at which each master starts at the earliest, if the simpler integrals start at these."""
        orders = {
            key: min(self._order_of(term, simpler) for term in self.leading[key].terms)
            for key in self.infinity.used
        }
        return self.infinity.shifts(orders)

    def last_powers(self, simpler: Simpler, ends: Mapping[Constant, int]) -> dict[object, int]:
        """How far the simpler integrals must be known, for the constants to be known before these powers."""
        found: dict[object, int] = {}
        for key, end in ends.items():
            for term in self.leading[key].terms:
                for own in (part.signature for part in term.parts if part.closed_form is None):
                    last = simpler[own] + max(end - 1 - self._order_of(term, simpler), 0)
                    found[own] = max(found.get(own, last), last)
        return found

    def _jet_of(self, part: Part, known: Mapping[object, Jet]) -> Jet:
        jet = known[part.signature]
        return (
            volume_of(jet, part.family.loops, part.integral.dimension, self.centre) if part.is_volume else jet
        )

    def constants(self, known: Mapping[object, Jet], length: int) -> dict[Constant, Jet]:
        """All the leading coefficients that follow from these simpler integrals."""
        closed, found = functools.cache(lambda form: closed_jet(form, self.centre, length)), {}
        for (hard, j), leading in self.leading.items():
            if all(part.signature in known for part in leading.parts) and not self._has_pole(leading):
                terms = [
                    math.prod(
                        [
                            *map(closed, _closed_forms(term)),
                            *(self._jet_of(part, known) for part in term.parts if part.closed_form is None),
                        ],
                        start=Jet(0, length, acb_poly([acb(0, -1) ** self.integrals[j][1]])),
                    )
                    for term in leading.terms
                ]
                found[hard, j] = functools.reduce(operator.add, terms)
        return found


def _realified(problem: MassProblem, rows: Sequence[Sequence[Row]]) -> list[Sequence[Row]]:
    if not problem.family.is_complex:
        return list(rows)
    pairs = [[problem.realified([part]) for part in row] for row in rows]
    return [[pair[side] for pair in row] for side in (0, 1) for row in pairs]


def _closed_forms(term: Term) -> list[ClosedForm]:
    return [term.factor, *(part.closed_form for part in term.parts if part.closed_form is not None)]


@dataclass(frozen=True)
class Expansion:
    """The recursion for results through x^last, from simpler integrals that start at these powers.

    Errors are measured for x = radius * s.
    """

    recursion: Recursion
    simpler: Simpler
    last: int
    radius: fmpq

    @cached_property
    def shifts(self) -> list[int]:
        return self.recursion.shifts(self.simpler)

    @cached_property
    def orders(self) -> list[int]:
        """The power at which each result starts at the earliest."""
        return self.recursion.zero.orders(self.shifts)

    @cached_property
    def firsts(self) -> list[int]:
        """The same, where fewer poles follow from the graph."""
        problem = self.recursion.problem
        if problem.reduced.eps is not None:
            return [0] * len(self.orders)
        return [
            max(order, -problem.most_poles(name))
            for order, name in zip(self.orders, problem.results, strict=True)
        ]

    @cached_property
    def length(self) -> int:
        return max(self.last + 1 - min(self.orders), 1)

    @cached_property
    def algebra(self) -> Algebra:
        return Algebra(self.length, self.radius)

    @cached_property
    def reaches(self) -> list[int]:
        """The power before which each master is needed. Its further terms may be anything."""
        wanted = zip(self.recursion.zero.needs(self.last), self.shifts, strict=True)
        return self.recursion.infinity.reaches([max(end, shift + 1) for end, shift in wanted])

    @cached_property
    def ends(self) -> dict[Constant, int]:
        return self.recursion.infinity.ends(self.reaches)

    @cached_property
    def equations(self) -> SeriesEquations:
        return expanded(self.recursion.rows, self.shifts, self.length, self.radius)

    @cached_property
    def _memory(self) -> Memory:
        return self.recursion.memory.within(self.shifts, self.reaches, self.length, self.radius)

    @cached_property
    def forward(self) -> Forward:
        lengths = [end - shift for end, shift in zip(self.reaches, self.shifts, strict=True)]
        return Forward(shortened(self.equations, lengths), self.algebra, self._memory)

    def constants(self, known: Mapping[object, Jet]) -> dict[Constant, Jet]:
        """Those that fix the masters, with zeros for the terms that do not matter. The others must agree."""
        found = self.recursion.constants(known, self.length)
        self.recursion.infinity.check(found)
        return {key: found[key].padded(end, self.length) for key, end in self.ends.items()}

    def results(
        self, known: Mapping[object, Jet], path: Sequence[Stop], effort: Effort, spread: Spread
    ) -> list[Jet]:
        """`known` has simpler integrals by their signatures. The path goes from a large h to a small one."""
        if not path or any(stop.imaginary >= 0 or abs(stop.bend) >= 1 for stop in path):
            raise CertificateError("the path must stay in the lower half-plane")
        recursion, algebra, infinity = self.recursion, self.algebra, self.recursion.infinity
        if not len(effort.floors) == len(effort.far) == len(recursion.rows) or len(effort.near) != len(
            self.orders
        ):
            raise CertificateError("a step does not say how exact each master and each result should be")
        with precision(effort.precision + 48 + recursion.centre.height_bits()):
            constants, classes = self.constants(known), infinity.classes
            forms = Forms(recursion.zero, path[-1].ball, self.equations, algebra, self.shifts)
            most = max(*effort.far, *effort.near, 1)

            def form(target: int) -> list[acb_poly]:
                with precision(share_of_bits(effort.near[target], most)):
                    return forms.of(target, effort.near[target])

            far = functools.partial(
                infinity.at, -1 / path[0].ball, constants, self.equations, algebra, self.shifts, effort.far
            )
            at_zero: Jobs = {("target", k): functools.partial(form, k) for k in range(len(self.orders))}
            at_infinity: Jobs = {("class", hard): functools.partial(far, hard) for hard in classes}
            memory = self._memory.within(constants, path, effort)
            is_long = len(recursion.rows) * effort.precision * self.length > _WORTH_CORES
            done = memory.done({**at_zero, **at_infinity}, spread if is_long else map)
            masters = [
                sum(each, acb_poly()) for each in zip(*map(done.__getitem__, at_infinity), strict=True)
            ]
            masters = self.forward.carry(masters, path, effort.floors, spread, memory) if masters else []
            totals = (sum(map(operator.mul, done[name], masters), acb_poly()) for name in at_zero)
            return [algebra.jet(total, order) for order, total in zip(self.orders, totals, strict=True)]
