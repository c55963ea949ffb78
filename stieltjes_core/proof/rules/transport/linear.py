"""The rule `linear`: integrals with linear lines, from a singular patch of their `Deformation` at x = 0.

They are the Taylor term, which `expansion` separates from the others. The terms that a rapidity
divergence or a pinch would bring must be enclosed around zero: a missed region would show there.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from flint import acb, fmpq

from ....algebra import Ring, precision
from ....auxiliary.deformation import Deformation
from ....errors import CertificateError, InputError
from ....results import Value
from ... import theorems
from ...claims import value_of
from ...helpers import Helpers
from ...statement import Statement, StoredFamily
from ...steps import Conclusion, Premises, Rule
from ...varying import Varying, composed_family
from .chart import Charted
from .expansion import Exponents, Terms, exponents_of, further_powers, resolved, terms_of
from .functions import on_cell
from .patch import Patched

IMAGES = (1 / Ring(("x",)).symbol("x"),)
"""X as a function of x."""
_ZERO = fmpq(0)


def deformed(statement: Statement) -> tuple[Deformation, Statement]:
    """With the statement of its chart."""
    found = Deformation.of(statement.family, statement.point, statement.imaginary, statement.targets)
    targets = {name: integral for name, (_, _, integral) in found.targets.items()}
    return found, replace(
        statement, stored=StoredFamily.of(found.family), point={"u1": _ZERO}, targets=targets
    )


def taylor_exponent(found: Deformation, statement: Statement) -> tuple[fmpq, fmpq]:
    """a + b (eps - centre). Without marks it is 0."""
    shifts = {found.shift.shift(each.dimension - 2 * statement.eps) for each in statement.targets.values()}
    if len(shifts) > 1:
        raise InputError("integrals with powers that are no integers need one dimension for all")
    return shifts.pop(), -2 * found.shift.slope


def exponents_at_zero(chart: Charted, taylor: tuple[fmpq, fmpq]) -> Exponents:
    """Of the class of the Taylor term, which has a logarithm at most.

    Without marks, also of each class that has a term without eps.
    """
    own, slope = taylor[0] - taylor[0].floor(), taylor[1]
    found = exponents_of(chart, IMAGES) | Exponents({(own, slope): 1})
    free = {own} if chart.statement.stored.marks else {a for a, b in found if b == slope}
    return Exponents(
        {
            (a, b): count if b != slope else min(count, 1 + (a == own))
            for (a, b), count in found.items()
            if a in free
        }
    )


@dataclass(frozen=True)
class Linear(Rule):
    name = "linear"
    knows_marks = True

    statement: Statement

    def apply(self, premises: Premises) -> Conclusion:
        statement, patch, last = self.statement, premises.take(Patched), self.statement.last_power or 0
        statement.check()
        rule = patch.about.rule
        if statement.weights or rule.images != IMAGES or not rule.region.is_singular:
            raise CertificateError("linear lines need single integrals, and a singular patch in x = 1 / X")
        if rule.region.centre != (_ZERO,) or rule.region.radii[0] < 0:
            raise CertificateError("the patch of linear lines does not start at x = 0")

        def derive(helpers: Helpers) -> list[Value]:
            (found, own), ring = deformed(statement), Ring(("x", "eps"))
            exponents = exponents_at_zero(patch.about.chart, taylor := taylor_exponent(found, statement))
            family = composed_family(found.family, {"u1": IMAGES[0]}, IMAGES[0].ring)
            part = replace(own, stored=StoredFamily.of(family), point={"x": _ZERO})
            sums = {
                name: ((0, name, ring.symbol("x") ** -power * factor, ring.number(0)),)
                for name, (factor, power, _) in found.targets.items()
            }
            cell = on_cell(
                Varying(ring, (part,), sums, own.eps, last, {}), [patch], last + further_powers(exponents)
            )
            with precision(cell.bits):
                terms = {
                    name: resolved(terms_of(cell, name, taylor[0] + 1), exponents, last) for name in sums
                }
                return [
                    x
                    for name, each in terms.items()
                    for x in self._values(name, each, taylor, name in found.real)
                ]

        names = [theorems.TAYLOR_TERMS, theorems.POLES, theorems.FACETS]
        return Conclusion(replace(statement, last_power=last), derive, theorems=names)

    def _values(self, name: str, terms: Terms, taylor: tuple[fmpq, fmpq], is_real: bool) -> Iterator[Value]:
        own, last = terms.get((*taylor, 0), {}), self.statement.last_power or 0
        first = min(max(min(own, default=0), -len(self.statement.targets[name].sector)), 0, last)
        singular = (
            each
            for (a, b, k), each in terms.items()
            if b == taylor[1] and (a < taylor[0] or (a == taylor[0] and k))
        )
        if not all(
            0 in x
            for x in (
                *(x for each in singular for x in each.values()),
                *(x for k, x in own.items() if k < first),
            )
        ):
            raise CertificateError(
                f"the dimension does not regulate {name!r}: a pinch or a rapidity divergence is left"
            )
        yield from (value_of(name, own.get(k, acb(0)), is_real, k) for k in range(first, last + 1))
