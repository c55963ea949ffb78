"""Reads, describes and checks a proof of format 1 or 2."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any

from pydantic import Field

from ..checker.pade import constant_values
from ..errors import CertificateError
from ..proof import theorems
from ..proof.claims import Claim, confirm_claims
from ..proof.file import adapter
from ..proof.helpers import Helpers
from ..proof.rules.assume import SystemResults
from ..proof.rules.bootstrap import ANALYTIC
from ..proof.rules.derive import trusted_reduction
from ..proof.rules.finite import absent_poles
from ..quoting import shown
from ..results import Value
from ..results.result import CHECKED
from ..system import System
from .format1 import FamilyProof
from .kinematic import KinematicProof
from .mass import MassProof
from .parts import SystemProof
from .sum_proof import SumProof
from .tables import FINDER

Stored = Annotated[
    SystemProof | KinematicProof | MassProof | SumProof | FamilyProof, Field(discriminator="kind")
]


@dataclass(frozen=True)
class _File:
    claims: tuple[Claim, ...]
    proofs: tuple[Stored, ...]


@dataclass(frozen=True)
class OldProof:
    """`claims` are those of its whole certificate."""

    stored: Stored
    claims: tuple[Claim, ...]

    @property
    def about(self) -> Any:
        if isinstance(self.stored, SystemProof):
            return SystemResults(self.stored.system)
        return self.stored.origin if isinstance(self.stored, FamilyProof) else self.stored.statement

    @property
    def order(self) -> int:
        return self.stored.order

    def assumptions(self) -> list[str]:
        """`select` holds each pole that is taken to be absent to the width of its value."""
        widths = {
            absent_poles(each.name, None): absent_poles(each.name, each.value().width) for each in self.claims
        }
        return [widths.get(sentence, sentence) for sentence in _assumptions(self.stored)]

    def theorems(self) -> list[str]:
        """These formats do not say which step needs which, so all that a proof of its kind may use."""
        names = [theorems.STIELTJES]
        if not isinstance(self.stored, SystemProof):
            names += [
                theorems.CONVERGENCE,
                theorems.GAMMA_FUNCTIONS,
                theorems.DIMENSION_SHIFT,
                theorems.INTERPOLATION,
            ]
            names += [theorems.MASSIVE_POLES, theorems.TAYLOR_TERMS]
        if isinstance(self.stored, MassProof | SumProof):
            names += [theorems.HEPP_SECTORS, theorems.POLES]
        checked = [theorems.IDENTITIES, theorems.SECTORS, theorems.RANDOM_POINTS]
        return checked * (CHECKED in self.assumptions()) + names

    def checked(self, helpers: Helpers) -> tuple[OldProof, Sequence[Value]]:
        """A copy with the derivations that a helper finds, and its values. Only this process can note those."""
        if not any(sentence.startswith(trusted_reduction("")) for sentence in self.assumptions()):
            return self, _values(self.stored, helpers)
        twin, token = replace(self, stored=copy.deepcopy(self.stored)), FINDER.set(helpers)
        try:
            return twin, _values(twin.stored, replace(helpers, workers=1))
        finally:
            FINDER.reset(token)


def read(content: Any) -> tuple[tuple[Claim, ...], tuple[OldProof, ...]]:
    file = adapter(_File).validate_python(content)
    return file.claims, tuple(OldProof(each, file.claims) for each in file.proofs)


def _values(proof: Stored, helpers: Helpers) -> Sequence[Value]:
    if isinstance(proof, MassProof) and proof.statement.weights:
        raise CertificateError("weights belong in a part of a sum")
    for lemma in _lemmas(proof):
        confirm_claims(lemma.claims, [value for each in lemma.proofs for value in _values(each, helpers)])
    return proof.values() if isinstance(proof, SystemProof | FamilyProof) else proof.values(helpers)


def _systems(proof: Stored) -> tuple[System, ...]:
    return proof.systems if isinstance(proof, SystemProof | FamilyProof) else ()


def _lemmas(proof: Stored) -> list[_File]:
    boundaries = [system.boundary for system in _systems(proof) if system.boundary]
    return [adapter(_File).validate_python(boundary.lemma) for boundary in boundaries if boundary.lemma]


def _assumptions(proof: Stored) -> list[str]:
    """Those of the proof and of its lemmas, and the boundary values that neither proves."""
    sentences, lemmas = proof.assumptions(), _lemmas(proof)
    tied = [
        each
        for each in lemmas
        if not isinstance(proof, SystemProof) or all(map(proof.has_lemma, each.proofs))
    ]
    proved = {(claim.name, claim.hull()) for lemma in tied for claim in lemma.claims}
    for system in _systems(proof):
        if system.boundary:
            constant = constant_values(system)
            sentences.append(f"{ANALYTIC}.")
            sentences += [
                f"Boundary value: {shown(name)} = {value}."
                for name, value in system.boundary.values.items()
                if (name, value.text) not in proved and value != constant.get(name)
            ]
    return sentences + [line for lemma in lemmas for part in lemma.proofs for line in _assumptions(part)]
