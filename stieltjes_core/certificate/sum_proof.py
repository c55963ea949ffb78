"""Proves sums: reduces each family's terms at the point, and adds up the series of what is left."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Literal

from flint import acb, arb, fmpq
from pydantic import Field

from ..algebra import Matrix, RationalFunction, precision
from ..algebra.gaussian import complex_parts
from ..algebra.laurent import laurent_terms, order_at
from ..algebra.stored import EPS_RING
from ..derivation.check import Question
from ..derivation.tables import BackedRows, Backing, StoredAnswer
from ..errors import CertificateError
from ..family import Indices
from ..reduction import DIMENSION, coefficient_ring
from ..results import Enclosure, Value
from .forked import Mapper
from .kinematic import KinematicProof
from .laurent import NO_POLES, select
from .mass import MassProof
from .statement import Statement
from .sums import Summands, SumStatement, shifted

Side = tuple[str, int]
"""A sum's name, and 0 for the terms with the real parts of the coefficients, or 1 for the imaginary parts."""
Rows = dict[Side, dict[Indices, RationalFunction]]
"""The coefficient of each integral, in the eps of the sums. None is zero."""


def plain_rows(summands: Summands) -> Rows:
    return _collected(
        ((name, side), indices, part)
        for name, terms in summands.terms.items()
        for indices, value in terms
        for side, part in enumerate(value)
    )


def _collected(entries: Iterable[tuple[Side, Indices, RationalFunction]]) -> Rows:
    rows: Rows = {}
    for side, indices, value in entries:
        if value:
            row = rows.setdefault(side, {})
            row[indices] = value + row[indices] if indices in row else value
    kept = {side: {each: value for each, value in row.items() if value} for side, row in rows.items()}
    return {side: row for side, row in kept.items() if row}


def question_of(summands: Summands) -> Question:
    """The plain rows, for a reducer of the family at the point."""
    family = summands.at_point()
    own, ring = coefficient_ring(family), family.ring.extended("eps")
    eps = {"eps": (summands.dimension - own.symbol(DIMENSION)) / 2}
    forms = [
        {indices: value.substitute(eps, own) for indices, value in row.items()}
        for row in plain_rows(summands).values()
    ]
    images = {name: ring.symbol(name) for name in family.ring.names}
    return Question(forms, images | {DIMENSION: summands.dimension - 2 * ring.symbol("eps")}, ring)


@dataclass(frozen=True)
class SumReduction:
    """The `answer` to `question_of` a family."""

    masters: tuple[Indices, ...]
    answer: StoredAnswer
    backing: Backing

    def rows(self, summands: Summands) -> Rows:
        """Raises CertificateError unless they follow from the backing."""
        question = question_of(summands)
        matrix: Matrix = self.answer.matrix(question.ring, len(self.masters))
        BackedRows(summands.at_point(), self.masters, self.backing).confirm(question, matrix)
        entries = []
        for (name, side), row in zip(plain_rows(summands), matrix, strict=True):
            for master, entry in zip(self.masters, row, strict=True):
                real, imaginary = complex_parts(entry, {"_i": (fmpq(0), fmpq(1))}, EPS_RING)
                entries += [
                    ((name, side), master, real),
                    ((name, 1 - side), master, imaginary * (1 - 2 * side)),
                ]
        return _collected(entries)


def part_statement(summands: Summands, rows: Rows, sums: SumStatement, *, weighted: bool) -> Statement:
    """What a route must prove: the rows themselves if `weighted`, or else each integral in them."""
    integrals = list(dict.fromkeys(indices for row in rows.values() for indices in row))
    order = min(order_at(value, sums.eps) for row in rows.values() for value in row.values())
    last_power = sums.last_power
    if last_power is None and (order < 0 or (2 * (sums.eps + summands.shift)).q == 1):
        last_power = 0
    if last_power is not None and not weighted:
        last_power -= order
    weights = {
        _label(side): {summands.label(each): shifted(value, summands.shift) for each, value in row.items()}
        for side, row in rows.items()
    }
    return replace(summands.statement(integrals, sums.eps, last_power), weights=weights if weighted else {})


