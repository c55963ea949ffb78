"""The decimal bounds that a certificate claims."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from ..algebra import exact, to_fraction
from ..errors import CertificateError
from ..results import Enclosure, Value


@dataclass(frozen=True)
class Claim:
    """Decimal bounds on one result: the real part, and then the imaginary part if there is one."""

    name: str
    eps_power: int | None
    bounds: tuple[tuple[str | None, str | None], ...]

    @classmethod
    def of(cls, value: Value, *, padded: bool = True) -> Claim:
        """The value with a margin, so that a check with other rounding errors still confirms it."""
        return cls(
            value.name,
            value.eps_power,
            tuple((_padded(part) if padded else part).decimals() for part in value.parts),
        )

    def hull(self) -> str:
        """A real result with both bounds, as the text of a Constant."""
        ((lower, upper),) = self.bounds
        return f"hull({lower}, {upper})"

    def value(self) -> Value:
        real, *imag = (
            Enclosure(*(None if bound is None else to_fraction(exact(bound)) for bound in pair))
            for pair in self.bounds
        )
        return Value(self.name, real, imag[0] if imag else None, self.eps_power)


def _padded(enclosure: Enclosure) -> Enclosure:
    lower, upper, width = enclosure.lower, enclosure.upper, enclosure.width
    margin = (abs(lower or upper or Fraction(0)) if width is None else width) / 2**26
    return Enclosure(None if lower is None else lower - margin, None if upper is None else upper + margin)


def confirm_claims(claims: Sequence[Claim], values: Sequence[Value]) -> None:
    proved = {(value.name, value.eps_power): value for value in values}
    if not claims or len(proved) != len(values):
        raise CertificateError("the certificate claims nothing, or names a result twice")
    if len({(claim.name, claim.eps_power) for claim in claims}) != len(claims) or len(claims) < len(values):
        raise CertificateError("the claims are not one for each result")
    for claim in claims:
        value = proved.get((claim.name, claim.eps_power))
        if value is None or len(value.parts) != len(claim.bounds):
            raise CertificateError(f"the certificate holds no proof for {claim.name}")
        for claimed, found in zip(claim.value().parts, value.parts, strict=True):
            if not _covers(claimed, found):
                raise CertificateError(f"it claims {claimed} for {claim.name}, but proves only {found}")


def _covers(outer: Enclosure, inner: Enclosure) -> bool:
    below = outer.lower is None or (inner.lower is not None and outer.lower <= inner.lower)
    return below and (outer.upper is None or (inner.upper is not None and inner.upper <= outer.upper))
