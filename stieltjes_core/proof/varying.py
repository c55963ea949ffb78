"""Results as functions of one or two real variables, as data."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

from flint import fmpq

from ..algebra import RationalFunction, Ring
from ..algebra.rational import composed
from ..algebra.stored import Function, Rational
from ..errors import CertificateError
from ..family import Family
from ..family.products import constant_parts
from ..limits import MAX_POWER
from .statement import Statement, wanted_sentence

_SHOWN = 20
NO_INTEGRAL = -1


@dataclass(frozen=True)
class Varying:
    """The `ring` has the variables and then eps. They are the symbols of each part, whose point does not matter.

    A term of a sum is the place of a part, one of its targets, and the real and the imaginary part of its coefficient.
    `origin` has the symbols of the problem that vary, and only helps to compare one.
    """

    ring: Ring
    parts: tuple[Statement, ...]
    sums: Mapping[str, tuple[tuple[int, str, Function, Function], ...]]
    eps: Rational
    last_power: int | None
    origin: Mapping[str, Function]

    @property
    def variables(self) -> tuple[str, ...]:
        return self.ring.names[:-1]

    def check(self) -> None:
        for part in self.parts:
            part.check()
        terms = (term for own in self.sums.values() for term in own if term[0] != NO_INTEGRAL)
        if not (
            self.ring.names[-1:] == ("eps",)
            and self.parts
            and self.sums
            and abs(self.last_power or 0) <= MAX_POWER
            and all(each.family.ring.names == self.variables for each in self.parts)
            and all(each.eps == self.eps and each.is_plain and not each.imaginary for each in self.parts)
            and all(
                0 <= part < len(self.parts) and name in self.parts[part].targets for part, name, _, _ in terms
            )
        ):
            raise CertificateError("the statement does not describe functions of its variables")

    def sentences(self) -> list[str]:
        lines = []
        for number, part in enumerate(self.parts, 1):
            own = [
                each
                for each in replace(part, point={}).sentences()
                if each != wanted_sentence(part.eps, part.last_power)
            ]
            lines += [f"Family {number}:", *(f"  {each}" for each in own)]
        for name, terms in self.sums.items():
            shown = [
                (f"({real} + i*({imaginary}))" if imaginary else f"({real})")
                + f" {target!r} of family {part + 1}" * (part != NO_INTEGRAL)
                for part, target, real, imaginary in terms[:_SHOWN]
            ]
            more = f" + {len(terms) - _SHOWN} more terms, which --problem compares" * (len(terms) > _SHOWN)
            lines.append(f"The result {name!r} is {' + '.join(shown) or 0}{more}.")
        return [*lines, wanted_sentence(self.eps, self.last_power)]


def composed_family(family: Family, values: Mapping[str, RationalFunction], ring: Ring) -> Family:
    gram = tuple(tuple(composed(each, values, ring) for each in row) for row in family.gram)
    lines = tuple(
        replace(each, constant=composed(each.constant, values, ring)) for each in family.denominators
    )
    return replace(family, ring=ring, gram=gram, denominators=lines)


def same_functions(first: Family, second: Family) -> bool:
    def content(family: Family) -> object:
        return (
            family.loops,
            [(each.quadratic, each.mark) for each in family.denominators],
            family.gram,
            list(constant_parts(family)),
        )

    return first.ring == second.ring and content(first) == content(second)


def series_in_eps(
    function: RationalFunction, centre: fmpq, last: int | None = None
) -> dict[int, RationalFunction]:
    """The coefficients, in the other symbols, through that power of eps - centre; or else the first alone."""
    ring, fewer = function.ring, Ring(function.ring.names[:-1])
    moved, parts = function.substitute({"eps": ring.symbol("eps") + centre}, ring), []
    for polynomial in (moved.numerator, moved.denominator):
        groups: dict[int, dict[tuple[int, ...], fmpq]] = {}
        for (*powers, k), value in polynomial.terms():
            groups.setdefault(int(k), {})[tuple(powers)] = value
        parts.append({k: RationalFunction(fewer.context.from_dict(terms)) for k, terms in groups.items()})
    (above, below), found, zero = parts, dict[int, RationalFunction](), fewer.number(0)
    poles = min(below)
    for k in range(min(above) - poles, (min(above) - poles if last is None else last) + 1) if above else ():
        known = sum(
            (each * below[k - m + poles] for m, each in found.items() if k - m + poles in below), zero
        )
        found[k] = (above.get(k + poles, zero) - known) / below[poles]
    return found
