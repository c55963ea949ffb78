"""Matrices and boundary values in the layout that DiffExp reads.

It needs matrices and values without poles in eps, so the basis is multiplied by powers of eps. It also needs
irreducible radicands, so each root is split into roots of factors that are positive at the boundary point.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

from flint import fmpq, fmpq_mpoly

from stieltjes_core.algebra import RationalFunction
from stieltjes_core.errors import InputError
from stieltjes_core.family.definition import Point
from stieltjes_core.proof.rules.finite import absent_poles, divergent
from stieltjes_core.results import Result, Value
from stieltjes_core.results.exports import mathematica_number

from ..mathematica import association, listed, matrix_text, safe, string
from .radicals import ZERO, Radical, Table

BOUNDARY = "boundary.m"


def with_split_roots(matrices: Mapping[str, Table], point: Point) -> dict[str, Table]:
    """Each root keeps its principal value at the point."""
    radicands = {
        each for rows in matrices.values() for row in rows for entry in row for each in entry.radicands
    }
    images = {each: _split(each, point) for each in radicands}

    def converted(entry: Radical) -> Radical:
        terms = entry.terms.items()
        return sum(
            (math.prod(map(images.__getitem__, roots), start=Radical.of(c)) for roots, c in terms), ZERO
        )

    return {name: [list(map(converted, row)) for row in rows] for name, rows in matrices.items()}


def _split(radicand: RationalFunction, point: Point) -> Radical:
    ring, rest = radicand.ring, radicand
    found = Radical.of(ring.number(1))
    for polynomial, side in ((radicand.numerator, 1), (radicand.denominator, -1)):
        for each, count in polynomial.factor()[1]:
            if not (value := RationalFunction(each).at(point)):
                raise InputError(
                    f"the boundary point is a branch point, where {each} = 0; move it", key="point"
                )
            factor = RationalFunction(each if value > 0 else -each)
            whole, odd = divmod(side * count, 2)
            found *= Radical.of(factor**whole, frozenset([factor] * odd))
            rest /= factor ** (side * count)
    return found * Radical.root(rest)


def powers_of_eps(matrices: Mapping[str, Table], size: int, least: int) -> list[int]:
    """The smallest n_i >= least for which eps^(n_i - n_j) A_ij has no pole."""
    orders = [
        (i, j, _order(value))
        for rows in matrices.values()
        for i, j in itertools.product(range(size), repeat=2)
        for value in rows[i][j].terms.values()
    ]
    powers = [least] * size
    for _ in range(size + 1):
        if all(powers[i] + order >= powers[j] for i, j, order in orders):
            return powers
        for i, j, order in orders:
            powers[i] = max(powers[i], powers[j] - order)
    raise InputError(
        "the equations have poles in eps that no powers of eps remove, so DiffExp needs another basis"
    )


def _order(function: RationalFunction) -> int:
    return min(_by_power(function.numerator)) - min(_by_power(function.denominator))


def _by_power(polynomial: fmpq_mpoly) -> dict[int, fmpq_mpoly]:
    context, groups = polynomial.context(), dict[int, dict[tuple[int, ...], fmpq]]()
    axis = context.variable_to_index("eps")
    for powers, value in polynomial.terms():
        groups.setdefault(int(powers[axis]), {})[*powers[:axis], 0, *powers[axis + 1 :]] = value
    return {power: context.from_dict(terms) for power, terms in groups.items()}


def diffexp_files(
    names: Sequence[str], matrices: Mapping[str, Table], point: Point, values: Result, last: int, trust: str
) -> dict[str, str]:
    """By their names. `values` has the series of the basis through eps^last, and the roots are split."""
    own = [value for value in values if value.name in names]
    powers = powers_of_eps(matrices, len(names), max(divergent(own).values(), default=0))
    return _matrix_files(matrices, powers) | {
        BOUNDARY: _boundary(dict(zip(names, powers, strict=True)), point, values, last, trust)
    }


def _matrix_files(matrices: Mapping[str, Table], powers: Sequence[int]) -> dict[str, str]:
    """One for each power of eps if all are polynomials in it, and else one for each variable."""
    parts = [
        (name, i, j, roots, value * value.ring.symbol("eps") ** (powers[i] - powers[j]))
        for name, rows in matrices.items()
        for i, j in itertools.product(range(len(powers)), repeat=2)
        for roots, value in rows[i][j].terms.items()
    ]
    is_polynomial = all(_by_power(value.denominator).keys() == {0} for *_, value in parts)
    tables = {
        (name, "1" if is_polynomial else "d"): [[ZERO] * len(powers) for _ in powers] for name in matrices
    }
    for name, i, j, roots, value in parts:
        pieces = _by_power(value.numerator).items() if is_polynomial else [("d", value.numerator)]
        for order, above in pieces:
            rows = tables.setdefault((name, str(order)), [[ZERO] * len(powers) for _ in powers])
            rows[i][j] += Radical.of(RationalFunction(above, value.denominator), roots)
    return {
        f"d{safe(name)}_{order}.m": matrix_text(rows, r"\[Epsilon]") + "\n"
        for (name, order), rows in tables.items()
    }


def _boundary(powers: Mapping[str, int], point: Point, values: Result, last: int, trust: str) -> str:
    series, remarks = values.series(), [f"Status: {values.status}. {values.message}".strip()]
    rows = []
    for name, power in powers.items():
        texts = {(each.eps_power or 0) + power: mathematica_number(each) for each in series[name]}
        rows.append(listed(texts.get(order, "0") for order in range(last + 1)))
        if bound := _bound([each for each in series[name] if (each.eps_power or 0) < -power]):
            remarks.append(absent_poles(f"eps^{power}*{name}" if power else name, bound))
    items = {
        "basis": listed(map(string, powers)),
        "powers": listed(map(str, powers.values())),
        "point": "<|" + ", ".join(f"{safe(name)} -> {value}" for name, value in point.items()) + "|>",
        "values": listed(rows, "\n  "),
    }
    heading = "The matrices and the values are those of eps^powers * basis. The values start at eps^0."
    return association([heading, *remarks, *values.conventions, *values.assumptions, trust], items)


def _bound(values: Sequence[Value]) -> Fraction:
    ends = (end for value in values for part in value.parts for end in (part.lower, part.upper))
    return max((abs(end) for end in ends if end), default=Fraction(0))
