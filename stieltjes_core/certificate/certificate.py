"""Certificates: proofs and their claims in a file that the core alone can check again."""

from __future__ import annotations

import functools
import gzip
import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, TypeAdapter, ValidationError

from ..algebra import exact, read_text, to_fraction
from ..errors import CertificateError, InputError, located
from ..framework import write_atomically
from ..results import Enclosure, Result, Value
from .family import FamilyProof
from .parts import SystemProof

FORMAT = "stieltjes-certificate"
VERSION = 1

Proof = Annotated[SystemProof | FamilyProof, Field(discriminator="kind")]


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


@dataclass(frozen=True)
class Certificate:
    claims: tuple[Claim, ...]
    proofs: tuple[Proof, ...]

    def result(self, **fields: Any) -> Result:
        """The claims as a result. Call it only with claims that the checker has given or confirmed."""
        assumptions = dict.fromkeys(sentence for proof in self.proofs for sentence in _assumptions(proof))
        return Result(
            order=max((proof.order for proof in self.proofs), default=0),
            values=tuple(claim.value() for claim in self.claims),
            assumptions=tuple(assumptions),
            certificate=self,
            **fields,
        )

    def to_json(self) -> dict[str, Any]:
        content: dict[str, Any] = _adapter().dump_python(self, mode="json")
        return content

    @classmethod
    def from_json(cls, content: Any) -> Certificate:
        try:
            return _adapter().validate_python(content)
        except ValidationError as error:
            fault = error.errors()[0]
            raise CertificateError(fault["msg"], key=".".join(map(str, fault["loc"]))) from None
        except InputError as error:
            raise CertificateError(error.message) from None

    def save(self, path: Path | str) -> None:
        """Write it as JSON; gzipped if the name ends in .gz."""
        content = self.to_json()
        document = {"format": FORMAT, "version": VERSION, "sha256": digest(content), **content}
        data = json.dumps(document).encode() + b"\n"
        write_atomically(Path(path), gzip.compress(data, 3) if Path(path).suffix == ".gz" else data)

    @classmethod
    def load(cls, path: Path | str) -> Certificate:
        with located(file=path):
            try:
                document = json.loads(read_text(Path(path)))
            except (ValueError, RecursionError) as error:
                raise InputError(f"this is not a whole certificate: {error}") from None
            if not isinstance(document, dict) or document.pop("format", None) != FORMAT:
                raise InputError("this is not a certificate")
            if (version := document.pop("version", None)) != VERSION:
                raise InputError(f"the format version is {version}, and this release reads version {VERSION}")
            if document.pop("sha256", None) != digest(document):
                raise CertificateError("the certificate was altered after it was written")
            return cls.from_json(document)


def digest(content: Any) -> str:
    """It shows accidents. The proof does not rest on it."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


@functools.cache
def _adapter() -> TypeAdapter[Certificate]:
    return TypeAdapter(Certificate)


def verify(source: Certificate | Path | str) -> Result:
    """Derive a certificate's bounds again, with no solver or plugin. Raises CertificateError if they fail."""
    certificate = source if isinstance(source, Certificate) else Certificate.load(source)
    with located(file=None if isinstance(source, Certificate) else source):
        try:
            for lemma in (lemma for proof in certificate.proofs for lemma in _lemmas(proof)):
                verify(lemma)
            _confirm(certificate.claims, [value for proof in certificate.proofs for value in proof.values()])
        except (ArithmeticError, LookupError, TypeError, ValueError, InputError) as error:
            raise CertificateError(f"the certificate is inconsistent: {error}") from None
    return certificate.result(status="verified")


def _lemmas(proof: SystemProof | FamilyProof) -> list[Certificate]:
    boundaries = [system.boundary for system in proof.systems if system.boundary]
    return [Certificate.from_json(boundary.lemma) for boundary in boundaries if boundary.lemma]


def _assumptions(proof: SystemProof | FamilyProof) -> list[str]:
    """Those of the proof and of its lemmas, and the boundary values that neither proves."""
    sentences, lemmas = proof.assumptions(), _lemmas(proof)
    proved = {(claim.name, claim.hull()) for lemma in lemmas for claim in lemma.claims}
    for system in proof.systems:
        if system.boundary:
            sentences.append("The masters are analytic at the point of expansion.")
            sentences += [
                f"Boundary value: {name} = {value.text}."
                for name, value in system.boundary.values.items()
                if (name, value.text) not in proved and value != system.known.get(name)
            ]
    return sentences + [line for lemma in lemmas for part in lemma.proofs for line in _assumptions(part)]


def _confirm(claims: Sequence[Claim], values: Sequence[Value]) -> None:
    proved = {(value.name, value.eps_power): value for value in values}
    if not claims or len(proved) != len(values):
        raise CertificateError("the certificate claims nothing, or names a result twice")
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
