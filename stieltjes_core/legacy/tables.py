"""A reducer's answers in a certificate, and what backs them."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator

from ..algebra import Matrix, RationalFunction, Ring
from ..algebra.stored import read_polynomial
from ..derivation.check import Question, ReductionCheck
from ..derivation.witness import Derivation
from ..family import Family, Indices
from ..proof.helpers import Helpers
from ..proof.rules.derive import trusted_reduction
from ..reduction import ReductionRequest
from ..results.result import CHECKED

Text = list[dict[str, list[str]]]
"""For each row, the numerator and the denominator of each entry that is not zero, by its column."""


@dataclass(frozen=True)
class Answer:
    """A matrix, which has no ring or width until a question gives them."""

    text: Text

    def matrix(self, ring: Ring, width: int) -> Matrix:
        rows = [[ring.number(0)] * width for _ in self.text]
        for row, entries in zip(rows, self.text, strict=True):
            for column, parts in entries.items():
                above, below = (read_polynomial(part, ring) for part in parts)
                row[range(width).index(int(column))] = RationalFunction(above, below)
        return tuple(map(tuple, rows))


def _read(text: Any) -> Answer:
    if not (isinstance(text, list) and all(isinstance(row, dict) for row in text)):
        raise ValueError("expected a list of rows")
    return Answer(text)


StoredAnswer = Annotated[
    Answer, PlainValidator(_read), PlainSerializer(lambda answer: answer.text, return_type=Text)
]


@dataclass(frozen=True)
class Backing:
    """The `derivation` of a reduction; or, where there is none, the reducer's own sentence on why to `trust` it."""

    derivation: Derivation | None
    trust: str = ""

    def sentence(self) -> str:
        return CHECKED if self.derivation else trusted_reduction(self.trust)


FINDER: ContextVar[Helpers | None] = ContextVar("finder", default=None)
"""While it is set, a backing without a derivation is given one for all integrals so far, if that can be found."""


class BackedRows:
    """Checks rows of one family against a backing, if that has a derivation. The work starts with the first row."""

    def __init__(self, family: Family, masters: Sequence[Indices], backing: Backing) -> None:
        self._given = family, masters, backing
        self._check: ReductionCheck | None = None
        self._finder, self._wanted = None if backing.derivation else FINDER.get(), set[Indices]()

    def confirm(self, question: Question, matrix: Matrix, free: Collection[int] = ()) -> None:
        family, masters, backing = self._given
        integrals = {
            *masters,
            *(each for form in (*question.forms, *(question.members or ())) for each in form),
        }
        if self._finder and not integrals <= self._wanted:
            self._wanted |= integrals
            found = self._finder.derivation(ReductionRequest(family, tuple(sorted(self._wanted))))
            object.__setattr__(backing, "derivation", found)
            self._check, self._finder = None, self._finder if found else None
        if backing.derivation and question.forms:
            self._check = self._check or ReductionCheck(family, masters, backing.derivation)
            self._check.confirm(question, matrix, free)

    def __reduce__(self) -> tuple[Any, ...]:
        return BackedRows, self._given
