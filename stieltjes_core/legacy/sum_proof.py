"""Proves sums: reduces each family's terms at the point, and adds up the series of what is left."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from ..algebra import Matrix
from ..algebra.laurent import order_at
from ..errors import CertificateError
from ..family import Indices
from ..proof.helpers import Helpers
from ..proof.rules.combine import (
    Evaluated,
    Terms,
    part_statement,
    plain_rows,
    reduced_rows,
    request_of,
    sum_series,
)
from ..proof.sums import Summands, SumStatement
from ..results import Value
from .kinematic import KinematicProof
from .laurent import no_poles, select
from .mass import MassProof
from .tables import BackedRows, Backing, StoredAnswer


@dataclass(frozen=True)
class SumReduction:
    """The `answer` to `request_of` a family."""

    masters: tuple[Indices, ...]
    answer: StoredAnswer
    backing: Backing

    def rows(self, summands: Summands) -> Terms:
        """Raises CertificateError unless they follow from the backing."""
        question = request_of(summands).question(summands.at_point())
        matrix: Matrix = self.answer.matrix(question.ring, len(self.masters))
        BackedRows(summands.at_point(), self.masters, self.backing).confirm(question, matrix)
        return reduced_rows(summands, self.masters, matrix)


@dataclass(frozen=True)
class SumPart:
    """One family. Without a `reduction` its integrals stay as they are; without a `proof` its terms cancel."""

    reduction: SumReduction | None
    proof: Annotated[KinematicProof | MassProof, Field(discriminator="kind")] | None


@dataclass(frozen=True)
class SumProof:
    statement: SumStatement
    parts: tuple[SumPart, ...]
    kind: Literal["sum"] = "sum"

    @property
    def order(self) -> int:
        return max((part.proof.order for part in self.parts if part.proof), default=0)

    def values(self, helpers: Helpers) -> tuple[Value, ...]:
        self.statement.check()
        found = []
        for summands, part in zip(self.statement.families, self.parts, strict=True):
            rows = part.reduction.rows(summands) if part.reduction else plain_rows(summands)
            if rows:
                weighted = bool(part.proof and part.proof.statement.weights)
                asked = part_statement(summands, rows, self.statement, weighted=weighted)
                if not part.proof or part.proof.statement != asked:
                    raise CertificateError(
                        f"the integrals of {summands.name} are not those that the sums need"
                    )
                found.append(Evaluated(summands, rows, weighted, part.proof.values(helpers)))
        return select(sum_series(self.statement, found), self.statement.last_power)

    def assumptions(self) -> list[str]:
        sentences = [part.reduction.backing.sentence() for part in self.parts if part.reduction]
        proofs = [part.proof for part in self.parts if part.proof]
        sentences += [sentence for proof in proofs for sentence in proof.assumptions()]
        constants = (part for value in self.statement.constants.values() for part in value if part)
        if self.statement.last_power is None and (
            any(proof.statement.last_power is not None for proof in proofs)
            or any(order_at(part, self.statement.eps) < 0 for part in constants)
        ):
            sentences += no_poles(self.statement.constants)
        return sentences
