"""Derivatives and shifts of the dimension, as combinations of integrals."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterable

from flint import fmpq

from ..algebra import RationalFunction
from ..algebra.matrices import add_to, combine, inverse
from ..errors import InputError, PoleError
from ..family import Family, Indices, Integral, symanzik
from ..family.products import constant_parts
from .contract import DIMENSION, Combination, coefficient_ring
from .identities import Variation, scalar_product


def derivative(family: Family, indices: Indices, symbol: str) -> Combination:
    """The derivative of an integral by a kinematic symbol, in the same dimension."""
    ring = coefficient_ring(family)
    scaling, variations = _variations(family, symbol)
    total: dict[Indices, RationalFunction] = {}
    powers: list[RationalFunction | int] = list(indices)
    for line in family.shifted:
        powers[line] = family.marks[line].shift(ring.symbol(DIMENSION)) + indices[line]
    add_to(total, {indices: ring.symbol(DIMENSION) * family.loops / 2 - sum(powers)}, scaling)
    for line, (index, variation) in enumerate(zip(powers, variations, strict=True)):
        raised = _shifted(indices, line, 1)
        add_to(
            total,
            {raised if other is None else _shifted(raised, other, -1): c for other, c in variation.items()},
            -index,
        )
    return total


def _shifted(indices: Indices, line: int, step: int) -> Indices:
    return (*indices[:line], indices[line] + step, *indices[line + 1 :])


@functools.lru_cache(maxsize=128)
def _variations(family: Family, symbol: str) -> tuple[RationalFunction, list[Variation]]:
    """c and the dD_e with dI = c (L d / 2 - sum a) I - sum_e a_e dD_e I(a + e).

    If the Gram matrix G only scales, dG = c G, then dimensional analysis trades that for the masses and no
    numerator appears. Otherwise c = 0 and the external momenta move, by dp = p G^-1 dG / 2.
    """
    ring, loops = coefficient_ring(family), family.loops
    gram = [[ring.convert(entry) for entry in row] for row in family.gram]
    change = [[entry.derivative(symbol) for entry in row] for row in gram]
    pairs = [
        (a, b) for old, new in zip(gram, change, strict=True) for a, b in zip(old, new, strict=True) if a
    ]
    constants = [ring.convert(part) for part in constant_parts(family)]
    scaling = pairs[0][1] / pairs[0][0] if pairs else ring.number(0)
    if all(new == old * scaling for old, new in pairs):
        return scaling, [{None: part.derivative(symbol) - part * scaling} for part in constants]
    try:
        solved = inverse(gram, ring)
    except PoleError:
        message = f"the external momenta are linearly dependent for all kinematics, so {symbol} cannot vary; drop one"
        raise InputError(message, key="family.external_momenta") from None
    legs = range(len(gram))
    motion = [[sum((solved[i][k] * change[k][j] for k in legs), ring.number(0)) for j in legs] for i in legs]
    variations = []
    for denominator, part in zip(family.denominators, constants, strict=True):
        variation: Variation = {None: part.derivative(symbol)}
        for a, i in itertools.product(range(loops), legs):
            product = scalar_product(family, a, loops + i)
            add_to(variation, product, combine(denominator.quadratic[a][loops:], motion[i], ring))
        variations.append(variation)
    return ring.number(0), variations


def lower_dimension(family: Family, indices: Indices, steps: int) -> Combination:
    """The integral in D - 2 steps, as integrals in D.

    By Tarasov's relation each step applies U, with the parameter of line e acting as a_e times raising a_e.
    """
    if family.marks:
        raise InputError(
            "integrals with cuts, or with powers that are no integers, need one dimension for all"
        )
    ring, signs = coefficient_ring(family), [line.sign for line in family.propagators]
    total = {}
    for powers, coefficient in (symanzik(family).u ** steps).terms():
        factors = (
            sign * (a + k) for sign, a, n in zip(signs, indices, powers, strict=True) for k in range(n)
        )
        if weight := math.prod(factors, start=fmpq(coefficient)):
            total[tuple(a + int(n) for a, n in zip(indices, powers, strict=True))] = ring.number(weight)
    return total


def form_of(family: Family, integral: Integral, dimension: int) -> Combination:
    """The integral, as integrals in a dimension that is no lower and differs by an even number."""
    if integral.dimension == dimension:
        return {integral.indices: coefficient_ring(family).number(1)}
    return lower_dimension(family, integral.indices, (dimension - integral.dimension) // 2)


def derivative_form(family: Family, integral: Integral, symbol: str, dimension: int) -> Combination:
    """Its derivative, in the same way."""
    ring = coefficient_ring(family)
    own = {DIMENSION: ring.symbol(DIMENSION) - (dimension - integral.dimension)}
    total: dict[Indices, RationalFunction] = {}
    for indices, coefficient in derivative(family, integral.indices, symbol).items():
        term = form_of(family, Integral(indices, integral.dimension), dimension)
        add_to(total, term, coefficient.substitute(own, ring))
    return total


def common_dimension(integrals: Iterable[Integral]) -> int:
    """The highest one, to which dimensional recurrence can bring the others."""
    dimensions = {integral.dimension for integral in integrals}
    if len({dimension % 2 for dimension in dimensions}) > 1:
        raise InputError("integrals in even and in odd dimensions make two systems; ask for one kind")
    return max(dimensions)
