"""The proof for a system with the user's hypotheses."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from ..checker import Witness, check
from ..errors import CertificateError
from ..proof.rules.assume import SystemResults, hypotheses
from ..results import Value
from ..system import System


@dataclass(frozen=True)
class SystemProof:
    """A system with the user's hypotheses, and a witness for it."""

    system: System
    witness: Witness
    kind: Literal["system"] = "system"

    @property
    def order(self) -> int:
        return self.witness.order

    @property
    def systems(self) -> tuple[System, ...]:
        return (self.system,)

    def values(self) -> tuple[Value, ...]:
        if self.system.continuation or any(
            target.shifts or target.constant for target in self.system.targets
        ):
            raise CertificateError("the results of a system are combinations of its masters at its point")
        return check(self.system, self.witness)

    def has_lemma(self, other: object) -> bool:
        """Whether the other proof bounds masters of the same equations at the point of expansion."""
        return isinstance(other, SystemProof) and SystemResults(other.system).is_boundary_of(self.system)

    def assumptions(self) -> list[str]:
        return hypotheses(self.system)
