"""The rule `expansion`: the terms x^(a + b eps) log^k x of the results as x falls to 0, from singular patches.

A patch gives g(L), the factor of x^a, as a polynomial in L = log x at each power of eps. At a general eps it is
sum c_bk L^k exp(b eps L), where a + b eps is an exponent of a block up to an integer. Along a chain of blocks, k stays
below the sum of the multiplicities of that exponent. So the derivatives of g at L = 0 are

    g_j / eps^j = sum j! / (j - k)! b^(j - k) c_bk / eps^k,

and as many of them as there are pairs (b, k) fix the c_bk. This needs that no pole tends to x = 0 with eps.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from flint import acb, arb, fmpq, fmpq_mat, fmpq_mpoly

from ....algebra import RationalFunction, precision
from ....algebra.rational import common_denominator, composed
from ....algebra.stored import Rational
from ....auxiliary.polynomials import RING, H, Laurent, order_in_eps
from ....errors import CertificateError
from ....patches.blocks import fuchsian
from ....results import Value
from ....system.line import coupled_blocks
from ...claims import value_of
from ...helpers import Helpers
from ...statement import Study
from ...steps import Conclusion, Premise, Premises, Rule
from ...varying import Varying
from .chart import Charted
from .functions import OnCell, absent, on_cell
from .patch import Patched

Exponents = Counter[tuple[fmpq, fmpq]]
"""For the fraction of a and for b, how many powers of the logarithm there may be."""
Term = tuple[fmpq, fmpq, int]
"""a, b and k."""
Terms = dict[Term, dict[int, acb]]
_TIGHT = fmpq(1, 100)


def exponents_of(chart: Charted, images: Sequence[RationalFunction]) -> Exponents:
    """Of the targets, where the coordinates are these functions of one variable."""
    h, equations = RING.symbol("h"), chart.equations
    point = [composed(each, {each.ring.names[0]: h}, RING) for each in images]
    values = dict(zip(chart.statement.family.ring.names, point, strict=True)) | {"x": RING.symbol("eps")}
    rows = equations.derivatives
    entries = [
        *(x for row in rows for own in row.values() for x in own),
        *(x for row in equations.functions for x in row.values()),
    ]
    for below in {str(each.denominator): each.denominator for each in entries}.values():
        _refuse_moving_pole(composed(RationalFunction(below), values, RING).numerator)

    def entry(parts: Sequence[RationalFunction]) -> RationalFunction:
        terms = (
            composed(a, values, RING) * u.derivative("h") * h for a, u in zip(parts, point, strict=False)
        )
        return sum(terms, RING.number(0))

    found: dict[int, Exponents] = {}
    for block in coupled_blocks(list(map(set, rows))):
        own = [[entry(rows[i].get(j, ())) for j in block] for i in block]
        below, counts = common_denominator([x for row in own for x in row]), Exponents()
        for j in {j for i in block for j in rows[i]} - {*block}:
            counts |= found[j]
        for factor, count in fuchsian(
            below, [[x.numerator * (below / x.denominator) for x in row] for row in own]
        ).indicial_powers:
            if factor.total_degree() > 1:
                raise CertificateError("an exponent is not a + b eps with rational a and b")
            a, b = (factor[powers] / factor[1, 0, 0] for powers in ((0, 0, 0), (0, 1, 0)))
            counts[a - a.floor(), b] += count
        found |= dict.fromkeys(block, counts)
    total = Exponents()
    for j in {j for row in equations.functions for j in row}:
        total |= found[j]
    return total


def _refuse_moving_pole(below: fmpq_mpoly) -> None:
    if below.is_zero() or order_in_eps(Laurent.of(below).body % H) > order_in_eps(below):
        raise CertificateError("a pole moves to the point of the expansion as eps vanishes")


def all_exponents(subject: Varying, parts: Sequence[Exponents]) -> Exponents:
    """With that of a term without an integral."""
    total, values = (
        Exponents({(fmpq(0), fmpq(0)): 1}),
        {subject.variables[0]: RING.symbol("h"), "eps": RING.symbol("eps") + subject.eps},
    )
    for weight in (x for terms in subject.sums.values() for term in terms for x in term[2:]):
        _refuse_moving_pole(composed(RationalFunction(weight.denominator), values, RING).numerator)
    for each in parts:
        total |= each
    return total


def further_powers(exponents: Exponents) -> int:
    """So many more powers of eps separate them."""
    return max(sum(n for (a, _), n in exponents.items() if a == own) for own, _ in exponents) - 1


def terms_of(cell: OnCell, name: str, below: fmpq) -> Terms:
    """Those with a below that, expanded in eps. The patch has them in v = x / radius."""
    space, radius, found = cell.space, arb(cell.region.radii[0]), Terms()
    for power, model in cell.models[name].items():
        for logs, series in model:
            if (first := fmpq(series.order, space.root)) + space.terms < below:
                raise CertificateError("a patch has too few terms for the expansion")
            for n, (ball,) in enumerate(space.rows(series)[: max(int((below - first).ceil()), 0)]):
                for k in range(logs + 1):
                    own = found.setdefault((first + n, fmpq(0), k), {})
                    factor = radius ** -(first + n) * math.comb(logs, k) * (-radius.log()) ** (logs - k)
                    own[power] = own.get(power, 0) + ball * factor
    return found


def resolved(terms: Terms, exponents: Exponents, last: int) -> Terms:
    found = Terms()
    for a in {a for a, _, _ in terms}:
        pairs = [
            (b, k)
            for (own, b), count in sorted(exponents.items())
            if own == a - a.floor()
            for k in range(count)
        ]
        matrix = fmpq_mat(
            [[math.perm(j, k) * b ** max(j - k, 0) for b, k in pairs] for j in range(len(pairs))]
        )
        for (b, k), weights in zip(pairs, matrix.inv().tolist() if pairs else (), strict=True):
            own = found[a, b, k] = {}
            for j, weight in enumerate(weights):
                for power, ball in terms.get((a, fmpq(0), j), {}).items() if weight else ():
                    if power + k - j <= last:
                        own[power + k - j] = own.get(power + k - j, 0) + ball * weight * math.factorial(j)
    return found


def term_name(term: Term) -> str:
    a, b, k = term
    exponent = f"{a}" + f" {'+-'[b < 0]} {abs(b)} eps".replace(" 1 eps", " eps") * (b != 0)
    return f"x^({exponent})" + " log(x)" * (k > 0) + f"^{k}" * (k > 1)


@dataclass(frozen=True)
class Expanded(Study):
    rule: Expansion

    def sentences(self) -> list[str]:
        rule, (x,) = self.rule, self.rule.subject.variables
        if rule.form == "limit":
            return [*rule.subject.sentences(), f"The values are the limits as {x} falls to 0."]
        return [
            *rule.subject.sentences(),
            f"The values are the coefficients of each power of x below {rule.below}, as x = {x} falls to 0."
            " A term that is not listed vanishes.",
        ]


@dataclass(frozen=True)
class Expansion(Rule):
    """Of the terms with a `below` that. They keep their exponents in eps, are expanded, or give the limit."""

    name = "expansion"

    subject: Varying
    below: Rational
    form: Literal["exponents", "expanded", "limit"]

    def apply(self, premises: Premises) -> Conclusion:
        subject, patches = self.subject, premises.take_all(Patched)
        subject.check()
        if not all(each.about.rule.region.is_singular for each in patches) or (
            self.form == "limit" and self.below <= 0
        ):
            raise CertificateError("an expansion needs singular patches")
        if self.form == "exponents" and (subject.eps != 0 or subject.last_power is None):
            raise CertificateError("exponents are kept only in a series around eps = 0")

        def derive(helpers: Helpers) -> list[Value]:
            with precision(max(each.about.rule.precision for each in patches)):
                return [
                    value
                    for name, terms in self.terms(patches).items()
                    for value in self._values(name, terms)
                ]

        trusted = [absent("The terms that would have no limit")] * (self.form == "limit")
        return Conclusion(Expanded(self), derive, trusted)

    def terms(self, patches: Sequence[Premise[Patched]]) -> dict[str, Terms]:
        """At the working precision."""
        subject, last, exponents = self.subject, self.subject.last_power or 0, None
        if self.form == "exponents":
            exponents = all_exponents(
                subject, [exponents_of(each.about.chart, each.about.rule.images) for each in patches]
            )
        cell = on_cell(subject, patches, last + (further_powers(exponents) if exponents else 0))
        if cell.region.centre != (fmpq(0),) or cell.region.radii[0] < 0:
            raise CertificateError("the patches of an expansion do not start at x = 0")
        found = {name: terms_of(cell, name, self.below) for name in subject.sums}
        return {name: resolved(each, exponents, last) for name, each in found.items()} if exponents else found

    def _values(self, name: str, terms: Terms) -> Iterator[Value]:
        if self.form == "limit":
            yield from _limits(name, terms, self.subject.last_power)
            return
        for term, own in sorted(terms.items()):
            yield from (
                value_of(f"{name}: {term_name(term)}", ball, False, k) for k, ball in sorted(own.items())
            )


def _limits(name: str, terms: Terms, last: int | None) -> Iterator[Value]:
    """Each is at least as wide as any term that must be absent."""
    own: Mapping[int, acb] = terms.get((fmpq(0), fmpq(0), 0), {})
    others = [ball for (a, _, k), each in terms.items() if a < 0 or (a == 0 and k) for ball in each.values()]
    others += [ball for k, ball in own.items() if k < 0 and last is None]
    size = max([arb(1), *(each.abs_lower() for each in own.values())])
    if not all(0 in each and each.abs_upper() < size * _TIGHT for each in others):
        raise CertificateError(f"{name!r} is not shown to have a limit")
    room = arb(0, max((each.abs_upper() for each in others), default=0))
    for k in [0] if last is None else range(min([*own, last]), last + 1):
        yield value_of(name, own.get(k, acb(0)) + acb(room, room), False, None if last is None else k)
