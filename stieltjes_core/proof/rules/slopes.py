"""The rule `slopes`: integrals with powers that fall with eps, from those in which the same powers rise.

Let x = eps - centre. A power c - |b| x is the case t = -1 of c + t |b| x. Unless F may pinch, the integral has its
poles where a facet of the Newton polytope of U + F gives it the degree 0, -1, -2, ... At the centre, the degree of such
a facet varies as (alpha + beta t) x. Each of these factors has at most the order m that is the most facets with it
which share a vertex. So the integral times all ((alpha + beta t) x)^m is analytic in x and t x.

Then the coefficient of x^j in the integral, times Q = the product of the (alpha + beta t)^m, is a polynomial in t of
degree at most j + sum m. Its values at so many t > 0, and one more, fix it.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count, islice

from flint import acb, fmpq

from ...algebra import precision
from ...algebra.cones import dot, generators, primitive
from ...auxiliary.family import MASS, in_standard_form
from ...errors import CertificateError, InputError
from ...family import Family, Integral
from ...family.definition import Mark
from ...family.newton import degree_of, may_pinch, terms_on
from ...results import Value
from .. import theorems
from ..claims import ball_of, bits_of, value_of
from ..helpers import Helpers
from ..statement import Statement, StoredFamily
from ..steps import Conclusion, Premises, Rule

Poles = Counter[tuple[int, ...]]
"""The order m for each alpha and beta."""


def _refusal(reason: str) -> InputError:
    return InputError(reason, key="family.targets")


def _tilted(family: Family, dimension: fmpq, t: int) -> Family:
    """The powers stay as they are in that dimension."""
    own = {e: family.marks[e] for e in family.falling}
    tilted = {e: Mark("", x.offset + x.slope * (1 + t) * dimension, x.slope * -t) for e, x in own.items()}
    return family.marked(family.marks | tilted)


def _poles(family: Family, integral: Integral, centre: fmpq, name: str) -> Poles:
    """The prefactor of the integral over U + F cancels the poles of two kinds of facets, and has one of its own."""
    size, terms = len(integral.sector), terms_on(family, integral.sector)
    points = [(*key, -1) for key in terms]
    facets, lines = generators(points, size + 1)
    if lines:
        return Poles()
    f = {key: each[0] for key, each in terms.items() if sum(key) > family.loops}
    if may_pinch(f, {frozenset(f)}, {frozenset(key for key in f if not dot(x, (*key, -1))) for x in facets}):
        raise _refusal(
            f"{name} has a power that falls with eps, and F may pinch at this point, as it does on a threshold; at one "
            "eps, write that power as a number"
        )
    dimension, through = integral.dimension - 2 * centre, {point: Poles() for point in points}
    at_zero, at_one = (_tilted(family, dimension, t) for t in (0, 1))
    for facet in facets:
        *weights, degree = facet
        is_cancelled = (sorted(facet) == [0] * size + [1] and not degree) or facet == (
            *[-1] * size,
            -family.loops - 1,
        )
        (a, alpha), (_, total) = (degree_of(each, integral, weights, degree) for each in (at_zero, at_one))
        if is_cancelled or (a := a + alpha * centre).q != 1 or (a > 0 and min(integral.indices) >= 0):
            continue
        if 2 * alpha == total:
            raise _refusal(
                f"{name} has a divergence in which its powers undo the regulator, so no eps makes it finite"
            )
        for point in (each for each in points if not dot(facet, each)):
            through[point][max(primitive([alpha, total - alpha]), primitive([-alpha, alpha - total]))] += 1
    found = Poles()
    for each in through.values():
        found |= each
    return found + Poles({(1, 0): int(dimension <= 0)})


def poles_of(statement: Statement) -> dict[str, Poles]:
    """Raises InputError unless the falling powers are served."""
    family, dimensions = statement.family, {each.dimension for each in statement.targets.values()}
    if not family.falling or family.cut or statement.imaginary or statement.weights or len(dimensions) > 1:
        raise _refusal(
            "a power that falls with eps needs a real point, one dimension for all integrals, and no cut; "
            "at one eps, write that power as a number"
        )
    own, _, targets = in_standard_form(family, statement.point, statement.targets)
    own = own.substituted({MASS: 0}, own.ring)
    return {name: _poles(own, integral, statement.eps, name) for name, (_, integral) in targets.items()}


def nodes_of(statement: Statement, poles: dict[str, Poles]) -> dict[int, Statement]:
    """By their t."""
    last, factors = statement.last_power or 0, {key for own in poles.values() for key in own}
    free = (t for t in count(1) if all(alpha + beta * t for alpha, beta in factors))
    dimension = next(iter(statement.targets.values())).dimension - 2 * statement.eps
    return {
        t: replace(
            statement, stored=StoredFamily.of(_tilted(statement.family, dimension, t)), last_power=last
        )
        for t in islice(free, 1 + max(0, *(last + own.total() for own in poles.values())))
    }


@dataclass(frozen=True)
class Slopes(Rule):
    """Its premises are about the `nodes_of` the statement."""

    name = "slopes"
    knows_marks = True

    statement: Statement

    def apply(self, premises: Premises) -> Conclusion:
        statement, last = self.statement, self.statement.last_power or 0
        statement.check()
        nodes = nodes_of(statement, poles := poles_of(statement))
        given = {t: premises.take(Statement) for t in nodes}
        if any(given[t].about.difference(each) for t, each in nodes.items()):
            raise CertificateError("a premise is not about the same integrals with powers that rise")

        def values(name: str) -> Iterator[Value]:
            series = {t: each.series(name) for t, each in given.items()}
            is_real = not any(value.imag for own in series.values() for value in own.values())
            for power in range(min(map(min, series.values())), last + 1):
                used = list(nodes)[: max(power + poles[name].total(), 0) + 1]
                terms = (
                    ball_of(series[t][power]) * _weight(t, used, poles[name])
                    for t in used
                    if power >= min(series[t])
                )
                yield value_of(name, sum(terms, acb(0)), is_real, power)

        def derive(helpers: Helpers) -> list[Value]:
            with precision(64 + bits_of(value for each in given.values() for value in each.values)):
                return [value for name in statement.targets for value in values(name)]

        return Conclusion(replace(statement, last_power=last), derive, theorems=[theorems.FACET_POLES])


def _weight(t: int, nodes: list[int], poles: Poles) -> fmpq:
    """That of Lagrange at t = -1, times Q(t) / Q(-1)."""
    ratios = [fmpq(alpha + beta * t, alpha - beta) ** order for (alpha, beta), order in poles.items()]
    return math.prod(
        [*ratios, *(fmpq(-1 - other, t - other) for other in nodes if other != t)], start=fmpq(1)
    )
