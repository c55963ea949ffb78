"""Users' expressions in momenta, in which a product of two momenta is their scalar product."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping, Sequence

from flint import fmpq, fmpq_mat

from ..algebra import Matrix, RationalFunction, Ring
from ..algebra.linear import combine, independent_rows, left_kernel
from ..algebra.rational import as_text
from ..algebra.text import plain
from ..errors import InputError, located

_DOT = re.compile(r"([A-Za-z_]\w*|\))\s*\.\s*(?=[A-Za-z(])")


def momentum_text(value: object) -> str:
    """The text with `k.p` spelt `k*p`."""
    return _DOT.sub(r"\1*", plain(as_text(value)))


def by_momenta(value: object, momenta: Sequence[str], ring: Ring) -> dict[tuple[int, ...], RationalFunction]:
    """The expression's coefficients in `ring`, by the momenta that they multiply: (), (a,) or (a, b)."""
    whole = Ring((*momenta, *ring.names))
    function = whole.convert(momentum_text(value))
    if any(function.denominator.degrees()[: len(momenta)]):
        raise InputError(f"{value} has a momentum in a denominator")
    terms: dict[tuple[int, ...], dict[tuple[int, ...], fmpq]] = {}
    for powers, coefficient in function.numerator.terms():
        factors = tuple(
            index for index, power in enumerate(powers[: len(momenta)]) for _ in range(min(power, 3))
        )
        terms.setdefault(factors, {})[powers[len(momenta) :]] = coefficient
    below = RationalFunction(function.denominator).substitute({}, ring)
    return {
        factors: RationalFunction(ring.context.from_dict(part)) / below for factors, part in terms.items()
    }


def vector(value: object, momenta: Sequence[str]) -> tuple[fmpq, ...]:
    """A sum of momenta."""
    terms = by_momenta(value, momenta, Ring(()))
    if any(len(factors) != 1 for factors in terms):
        raise InputError(f"{value} is not a sum of the momenta {', '.join(momenta)}")
    return tuple(terms[a,].as_number() if (a,) in terms else fmpq(0) for a in range(len(momenta)))


def scalar(value: object, momenta: Sequence[str], ring: Ring) -> dict[tuple[int, ...], RationalFunction]:
    terms = by_momenta(value, momenta, ring)
    if any(len(factors) not in (0, 2) for factors in terms):
        raise InputError(f"{value} is not a scalar: each term needs two momenta or none")
    return terms


def spell(coefficients: Sequence[fmpq | int], names: Sequence[str]) -> str:
    terms = [
        ("- " if c < 0 else "+ ") + (f"{abs(c)}*" if abs(c) != 1 else "") + name
        for c, name in zip(coefficients, names, strict=True)
        if c != 0
    ]
    return re.sub(r"^\+ |(?<=^-) ", "", " ".join(terms)) or "0"


def solve_gram(rules: Mapping[object, object], momenta: Sequence[str], ring: Ring) -> Matrix:
    """The scalar products of the external momenta, from linear equations that may be redundant."""
    pairs = list(itertools.combinations_with_replacement(range(len(momenta)), 2))
    rows, values = [], []
    for left, right in rules.items():
        with located(f'family.scalar_products."{left}"'):
            above, below = scalar(left, momenta, ring), scalar(right, momenta, ring)
            zero = ring.number(0)
            if not any(above):
                raise InputError(
                    f"the left side must be a product of the external momenta {', '.join(momenta)}"
                )
            rows.append([(above.get(pair, zero) - below.get(pair, zero)).as_number() for pair in pairs])
            values.append(below.get((), zero) - above.get((), zero))
    matrix = fmpq_mat(len(rows), len(pairs), [entry for row in rows for entry in row])
    for relation in left_kernel(matrix):
        if difference := combine(relation, values, ring):
            names = ", ".join(str(left) for left, weight in zip(rules, relation, strict=True) if weight != 0)
            message = f"the values of {names} contradict each other: they would need {difference} = 0"
            raise InputError(message, key="family.scalar_products")
    units = [[int(other == pair) for other in pairs] for pair in pairs]
    chosen = independent_rows(fmpq_mat([*rows, *units])) if pairs else []
    if missing := [pairs[index - len(rows)] for index in chosen if index >= len(rows)]:
        names = ", ".join(f"{momenta[i]}*{momenta[j]}" for i, j in missing)
        raise InputError(
            f"scalar products are missing: give {names}, or sums that fix them", key="family.scalar_products"
        )
    solution = fmpq_mat([rows[index] for index in chosen]).inv().tolist() if pairs else []
    products = {
        pair: combine(row, [values[index] for index in chosen], ring)
        for pair, row in zip(pairs, solution, strict=True)
    }
    return tuple(
        tuple(products[min(i, j), max(i, j)] for j in range(len(momenta))) for i in range(len(momenta))
    )
