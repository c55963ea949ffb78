"""Certificates: proofs and their claims in a file that the core alone can check again."""

from __future__ import annotations

import functools
import gzip
import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from flint.utils.flint_exceptions import DomainError
from pydantic import Field, TypeAdapter, ValidationError

from ..algebra import read_text
from ..checker.pade import constant_values
from ..errors import CertificateError, InputError, located
from ..files import write_atomically
from ..results import Result, Value
from ..system import System
from .claims import Claim, confirm_claims
from .conventions import conventions_of
from .forked import Mapper, forked_map
from .format1 import FamilyProof
from .kinematic import KinematicProof
from .mass import MassProof
from .parts import SystemProof
from .statement import Statement
from .sum_proof import SumProof
from .sums import SumStatement

FORMAT = "stieltjes-certificate"
VERSION = 2

Proof = Annotated[
    SystemProof | KinematicProof | MassProof | SumProof | FamilyProof, Field(discriminator="kind")
]


@dataclass(frozen=True)
class Certificate:
    """The bounds of a run with their proofs, as `save` writes them and `load` reads them.

    `claims` has the decimal bounds of each result. Each of the `proofs` has a statement, or a system with its
    hypotheses, and the witnesses from which `verify` derives the bounds again. Loading does not check them.
    """

    claims: tuple[Claim, ...]
    proofs: tuple[Proof, ...]

    @property
    def statements(self) -> tuple[Statement, ...]:
        """Which integrals it is about. A system has no statement, and neither has a family in format 1."""
        return tuple(
            proof.statement for proof in self.proofs if isinstance(proof, KinematicProof | MassProof)
        )

    @property
    def sums(self) -> tuple[SumStatement, ...]:
        """Which sums of integrals it is about."""
        return tuple(proof.statement for proof in self.proofs if isinstance(proof, SumProof))

    def subjects(self) -> list[str]:
        """What each proof is about, in words."""
        return [line for proof in self.proofs for line in proof.subject()]

    def conventions(self) -> tuple[str, ...]:
        """The dimension, eps, measure, prefactor and signs, in words."""
        return conventions_of(self.statements, self.sums)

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
            if (version := document.pop("version", None)) not in (1, VERSION):
                raise InputError(
                    f"the format version is {version}, and this release reads up to version {VERSION}"
                )
            if document.pop("sha256", None) != digest(document):
                raise CertificateError("the certificate was altered after it was written")
            return cls.from_json(document)


def digest(content: Any) -> str:
    """It shows accidents. The proof does not rest on it."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


@functools.cache
def _adapter() -> TypeAdapter[Certificate]:
    return TypeAdapter(Certificate)


def verify(source: Certificate | Path | str, *, workers: int = 1) -> Result:
    """Derive a certificate's bounds again, with no solver or plugin. Raises CertificateError if they fail.

    `result.certificate.statements` says which integrals they are bounds on. `workers` is the number of cores to use.
    """
    certificate = source if isinstance(source, Certificate) else Certificate.load(source)
    mapper = functools.partial(forked_map, workers)
    with located(file=None if isinstance(source, Certificate) else source):
        confirm_claims(
            certificate.claims, [value for proof in certificate.proofs for value in _values(proof, mapper)]
        )
    return certificate.result(status="verified")


def _values(proof: Proof, mapper: Mapper) -> tuple[Value, ...]:
    try:
        if isinstance(proof, MassProof) and proof.statement.weights:
            raise CertificateError("weights belong in a part of a sum")
        for lemma in _lemmas(proof):
            verify(lemma)
        return (
            proof.values(mapper)
            if isinstance(proof, KinematicProof | MassProof | SumProof)
            else proof.values()
        )
    except (
        ArithmeticError,
        LookupError,
        TypeError,
        ValueError,
        StopIteration,
        InputError,
        DomainError,
    ) as error:
        raise CertificateError(f"the certificate is inconsistent: {error}") from None


def _systems(proof: Proof) -> tuple[System, ...]:
    """Those that the proof stores."""
    return proof.systems if isinstance(proof, SystemProof | FamilyProof) else ()


def _lemmas(proof: Proof) -> list[Certificate]:
    boundaries = [system.boundary for system in _systems(proof) if system.boundary]
    return [Certificate.from_json(boundary.lemma) for boundary in boundaries if boundary.lemma]


def _assumptions(proof: Proof) -> list[str]:
    """Those of the proof and of its lemmas, and the boundary values that neither proves."""
    sentences, lemmas = proof.assumptions(), _lemmas(proof)
    tied = [
        lemma
        for lemma in lemmas
        if not isinstance(proof, SystemProof) or all(map(proof.has_lemma, lemma.proofs))
    ]
    proved = {(claim.name, claim.hull()) for lemma in tied for claim in lemma.claims}
    for system in _systems(proof):
        if system.boundary:
            constant = constant_values(system)
            sentences.append("The masters are analytic at the point of expansion.")
            sentences += [
                f"Boundary value: {name} = {value.text}."
                for name, value in system.boundary.values.items()
                if (name, value.text) not in proved and value != constant.get(name)
            ]
    return sentences + [line for lemma in lemmas for part in lemma.proofs for line in _assumptions(part)]
