"""The DE source `ibp`: the equations of a family's integrals in all its symbols and eps."""

from __future__ import annotations

from collections.abc import Sequence

from flint import nmod_mat

from stieltjes_core.algebra import Matrix, Ring
from stieltjes_core.algebra.matrices import independent_rows
from stieltjes_core.errors import InputError
from stieltjes_core.family import Family, Integral
from stieltjes_core.framework import Context
from stieltjes_core.reduction.calculus import common_dimension, derivative_form, form_of
from stieltjes_core.reduction.contract import DIMENSION, Combination
from stieltjes_core.system import EquationRequest, Equations

from .closure import Closure


def load(request: EquationRequest, context: Context) -> Equations:
    family, basis = request.family, request.integrals
    if family is None or len(basis) != len(request.masters):
        raise InputError("the source ibp needs system.family and system.indices", key="system.source")
    dimension, size, symbols = common_dimension(basis), len(basis), family.ring.names
    forms = [derivative_form(family, integral, name, dimension) for name in symbols for integral in basis]
    rows = in_basis(family, forms, basis, dimension, context)
    matrices = {name: rows[place * size : (place + 1) * size] for place, name in enumerate(symbols)}
    return Equations(request.masters, family.ring.extended("eps"), matrices)


def in_basis(
    family: Family, forms: Sequence[Combination], basis: Sequence[Integral], dimension: int, context: Context
) -> Matrix:
    """Forms in D = dimension - 2 eps as rows over independent integrals, which must span them."""
    given = [form_of(family, integral, dimension) for integral in basis]
    closure = Closure(family, (), context)
    closure.require([*given, *forms])
    reduction, _ = closure.reduce()
    masters = [form_of(family, Integral(indices, dimension), dimension) for indices in reduction.masters]
    pool = [*given, *forms, *masters]
    prime, samples = reduction.sample(pool)
    chosen = independent_rows(nmod_mat(samples, prime)) if masters else []
    if dependent := [integral for place, integral in enumerate(basis) if place not in chosen]:
        raise InputError(
            f"{dependent[0].name} vanishes, or is a combination of the masters before it",
            key="system.indices",
        )
    if lacking := sum(len(given) <= place < len(given) + len(forms) for place in chosen):
        raise InputError(
            f"the masters are {lacking} short of a basis; the reducer's own are "
            + ", ".join(str(list(indices)) for indices in reduction.masters),
            key="system.indices",
        )
    ring = Ring((*family.ring.names, "eps"))
    values = {name: ring.symbol(name) for name in family.ring.names}
    values[DIMENSION] = dimension - 2 * ring.symbol("eps")
    with context.stage("equations"):
        rows = reduction.express(forms, values, ring, [pool[place] for place in chosen])
    return tuple(row[: len(basis)] for row in rows)
