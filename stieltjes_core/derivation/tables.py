"""A reducer's answers in a certificate, and what backs them."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator

from ..algebra import Matrix, RationalFunction, Ring
from ..algebra.stored import read_polynomial, written_polynomial
from ..family import Family, Indices
from .check import CHECKED, Question, ReductionCheck
from .witness import Derivation

Text = list[dict[str, list[str]]]
"""For each row, the numerator and the denominator of each entry that is not zero, by its column."""


class Answer:
    """A matrix. One that was read has no ring or width until a question gives them."""

    def __init__(self, matrix: Matrix | None, text: Text | None = None) -> None:
        self._matrix, self._text = matrix, text

    def text(self) -> Text:
        if self._text is None:
            self._text = [
                {
                    str(j): [written_polynomial(entry.numerator), written_polynomial(entry.denominator)]
                    for j, entry in enumerate(row)
                    if entry
                }
                for row in self._matrix or ()
            ]
        return self._text

    def matrix(self, ring: Ring, width: int) -> Matrix:
        if self._matrix is not None:
            return self._matrix
        rows = [[ring.number(0)] * width for _ in self.text()]
        for row, entries in zip(rows, self.text(), strict=True):
            for column, parts in entries.items():
                above, below = (read_polynomial(part, ring) for part in parts)
                row[range(width).index(int(column))] = RationalFunction(above, below)
        return tuple(map(tuple, rows))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Answer) and self.text() == other.text()

    __hash__ = None  # type: ignore[assignment]


def _read(text: Any) -> Answer:
    if not (isinstance(text, list) and all(isinstance(row, dict) for row in text)):
        raise ValueError("expected a list of rows")
    return Answer(None, text)


StoredAnswer = Annotated[Answer, PlainValidator(_read), PlainSerializer(Answer.text, return_type=Text)]


@dataclass(frozen=True)
class Backing:
    """The `derivation` of a reduction; or, where there is none, the reducer's own sentence on why to `trust` it."""

    derivation: Derivation | None
    trust: str = ""

    def sentence(self) -> str:
        return CHECKED if self.derivation else f"The IBP reduction is taken on trust. {self.trust}".strip()


class BackedRows:
    """Checks rows of one family against a backing, if that has a derivation. The work starts with the first row."""

    def __init__(self, family: Family, masters: Sequence[Indices], backing: Backing) -> None:
        self._given = family, masters, backing
        self._check: ReductionCheck | None = None

    def confirm(self, question: Question, matrix: Matrix, free: Collection[int] = ()) -> None:
        family, masters, backing = self._given
        if backing.derivation and question.forms:
            self._check = self._check or ReductionCheck(family, masters, backing.derivation)
            self._check.confirm(question, matrix, free)

    def __reduce__(self) -> tuple[Any, ...]:
        return BackedRows, self._given
