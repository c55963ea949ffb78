"""The decimal bounds that a step or a certificate claims."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import acb

from ..algebra import exact, to_fraction
from ..errors import CertificateError
from ..results import Enclosure, Value

_DECIMAL = re.compile(r"-?\d{1,999}(\.\d{1,999})?(e-?\d{1,3})?", re.ASCII)


@dataclass(frozen=True)
class Claim:
    """Decimal bounds on one result: the real part, and then the imaginary part if there is one."""

    name: str
    eps_power: int | None
    bounds: tuple[tuple[str | None, str | None], ...]

    @classmethod
    def of(cls, value: Value, room: Fraction = Fraction(0)) -> Claim:
        """The value with that room and a margin, so that a check with other rounding errors still confirms it."""
        parts = (part.widened(room + _margin(part)) for part in value.parts)
        return cls(value.name, value.eps_power, tuple(part.decimals() for part in parts))

    def hull(self) -> str:
        """A real result with both bounds, as the text of a Constant."""
        ((lower, upper),) = self.bounds
        return f"hull({lower}, {upper})"

    def value(self) -> Value:
        real, *imag = (
            Enclosure(*(None if bound is None else _fraction(bound) for bound in pair))
            for pair in self.bounds
        )
        return Value(self.name, real, imag[0] if imag else None, self.eps_power)


def _fraction(text: str) -> Fraction:
    """A patch has thousands of plain decimals, which need no parser."""
    return Fraction(text) if _DECIMAL.fullmatch(text) else to_fraction(exact(text))


def _margin(part: Enclosure) -> Fraction:
    return (abs(part.lower or part.upper or Fraction(0)) if part.width is None else part.width) / 2**26


def ball_of(value: Value) -> acb:
    return acb(*(part.to_arb() for part in value.parts))


def value_of(name: str, ball: acb, is_real: bool, power: int | None = None) -> Value:
    return Value(name, Enclosure.of_ball(ball.real), None if is_real else Enclosure.of_ball(ball.imag), power)


def bits_of(values: Iterable[Value]) -> int:
    return max((part.to_arb().bits() for value in values for part in value.parts), default=0)


def confirm_claims(claims: Sequence[Claim], values: Sequence[Value]) -> None:
    proved = {(value.name, value.eps_power): value for value in values}
    if len(proved) != len(values):
        raise CertificateError("the certificate names a result twice")
    if len({(claim.name, claim.eps_power) for claim in claims}) != len(claims) or len(claims) < len(values):
        raise CertificateError("the claims are not one for each result")
    for claim in claims:
        value = proved.get((claim.name, claim.eps_power))
        if value is None or len(value.parts) != len(claim.bounds):
            raise CertificateError(f"the certificate has no proof for {claim.name!r}")
        for claimed, found in zip(claim.value().parts, value.parts, strict=True):
            if not _covers(claimed, found):
                raise CertificateError(f"it claims {claimed} for {claim.name!r}, but proves only {found}")


def _covers(outer: Enclosure, inner: Enclosure) -> bool:
    below = outer.lower is None or (inner.lower is not None and outer.lower <= inner.lower)
    return below and (outer.upper is None or (inner.upper is not None and inner.upper <= outer.upper))
