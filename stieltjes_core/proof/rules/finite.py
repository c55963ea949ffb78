"""The rule `finite`: the value at an eps is the constant term of the series there, if the poles are absent.

No ball proves that. So it is taken on trust, and only for poles that are enclosed as tightly as the value.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from ...algebra import decimal, exact
from ...errors import CertificateError
from ...quoting import shown
from ...results import Value
from ..statement import Statement
from ..steps import Conclusion, Premise, Premises, Rule
from ..sums import SumStatement

ABSENT = "Any poles in eps of "
# A value that may be zero has no digits to hold its poles against.
_LOOSEST = Fraction(1, 100)


class LoosePolesError(CertificateError):
    """More digits may mend it."""


@dataclass(frozen=True)
class Finite(Rule):
    name = "finite"
    knows_marks = True

    def apply(self, premises: Premises) -> Conclusion:
        series: Premise[Statement] | Premise[SumStatement]
        series = premises.take(Statement) if premises.has(Statement) else premises.take(SumStatement)
        if series.about.last_power is None or series.about.last_power < 0:
            raise CertificateError("a value needs the series through its constant term")
        found = constant_terms(series.values)
        trusted = [absent_poles(value.name, bound) for value, bound in found if bound]
        return Conclusion(
            replace(series.about, last_power=None), lambda _: [value for value, _ in found], trusted
        )


def absent_poles(name: str, bound: Fraction | None) -> str:
    size = "the width of its own enclosure" if bound is None else decimal(exact(bound), 2, "up")
    return f"{ABSENT}{shown(name)} are enclosed around zero within {size}, and are taken to be absent."


def constant_terms(series: Sequence[Value]) -> list[tuple[Value, Fraction]]:
    """Each with the bound on its poles, and at least as wide."""
    if divergent(series):
        raise CertificateError("a value is claimed for an integral that has a pole")
    found = []
    for value in (each for each in series if each.eps_power == 0):
        poles = [each for each in series if each.name == value.name and (each.eps_power or 0) < 0]
        ends = [end for each in poles for part in each.parts for end in (part.lower, part.upper)]
        bound = max((abs(end) for end in ends if end), default=Fraction(0))
        parts = [part.widened(max(bound - (value.width or 0), Fraction(0)) / 2) for part in value.parts]
        if None in ends or (bound > _LOOSEST and (value.width is None or all(0 in part for part in parts))):
            raise LoosePolesError(
                f"the poles of {value.name!r} are enclosed too loosely to be taken as absent"
            )
        found.append((Value(value.name, parts[0], parts[1] if value.imag else None), bound))
    return found


def divergent(series: Sequence[Value]) -> Mapping[str, int]:
    """The results that are proved to have a pole, with its order."""
    poles = [
        each for each in series if (each.eps_power or 0) < 0 and any(0 not in part for part in each.parts)
    ]
    return {
        value.name: -(value.eps_power or 0)
        for value in sorted(poles, key=lambda each: -(each.eps_power or 0))
    }
