"""Coordinates in which F is linear and homogeneous."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from flint import fmpq, fmpq_mat

from ..algebra import RationalFunction, Ring
from ..algebra.matrices import combine, independent_rows
from .definition import Family


@dataclass(frozen=True)
class LinearFamily:
    """A family whose masses and scalar products are linear in its symbols, and each symbol in the user's."""

    family: Family
    origin: Mapping[str, RationalFunction]


def linearise(family: Family) -> LinearFamily:
    """Each monomial that the user typed becomes a symbol. Plain numbers share one, whose value is 1."""
    legs = len(family.external_momenta)
    slots = [*(entry for row in family.gram for entry in row), *(line.mass for line in family.propagators)]
    columns: dict[RationalFunction, list[fmpq]] = {}
    for place, slot in enumerate(slots):
        for powers, coefficient in slot.numerator.terms():
            monomial = RationalFunction(family.ring.context.term(1, powers), slot.denominator)
            columns.setdefault(monomial, [fmpq(0)] * len(slots))[place] = coefficient
    monomials = sorted(columns, key=lambda each: (not each.symbols, str(each)))
    # Monomials that always occur together make one symbol.
    matrix = fmpq_mat(len(monomials), len(slots), [entry for each in monomials for entry in columns[each]])
    kept = independent_rows(matrix)
    weights = matrix.transpose().rref()[0].tolist()[: len(kept)]
    origin: dict[str, RationalFunction] = {}
    for row in weights:
        function = combine(row, monomials, family.ring)
        origin[_fresh_name(function, {*origin, *family.ring.names})] = function
    ring = Ring(tuple(origin))
    symbols = [ring.symbol(name) for name in origin]
    linear = [combine([matrix[index, place] for index in kept], symbols, ring) for place in range(len(slots))]
    gram = tuple(tuple(linear[i * legs : (i + 1) * legs]) for i in range(legs))
    return LinearFamily(family.with_kinematics(ring, gram, linear[legs * legs :]), origin)


def _fresh_name(function: RationalFunction, taken: set[str]) -> str:
    text = str(function)
    if text.isidentifier():
        return text
    name = (
        text[:-2] + "_sq"
        if text.endswith("^2") and text[:-2].isidentifier()
        else "x"
        if function.symbols
        else "scale"
    )
    while name in taken:
        name += "_"
    return name
