"""The differential equations of a basis of amplitudes.

The terms of an amplitude that share a product of roots make a rational combination of integrals. The reducer gives
dR = A R for a basis R of those. The amplitudes are F = h T R, where h is their common factor and T holds the roots. So

    dF = ((dT + T A) T^-1 + dh / h) F.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence

from stieltjes_core.algebra import RationalFunction
from stieltjes_core.algebra.matrices import add_to
from stieltjes_core.errors import InputError, PoleError, located
from stieltjes_core.family import Family, Integral
from stieltjes_core.framework import Context, IbpReducer
from stieltjes_core.reduction.calculus import common_dimension, derivative, form_of
from stieltjes_core.reduction.contract import DIMENSION, Combination, coefficient_ring

from ...problem.targets import padded
from .elements import Element
from .radicals import ZERO, Radical, Roots, Table, inverse, product
from .span import Span


def equations_of(
    family: Family, elements: Mapping[str, Element], context: Context
) -> tuple[dict[str, Table], str]:
    """The matrix for each symbol of the family, and the sentence that says how the reduction was checked."""
    names, ring, size = family.ring.names, family.ring.extended("eps"), len(elements)
    dimension, parts = _rational_parts(family, elements, context)
    forms = [form for _, _, form in parts]
    slopes = {name: [_derivative(family, form, name) for form in forms] for name in names}
    everything = [*forms, *itertools.chain(*slopes.values())]
    span = Span(family, everything, dimension, context)
    chosen = _checked_basis(span, everything, [place for place, _, _ in parts], list(elements))
    others = [place for place in range(len(forms)) if place not in chosen]
    wanted = [
        *(forms[place] for place in others),
        *(slopes[name][place] for name in names for place in chosen),
    ]
    values = {name: ring.symbol(name) for name in names}
    found = iter(span.rows(wanted, [forms[place] for place in chosen], values, ring))
    rows = {place: tuple(ring.number(int(place == each)) for each in chosen) for place in chosen}
    rows |= zip(others, found, strict=False)
    change = [[ZERO] * size for _ in elements]
    for place, (owner, roots, _) in enumerate(parts):
        own = frozenset(map(ring.convert, roots))
        change[owner] = [a + Radical.of(b, own) for a, b in zip(change[owner], rows[place], strict=True)]
    try:
        back = inverse(change, ring)
    except PoleError:
        raise InputError(
            "the amplitudes are dependent, at least for one sign of their roots", key="amplitudes"
        ) from None
    matrices: dict[str, Table] = {}
    for name, growth in zip(names, next(iter(elements.values())).slopes, strict=True):
        moved = product(change, [list(map(Radical.of, row)) for row in itertools.islice(found, size)])
        scale = Radical.of(ring.convert(growth))
        total = [
            [a.derivative(name) + a * scale + b for a, b in zip(*pair, strict=True)]
            for pair in zip(change, moved, strict=True)
        ]
        matrices[name] = product(total, back)
    return matrices, span.reduction.trust


def _rational_parts(
    family: Family, elements: Mapping[str, Element], context: Context
) -> tuple[int, list[tuple[int, Roots, Combination]]]:
    """Their common dimension; and for each the place of its amplitude, its roots, and its form."""
    terms = dict.fromkeys(term for each in elements.values() for term in each.terms if term)
    if any(term.dimension.q != 1 for term in terms):
        raise InputError("equations need a dimension that is a whole number", key="family")
    if any(term.offsets for term in terms):
        raise InputError("equations are written for integer powers only", key="amplitudes")
    integrals = {term: Integral(padded(term.indices, family), int(term.dimension.p)) for term in terms}
    context.provider(IbpReducer).admit(family, [each.indices for each in integrals.values()], context)
    with located("amplitudes"):
        dimension = common_dimension(integrals.values())
    ring, parts = coefficient_ring(family), dict[tuple[int, Roots], dict[tuple[int, ...], RationalFunction]]()
    eps = {"eps": (dimension - ring.symbol(DIMENSION)) / 2}
    for place, element in enumerate(elements.values()):
        for term, coefficient in element.terms.items():
            assert term
            form = form_of(family, integrals[term], dimension)
            for roots, value in coefficient.terms.items():
                add_to(parts.setdefault((place, roots), {}), form, value.substitute(eps, ring))
    return dimension, [(place, roots, form) for (place, roots), form in parts.items()]


def _derivative(family: Family, form: Combination, name: str) -> Combination:
    total: dict[tuple[int, ...], RationalFunction] = {}
    for indices, value in form.items():
        add_to(total, {indices: value.derivative(name)}, 1)
        add_to(total, derivative(family, indices, name), value)
    return total


def _checked_basis(
    span: Span, forms: Sequence[Combination], owners: Sequence[int], names: Sequence[str]
) -> list[int]:
    """The first forms are the amplitudes' parts, each with its owner. The result is a basis among those."""
    found = span.independent([*forms, *span.masters])
    chosen = [place for place in found if place < len(owners)]
    for count, name in enumerate(names):
        if sum(owners[place] <= count for place in chosen) <= count:
            raise InputError(
                "it vanishes, or is a combination of the amplitudes before it", key=f"amplitudes.{name}"
            )
    if lacking := sum(place < len(forms) for place in found) - len(names):
        beyond = span.independent([*forms[: len(owners)], *span.masters])[len(chosen) :]
        masters = ", ".join(str(list(span.reduction.masters[place - len(owners)])) for place in beyond)
        raise InputError(
            f"they are {lacking} short of a basis that holds their derivatives"
            + f"; these masters are not among them: {masters}" * bool(masters),
            key="amplitudes",
        )
    return chosen
