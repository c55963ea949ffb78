"""The rule `product`: if each denominator holds the loop momenta of one group alone, an integral is a product.

The measure and the prefactor have a factor for each loop. A product of series is known through the least sum of one
factor's last power and the others' first.
"""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import dataclass, replace

from flint import acb, arb, fmpq

from ...algebra import precision
from ...errors import CertificateError
from ...results import Value
from ..claims import ball_of, bits_of, value_of
from ..statement import Statement
from ..steps import Conclusion, Premises, Proof, Rule


@dataclass(frozen=True)
class Product(Rule):
    name = "product"

    statement: Statement

    def apply(self, premises: Premises) -> Conclusion:
        statement, factors = self.statement, premises.take_all(Statement)
        statement.check()
        groups = [each.about.family.loop_momenta for each in factors]
        if sorted(name for group in groups for name in group) != sorted(statement.family.loop_momenta) or any(
            each.about.difference(replace(statement.factor(group), last_power=each.about.last_power))
            for each, group in zip(factors, groups, strict=True)
        ):
            raise CertificateError("the premises of a product are not its factors")
        last = statement.last_power or 0

        def coefficients(name: str) -> list[Value]:
            series = [each.series(name) for each in factors]
            first, is_real = sum(map(min, series)), not any(v.imag for each in series for v in each.values())
            if any(max(each) - min(each) < last - first for each in series):
                raise CertificateError(f"the series of a factor of {name!r} is too short")
            if statement.last_power is None and first < 0:
                raise CertificateError("a product of series is a series")
            balls = ({power: ball_of(value) for power, value in each.items()} for each in series)
            total = functools.reduce(multiplied, balls)
            powers = [None] if statement.last_power is None else range(min(first, last), last + 1)
            return [value_of(name, total.get(power or 0, acb(0)), is_real, power) for power in powers]

        def derive(helpers: object) -> list[Value]:
            with precision(64 + bits_of(value for each in factors for value in each.values)):
                return [value for name in statement.targets for value in coefficients(name)]

        return Conclusion(statement, derive)


def multiplied(left: Mapping[int, acb | arb | fmpq], right: Mapping[int, acb]) -> dict[int, acb]:
    """The product of two Laurent polynomials."""
    total: dict[int, acb] = {}
    for i, a in left.items():
        for j, b in right.items():
            total[i + j] = b * a + total.get(i + j, 0)
    return total


def product(statement: Statement, *factors: Proof) -> Proof:
    """A proof of the statement, from one of `statement.factor(group)` for each group of its loop momenta.

    For a series, each factor needs as many more powers of eps as the others have poles.
    """
    return Proof.by(Product(statement), *factors)
