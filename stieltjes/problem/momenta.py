"""Users' expressions in momenta, in which a product of two momenta is their scalar product."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Sequence

from flint import fmpq, fmpq_mat

from stieltjes_core.algebra import Matrix, RationalFunction, Ring, parse
from stieltjes_core.algebra.matrices import combine, independent_rows, left_kernel
from stieltjes_core.errors import InputError, located

from .notation import Rules

_CONSERVATION = 'conservation = { p4 = "-p1-p2-p3" }'


def by_momenta(value: object, momenta: Sequence[str], ring: Ring) -> dict[tuple[int, ...], RationalFunction]:
    """The expression's coefficients in `ring`, by the momenta that they multiply: (), (a,) or (a, b)."""
    whole = Ring((*momenta, *ring.names))
    function = whole.convert(value)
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
        raise InputError(
            f"{value} is not a scalar: each term needs two of the momenta {', '.join(momenta)}, or none; list any "
            f"other in external_momenta, or if it follows from these, say how, as in {_CONSERVATION}"
        )
    return terms


def spell(coefficients: Sequence[fmpq | int], names: Sequence[str]) -> str:
    terms = [
        ("- " if c < 0 else "+ ") + (f"{abs(c)}*" if abs(c) != 1 else "") + name
        for c, name in zip(coefficients, names, strict=True)
        if c != 0
    ]
    return re.sub(r"^\+ |(?<=^-) ", "", " ".join(terms)) or "0"


def solve_gram(
    rules: Rules, momenta: Sequence[str], needed: Collection[str], ring: Ring, may_be_dependent: bool
) -> tuple[tuple[str, ...], Matrix]:
    """External momenta and their scalar products, from linear equations that may be redundant.

    If the equations do not fix all products, only the `needed` momenta are sure to stay.
    """
    pairs = list(itertools.combinations_with_replacement(range(len(momenta)), 2))
    rows, values = [], []
    for left, right in rules:
        with located(f'family.scalar_products."{left}"'):
            try:
                above, below = scalar(left, momenta, ring), scalar(right, momenta, ring)
            except InputError as error:
                if unknown := sorted(parse(left).symbols.difference(momenta)):
                    error.message = (
                        f"{unknown[0]} is not among the external momenta {', '.join(momenta)}; list it there, "
                        f"or if it follows from them, say how, as in {_CONSERVATION}"
                    )
                raise
            zero = ring.number(0)
            if not any(above) and parse(left).symbols.isdisjoint(momenta):
                raise InputError(
                    f"the left side must be a product of the external momenta {', '.join(momenta)}"
                )
            rows.append([(above.get(pair, zero) - below.get(pair, zero)).as_number() for pair in pairs])
            values.append(below.get((), zero) - above.get((), zero))
    matrix = fmpq_mat(len(rows), len(pairs), [entry for row in rows for entry in row])
    for relation in left_kernel(matrix):
        if difference := combine(relation, values, ring):
            names = ", ".join(left for (left, _), weight in zip(rules, relation, strict=True) if weight != 0)
            message = f"the values of {names} contradict each other: they would need {difference} = 0"
            raise InputError(message, key="family.scalar_products")
    # The products of the needed momenta come first, so that they are the ones to be asked for.
    wanted = sorted(pairs, key=lambda pair: any(momenta[index] not in needed for index in pair))
    equations = [*rows, *([fmpq(int(other == pair)) for other in pairs] for pair in wanted)]
    chosen = independent_rows(fmpq_mat(equations)) if pairs else []
    free = [wanted[index - len(rows)] for index in chosen if index >= len(rows)]
    if missing := [(i, j) for i, j in free if momenta[i] in needed and momenta[j] in needed]:
        names = ", ".join(f"{momenta[i]}*{momenta[j]}" for i, j in missing)
        advice = f"; if the momenta sum to zero, say so, as in {_CONSERVATION}" * may_be_dependent
        message = f"scalar products are missing: give {names}, or sums that fix them{advice}"
        raise InputError(message, key="family.scalar_products")
    solution = fmpq_mat([equations[index] for index in chosen]).inv().tolist() if pairs else []
    given = [values[index] for index in chosen if index < len(rows)]
    products = {
        pair: combine(row[: len(given)], given, ring)
        for pair, row in zip(pairs, solution, strict=True)
        if not any(row[len(given) :])
    }
    kept = [index for index, name in enumerate(momenta) if name in needed]
    for index in sorted({*range(len(momenta))} - {*kept}):
        if all((min(index, other), max(index, other)) in products for other in (*kept, index)):
            kept = sorted([*kept, index])
    gram = tuple(tuple(products[min(i, j), max(i, j)] for j in kept) for i in kept)
    return tuple(momenta[index] for index in kept), gram
