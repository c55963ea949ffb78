"""Certificates: proofs and their claims in a file that the core alone can check again."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flint.utils.flint_exceptions import DomainError
from pydantic import ValidationError

from ..algebra.text import gzipped, read_text
from ..errors import CertificateError, InputError, StieltjesError, located
from ..files import write_atomically
from ..proof import Proof, file
from ..proof.claims import Claim, confirm_claims
from ..proof.conventions import conventions_of
from ..proof.helpers import Helpers
from ..proof.rules.assume import SystemResults
from ..proof.rules.derive import with_derivations
from ..proof.statement import Statement, Study
from ..proof.steps import check_steps
from ..proof.sums import SumStatement
from ..quoting import printable
from ..results import Result, Value

if TYPE_CHECKING:
    from ..legacy.proofs import OldProof

FORMAT = "stieltjes-certificate"
VERSION = 3

_FAULTS = (ArithmeticError, AssertionError, AttributeError, LookupError, TypeError, ValueError)
_MORE_FAULTS = (StopIteration, RecursionError, InputError, DomainError)


@dataclass(frozen=True)
class Certificate:
    """The bounds of a run with their proofs, as `save` writes them and `load` reads them.

    `claims` has the decimal bounds of each result. Each of the `proofs` is a list of steps, from which `verify`
    derives the bounds again. Loading does not check them.
    """

    claims: tuple[Claim, ...]
    proofs: tuple[Proof | OldProof, ...]

    @classmethod
    def of(cls, *proofs: Proof) -> Certificate:
        """With the claims of their last steps."""
        return cls(tuple(claim for proof in proofs for claim in proof.claim), proofs)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Certificate) and (self is other or self.to_json() == other.to_json())

    def about(self) -> list[Any]:
        """What each proof is about. Only a `Statement` among these is public."""
        with _rejecting():
            return [proof.about for proof in self.proofs]

    @property
    def statements(self) -> tuple[Statement, ...]:
        """Which integrals it is about. A system has no statement, and neither has a family in format 1."""
        return tuple(each for each in self.about() if isinstance(each, Statement))

    @property
    def sums(self) -> tuple[SumStatement, ...]:
        """Which sums of integrals it is about."""
        return tuple(each for each in self.about() if isinstance(each, SumStatement))

    def subjects(self) -> list[str]:
        """What each proof is about, in words."""
        with _rejecting():
            return [printable(line) for each in self.about() for line in each.sentences()]

    def theorems(self) -> list[str]:
        """The published theorems that its proofs rest on."""
        return list(dict.fromkeys(name for proof in self.proofs for name in proof.theorems()))

    def conventions(self) -> tuple[str, ...]:
        """The dimension, eps, measure, prefactor and signs, in words."""
        if any(isinstance(each, Study) for each in self.about()):
            return ("The dimension, eps, measure and prefactor are those of the statement.",)
        return conventions_of(self.statements, self.sums)

    def result(self, **fields: Any) -> Result:
        """The claims as a result. Call it only with claims that the checker has given or confirmed."""
        assumptions = dict.fromkeys(printable(each) for proof in self.proofs for each in proof.assumptions())
        return Result(
            order=max((proof.order for proof in self.proofs), default=0),
            values=tuple(claim.value() for claim in self.claims),
            assumptions=tuple(assumptions),
            certificate=self,
            **fields,
        )

    def to_json(self) -> dict[str, Any]:
        proofs = [
            file.written(each) if isinstance(each, Proof) else file.as_json(each.stored)
            for each in self.proofs
        ]
        return {"claims": list(map(file.as_json, self.claims)), "proofs": proofs}

    @classmethod
    def from_json(cls, content: Any) -> Certificate:
        with _rejecting():
            if _has_steps(content):
                claims = file.adapter(tuple[Claim, ...]).validate_python(content["claims"])
                return cls(claims, tuple(map(file.read, content["proofs"])))
            from ..legacy.proofs import read

            return cls(*read(content))

    def save(self, path: Path | str) -> None:
        """Write it as JSON; gzipped if the name ends in .gz."""
        content = self.to_json()
        version = VERSION if _has_steps(content) else 2
        document = {"format": FORMAT, "version": version, "sha256": digest(content), **content}
        data = json.dumps(document).encode() + b"\n"
        write_atomically(Path(path), gzipped(data) if Path(path).suffix == ".gz" else data)

    @classmethod
    def load(cls, path: Path | str) -> Certificate:
        with located(file=path):
            try:
                document = json.loads(read_text(Path(path)))
            except (ValueError, RecursionError) as error:
                raise InputError(f"this is not a whole certificate: {error}") from None
            if not isinstance(document, dict) or document.pop("format", None) != FORMAT:
                raise InputError("this is not a certificate")
            if (version := document.pop("version", None)) not in range(1, VERSION + 1):
                raise InputError(
                    f"the format version is {version!a}, and this release reads up to version {VERSION}"
                )
            if document.pop("sha256", None) != digest(document):
                raise CertificateError("the certificate was altered after it was written")
            if _has_steps(document) != (version == VERSION):
                raise CertificateError(f"its proofs are not those of format {version}")
            return cls.from_json(document)


def digest(content: Any) -> str:
    """It shows accidents. The proof does not rest on it."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _has_steps(content: Any) -> bool:
    proofs = content.get("proofs")
    return isinstance(proofs, list) and any(isinstance(each, dict) and "steps" in each for each in proofs)


