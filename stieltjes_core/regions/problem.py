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

from flint import acb, acb_poly, fmpq

from ..algebra import precision
from ..auxiliary.equations import Row
from ..auxiliary.family import MASS, MassFamily
from ..auxiliary.flow import Stop
from ..auxiliary.polynomials import EPS, ONE
from ..auxiliary.problem import MassProblem
from ..checker.majorants import ClosedForm
from ..errors import CertificateError, InputError, PoleError
from ..family import Indices, Integral, sector_of
from .basis import expandable, inverted
from .boundary import Leading, Part, Regions, Term
from .forward import Forward, stretches
from .growth import Spread
from .infinity import Constant, Infinity
from .jets import Jet, closed_jet, is_pole, order_of_form
from .local import Algebra
from .sizes import Expanded
from .zero import Forms, Zero

Simpler = Mapping[object, int]
"""A power of x for each simpler integral, by its signature."""
_WORTH_CORES = 10_000


def with_one_line(family: MassFamily, line: int) -> MassFamily:
    """The same with h on that line alone."""
    if family.heavy or line not in family.massive:
        raise InputError("the mass on one line needs quadratic lines", key="family.propagators")
    h, whole = family.family.ring.symbol(MASS), family.family
    denominators = tuple(
        replace(each, constant=each.constant - h) if place in family.massive - {line} else each
        for place, each in enumerate(whole.denominators)
    )
    return replace(family, family=replace(whole, denominators=denominators))


class Recursion:
    """The exact part of the work. Raises PoleError at a special eps.

    Of the leading terms of the masters and of `further` integrals, it uses those with the least `cost`.
    """

    def __init__(
        self,
        problem: MassProblem,
        line: int,
        further: Mapping[Indices, Row],
        cost: Callable[[Constant, Leading], float],
    ) -> None:
        family, reduced, self.centre = problem.family, problem.reduced, problem.disc.centre
        self.problem, half = problem, ONE * (fmpq(reduced.dimension, 2) - self.centre)
        if any(
            min(each) < 0 or not sector_of(each) <= family.massive for each in (*reduced.masters, *further)
        ):
            raise CertificateError("a master has a numerator, or a line that no target has")
        self.integrals = [
            (each, side)
            for own in (reduced.masters, further)
            for side in range(1 + family.is_complex)
            for each in own
        ]
        given = [problem.derivatives, [*problem.realified(list(further.values())), *problem.targets]]
        if reduced.eps is None:
            given, half = [[row.around(self.centre) for row in rows] for rows in given], half - EPS
        elif any((hard * half[0, 0, 0]).q == 1 for hard in range(1, family.family.loops + 1)):
            raise PoleError("two regions have exponents that differ by an integer")
        else:
            given = [problem.rows_at(self.centre), [row.at(self.centre) for row in given[1]]]
        rows, forms = expandable(given[0], [Row(ONE, {j: ONE}) for j in range(len(given[0]))] + given[1])
        regions, self.rows = Regions(family.family, family.massive, line), list(map(inverted, rows))
        found = [regions.leading(Integral(each, reduced.dimension)) for each, _ in self.integrals]
        self.leading = {(hard, j): each for j, own in enumerate(found) for hard, each in own.items()}
        orders: dict[int, dict[int, int]] = {}
        for (hard, j), each in sorted(self.leading.items(), key=lambda pair: pair[0]):
            orders.setdefault(hard, {})[j] = each.order
        self.infinity = Infinity(
            self.rows, forms[: len(found)], half, orders, lambda key: cost(key, self.leading[key])
        )
        self._at_zero = rows, forms[len(found) :]
        if any(self._has_pole(self.leading[key]) for key in self.infinity.used):
            raise PoleError("a Gamma function has a pole")

    def _has_pole(self, leading: Leading) -> bool:
        """That matters at one eps only."""
        gammas = (gamma for term in leading.terms for form in _closed_forms(term) for gamma in form.gammas)
        return self.problem.reduced.eps is not None and any(
            is_pole(a + b * self.centre) for a, b, _ in gammas
        )

    @cached_property
    def zero(self) -> Zero:
        return Zero(*self._at_zero)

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

    def constants(self, known: Mapping[object, Jet], length: int) -> dict[Constant, Jet]:
        """All the leading coefficients that follow from these simpler integrals."""
        closed, found = functools.cache(lambda form: closed_jet(form, self.centre, length)), {}
        for (hard, j), leading in self.leading.items():
            if all(part.signature in known for part in leading.parts) and not self._has_pole(leading):
                terms = [
                    math.prod(
                        [
                            *map(closed, _closed_forms(term)),
                            *(known[part.signature] for part in term.parts if part.closed_form is None),
                        ],
                        start=Jet(0, length, acb_poly([acb(0, -1) ** self.integrals[j][1]])),
                    )
                    for term in leading.terms
                ]
                found[hard, j] = functools.reduce(operator.add, terms)
        return found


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
    def forward(self) -> Forward:
        lengths = [end - shift for end, shift in zip(self.reaches, self.shifts, strict=True)]
        return Forward(Expanded.of(self.recursion.rows, self.shifts, lengths), self.algebra)

    def constants(self, known: Mapping[object, Jet]) -> dict[Constant, Jet]:
        """Those that fix the masters, with zeros for the terms that do not matter. The others must agree."""
        found = self.recursion.constants(known, self.length)
        self.recursion.infinity.check(found)
        return {key: found[key].padded(end, self.length) for key, end in self.ends.items()}

    def results(
        self,
        known: Mapping[object, Jet],
        path: Sequence[Stop],
        bits: int,
        terms: tuple[int, int],
        spread: Spread,
    ) -> list[Jet]:
        """`known` has simpler integrals by their signatures. The path is one of w, with so many terms at its ends."""
        if not path or any(stop.imaginary >= 0 or stop.bend <= -1 for stop in path):
            raise CertificateError("the path must stay in the lower half-plane")
        recursion, algebra, infinity = self.recursion, self.algebra, self.recursion.infinity
        with precision(bits + 48 + recursion.centre.height_bits()):
            constants = self.constants(known)
            forms = Forms(recursion.zero, -1 / path[-1].ball, algebra, self.shifts)
            first, count = path[0].ball, len(infinity.classes)
            jobs = [
                functools.partial(infinity.at, first, constants, algebra, self.shifts, terms[0], hard)
                for hard in infinity.classes
            ]
            jobs += [functools.partial(forms.of, target, terms[1]) for target in range(len(self.orders))]
            found = list(
                (spread if len(recursion.rows) * bits * self.length > _WORTH_CORES else map)(
                    operator.call, jobs
                )
            )
            masters = [sum(each, acb_poly()) for each in zip(*found[:count], strict=True)]
            self.forward.growth.prepare(stretches(path), spread)
            masters = self.forward.carry(masters, path, bits) if masters else []
            totals = (
                sum((a * b for a, b in zip(form, masters, strict=True)), acb_poly()) for form in found[count:]
            )
            return [algebra.jet(total, order) for total, order in zip(totals, self.orders, strict=True)]
