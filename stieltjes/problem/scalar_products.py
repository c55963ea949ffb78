"""Scalar products in an amplitude. Those with a loop momentum wait as symbols until they have met their integral."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from flint import fmpq

from stieltjes_core.algebra import RationalFunction, Ring
from stieltjes_core.algebra.expression import NAME
from stieltjes_core.errors import InputError
from stieltjes_core.family import Indices

from .numerators import expanded
from .targets import Target, checked_indices, padded
from .types import SumFamily, Term

Monomial = tuple[tuple[str, int], ...]
"""The texts of scalar products, with their powers."""


class ScalarProducts:
    def __init__(self, families: Mapping[str, SumFamily]) -> None:
        self._families = families
        self._shifts: dict[tuple[str, Monomial], dict[Indices, RationalFunction]] = {}

    def has_loop_momentum(self, text: str) -> bool:
        names = {*NAME.findall(text)}
        return any(names.intersection(each.family.loop_momenta) for each in self._families.values())

    def external(self, text: str) -> RationalFunction:
        """All families that have these momenta must agree on it."""
        owners = [name for name, each in self._families.items() if momenta_of(each) >= {*NAME.findall(text)}]
        values = [
            next(iter(self._expanded(name, ((text, 1),)).values()), Ring(()).number(0)) for name in owners
        ]
        ring = Ring(tuple(sorted({name for each in values for name in each.symbols})))
        if len(distinct := set(map(ring.convert, values))) != 1:
            reason = f"differs between the families {', '.join(owners)}" if owners else "is in no one family"
            raise InputError(f"the scalar product {text} {reason}; write its value")
        return distinct.pop()

    def applied(self, monomial: Monomial, term: Term) -> Iterator[tuple[Term, RationalFunction]]:
        """The integral with that numerator, as integrals with their coefficients."""
        family = self._families[term.family].family
        for shifts, value in self._expanded(term.family, monomial).items():
            indices = [a + b for a, b in zip(padded(term.indices, family), shifts, strict=True)]
            yield Term(term.family, term.dimension, checked_indices(indices, family), term.offsets), value

    def _expanded(self, name: str, monomial: Monomial) -> dict[Indices, RationalFunction]:
        if (name, monomial) not in self._shifts:
            own = self._families[name]
            for text, _ in monomial:
                if strangers := sorted({*NAME.findall(text)} - momenta_of(own)):
                    raise InputError(
                        f"{text} multiplies an integral of {name}, which has no momentum {strangers[0]}"
                    )
            numerator = "*".join(f"({text})^{power}" for text, power in monomial)
            target = Target((0,) * len(own.family.denominators), own.dimension, numerator)
            self._shifts[name, monomial] = expanded(target, own.family, own.kinematics, own.family.ring.names)
        return self._shifts[name, monomial]


def momenta_of(family: SumFamily) -> set[str]:
    """With those that conservation has removed, and those that are in no line."""
    names = {*family.family.loop_momenta, *family.family.external_momenta}
    if own := family.kinematics:
        names.update(own.idle)
        for name, image in reversed(own.images):
            names.update([name] * bool(names.intersection(NAME.findall(image))))
    return names


def by_monomials(function: RationalFunction, texts: Mapping[str, str]) -> dict[Monomial, RationalFunction]:
    """`texts` has the scalar product of each symbol that is one."""
    ring = function.ring
    axes = {axis: texts[name] for axis, name in enumerate(ring.names) if name in texts}
    if any(function.denominator.degrees()[axis] for axis in axes):
        raise InputError("a loop momentum is in a denominator; make that a propagator")
    groups: dict[Monomial, dict[tuple[int, ...], fmpq]] = {}
    for powers, value in function.numerator.terms():
        monomial = tuple((text, int(powers[axis])) for axis, text in axes.items() if powers[axis])
        rest = tuple(0 if axis in axes else power for axis, power in enumerate(powers))
        groups.setdefault(monomial, {})[rest] = value
    return {
        monomial: RationalFunction(ring.context.from_dict(terms), function.denominator)
        for monomial, terms in groups.items()
    }