@contextmanager
def _rejecting() -> Iterator[None]:
    """Whatever a false certificate causes is its fault. A message may quote it, so that is made printable."""
    try:
        yield
    except ValidationError as error:
        fault = error.errors()[0]
        raise CertificateError(
            printable(fault["msg"]), key=printable(".".join(map(str, fault["loc"])))
        ) from None
    except (*_FAULTS, *_MORE_FAULTS) as error:
        raise CertificateError(printable(f"the certificate is inconsistent: {error}")) from None
    except StieltjesError as error:
        error.message = printable(error.message)
        raise


def verify(source: Certificate | Path | str, *, workers: int = 1) -> Result:
    """Derive a certificate's bounds again, with no solver or plugin. Raises CertificateError if they fail.

    `result.certificate.statements` says which integrals they are bounds on, and `result.trusted` what they still
    rest on. `workers` is the number of cores to use.
    """
    return verify_with(source, Helpers(workers))


def verify_with(source: Certificate | Path | str, helpers: Helpers) -> Result:
    certificate = source if isinstance(source, Certificate) else Certificate.load(source)
    with located(file=None if isinstance(source, Certificate) else source), _rejecting():
        _check_subjects(certificate)
        new = [with_derivations(each, helpers) for each in certificate.proofs if isinstance(each, Proof)]
        check_steps(new, helpers)
        found: list[tuple[Proof | OldProof, Sequence[Value]]] = [(each, each.values) for each in new]
        found += [each.checked(helpers) for each in certificate.proofs if not isinstance(each, Proof)]
        confirm_claims(certificate.claims, [value for _, values in found for value in values])
        return Certificate(certificate.claims, tuple(proof for proof, _ in found)).result(status="verified")


def _check_subjects(certificate: Certificate) -> None:
    """The conventions of a result state one eps, or else none."""
    stated: list[Statement | SumStatement] = [*certificate.statements, *certificate.sums]
    ends = [each.about for each in certificate.proofs if isinstance(each, Proof)]
    if not certificate.claims or not all(
        isinstance(each, Statement | SumStatement | SystemResults | Study) for each in ends
    ):
        raise CertificateError(
            "the certificate claims nothing, or a proof does not end with bounds on results"
        )
    if len(certificate.proofs) > 1 and any(isinstance(each, Study) for each in ends):
        raise CertificateError("a study of many points needs a file of its own")
    names = [name for each in stated for name in each.results]
    if len(set(names)) < len(names):
        raise CertificateError("the certificate names a result twice")
    if any(each.weights for each in certificate.statements):
        raise CertificateError("weights belong in a part of a sum")
    if stated and (
        len(stated) < len(certificate.proofs) or len({(each.eps, each.last_power) for each in stated}) > 1
    ):
        raise CertificateError(
            "its results are not all stated at one eps and to one order; they need a file each"
        )