def _label(side: Side) -> str:
    return f"{side[0]}" + " (the terms with i)" * side[1]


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

    def values(self, mapper: Mapper = map) -> tuple[Value, ...]:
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
                found.append(Evaluated(summands, rows, weighted, part.proof.values(mapper)))
        return select(sum_series(self.statement, found), self.statement.last_power)

    def subject(self) -> list[str]:
        return self.statement.sentences()

    def assumptions(self) -> list[str]:
        sentences = [part.reduction.backing.sentence() for part in self.parts if part.reduction]
        proofs = [part.proof for part in self.parts if part.proof]
        sentences += [sentence for proof in proofs for sentence in proof.assumptions()]
        constants = (part for value in self.statement.constants.values() for part in value if part)
        if self.statement.last_power is None and (
            any(proof.statement.last_power is not None for proof in proofs)
            or any(order_at(part, self.statement.eps) < 0 for part in constants)
        ):
            sentences.append(NO_POLES.format(", ".join(self.statement.constants)))
        return sentences


@dataclass(frozen=True)
class Evaluated:
    """A family's rows, and the results of their `part_statement`."""

    summands: Summands
    rows: Rows
    weighted: bool
    values: Sequence[Value]

    def terms(self, side: Side) -> list[tuple[RationalFunction, Value]]:
        row = {self.summands.label(each): value for each, value in self.rows.get(side, {}).items()}
        if row and self.weighted:
            row = {_label(side): EPS_RING.number(1)}
        if not row.keys() <= {value.name for value in self.values}:
            raise CertificateError("an integral of a sum has no value")
        return [(row[value.name], value) for value in self.values if value.name in row]


def sum_series(statement: SumStatement, found: Sequence[Evaluated]) -> list[Value]:
    """Each sum's Laurent coefficients, from its highest possible pole on."""
    parts = [part for each in found for value in each.values for part in value.parts]
    centre, last, series = statement.eps, statement.last_power or 0, []
    if len({_label((name, side)) for name in statement.constants for side in (0, 1)}) < 2 * len(
        statement.constants
    ):
        raise CertificateError("two sums have the same name")
    with precision(256 + max((part.to_arb().bits() for part in parts), default=0)):
        for name, constant in statement.constants.items():
            total, is_real = {last: acb(0)}, not constant[1]
            for side, unit in enumerate((acb(1), acb(0, 1))):
                _add(total, laurent_terms(constant[side], centre, last), {0: unit}, last)
                for each in found:
                    own: dict[int, acb] = {}
                    for weight, value in each.terms((name, side)):
                        power, ball = value.eps_power or 0, acb(*(part.to_arb() for part in value.parts))
                        _add(own, laurent_terms(weight, centre, last - power), {power: ball * unit}, last)
                        is_real &= not side and value.imag is None
                    _add(total, _prefactor(each.summands, centre, last - min(own, default=last)), own, last)
            for power in range(min(total), last + 1):
                ball = total.get(power, acb(0))
                imaginary = None if is_real else Enclosure.of_ball(ball.imag)
                series.append(Value(name, Enclosure.of_ball(ball.real), imaginary, power))
    return series


def _prefactor(summands: Summands, centre: fmpq, last_power: int) -> dict[int, arb]:
    if not summands.msbar:
        return {0: arb(1)}
    slope = arb.const_euler() * summands.stored.family.loops
    return {k: (slope * centre).exp() * slope**k / math.factorial(k) for k in range(last_power + 1)}


def _add(total: dict[int, acb], left: Mapping[int, fmpq | arb], right: Mapping[int, acb], last: int) -> None:
    for i, a in left.items():
        for j, b in right.items():
            if i + j <= last:
                total[i + j] = b * a + total.get(i + j, 0)
