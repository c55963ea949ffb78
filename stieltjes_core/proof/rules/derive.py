"""The rules `identities` and `derive`: forms in a family's integrals, written over its masters.

A form equals its row wherever the masters are finite, if their difference reduces to zero by true identities.
`derivation.check` decides that. A later rule says which forms it needs, and finds only a table of just those.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any

from flint import fmpq
from pydantic import PlainSerializer, PlainValidator, ValidationInfo

from ...algebra import Matrix, RationalFunction, Ring
from ...algebra.matrices import add_to
from ...algebra.stored import EPS_RING, EpsFunction, Function, Rational, read_polynomial, written_polynomial
from ...derivation import Derivation
from ...derivation.check import Question, ReductionCheck
from ...errors import CertificateError
from ...family import Family, Indices, Integral, sector_of
from ...keeping import Keeper
from ...reduction import DIMENSION, Combination, CommonRow, ReductionRequest, coefficient_ring
from ...reduction.calculus import derivative, form_of
from ...results.result import CHECKED
from .. import theorems
from ..helpers import Helpers
from ..statement import StoredFamily
from ..steps import Conclusion, Premises, Proof, Rule

_ONE = EPS_RING.number(1)


@dataclass(frozen=True)
class Form:
    """A sum of integrals with weights; or, with a `velocity` of the family's symbols, its derivative."""

    terms: tuple[tuple[Integral, EpsFunction], ...]
    velocity: Mapping[str, Rational] | None = None

    @classmethod
    def of(cls, integral: Integral, velocity: Mapping[str, fmpq] | None = None, sign: int = 1) -> Form:
        return cls(((integral, _ONE if sign > 0 else -_ONE),), velocity)

    def combination(self, family: Family, dimension: int) -> Combination:
        """As integrals in D = dimension - 2 eps."""
        ring, total = coefficient_ring(family), dict[Indices, RationalFunction]()
        speeds: Mapping[Any, fmpq] = {None: fmpq(1)} if self.velocity is None else self.velocity
        for integral, weight in self.terms:
            gap = dimension - integral.dimension
            if gap < 0 or gap % 2 or (gap and self.velocity is not None):
                raise CertificateError("no shift of the dimension leads from the masters to an integral")
            factor = (
                weight.substitute({"eps": (dimension - ring.symbol(DIMENSION)) / 2}, ring)
                if weight.symbols
                else weight.as_number()
            )
            for symbol, speed in speeds.items():
                if speed != 0:
                    add_to(total, _combination(family, integral, dimension, symbol), factor * speed)
        return total


@functools.lru_cache(maxsize=4096)
def _combination(family: Family, integral: Integral, dimension: int, symbol: str | None) -> Combination:
    return (
        form_of(family, integral, dimension)
        if symbol is None
        else derivative(family, integral.indices, symbol)
    )


@dataclass(frozen=True)
class Request:
    """The `forms` over the masters in D = dimension - 2 eps, or over the `members` of another basis.

    The family's symbols and eps are the functions `point` and `eps` of `ring`. With `leading`, each row leaves out
    the masters that have fewer lines than its form.
    """

    dimension: int
    ring: Ring
    point: Mapping[str, Function]
    eps: Function
    forms: tuple[Form, ...]
    members: tuple[Form, ...] | None = None
    leading: bool = False

    @classmethod
    def at(
        cls,
        dimension: int,
        ring: Ring,
        point: Mapping[str, RationalFunction | fmpq],
        eps: RationalFunction | fmpq | None,
        forms: Sequence[Form],
    ) -> Request:
        """The ring's own symbols stay as they are, and so does eps if it is None."""
        zero, own = ring.number(0), {name: ring.symbol(name) for name in ring.names if name != "eps"}
        values = own | {name: zero + value for name, value in point.items()}
        return cls(dimension, ring, values, ring.symbol("eps") if eps is None else zero + eps, tuple(forms))

    def question(self, family: Family) -> Question:
        forms, members = (
            [form.combination(family, self.dimension) for form in each or ()]
            for each in (self.forms, self.members)
        )
        images = {name: self.point[name] for name in family.ring.names} | {
            DIMENSION: self.dimension - 2 * self.eps
        }
        return Question(forms, images, self.ring, None if self.members is None else members)

    def columns(self, masters: Sequence[Indices]) -> list[list[int]]:
        """For each form, the masters that have as many lines."""
        sizes = [len(sector_of(master)) for master in masters]
        lines = (len(form.terms[0][0].sector) for form in self.forms)
        return [[j for j, size in enumerate(sizes) if size == own] for own in lines]


Parts = tuple[tuple[CommonRow, ...], ...]
"""For each row its denominators, each with the numerators of some masters."""


def _read(text: Any, info: ValidationInfo) -> Parts:
    if "request" not in (data := info.data or {}):
        raise ValueError("rows need a valid request before them")
    read = functools.partial(read_polynomial, ring=data["request"].ring)
    return tuple(
        tuple((read(below), {int(j): read(each) for j, each in dict(above).items()}) for below, above in row)
        for row in text
    )


def _written(rows: Parts) -> list[Any]:
    write = written_polynomial
    return [
        [[write(below), {str(j): write(each) for j, each in above.items()}] for below, above in row]
        for row in rows
    ]


class _Matrices(dict[int, Matrix]):
    """A table's entries in lowest terms, by its width."""


@dataclass(frozen=True)
class Table(Keeper):
    request: Request
    rows: Annotated[Parts, PlainValidator(_read), PlainSerializer(_written, return_type=list[Any])]

    @classmethod
    def of(cls, request: Request, matrix: Matrix, width: int) -> Table:
        rows: list[list[CommonRow]] = [[] for _ in matrix]
        for parts, row in zip(rows, matrix, strict=True):
            for j, entry in enumerate(row):
                if entry:
                    if (above := next((a for below, a in parts if below == entry.denominator), None)) is None:
                        parts.append((entry.denominator, above := {}))
                    above[j] = entry.numerator
        table = cls(request, tuple(map(tuple, rows)))
        table.kept(_Matrices)[width] = matrix
        return table

    def matrix(self, width: int, *, cancelled: bool = True) -> Matrix:
        """Entries that are not cancelled serve for values at points."""
        if width in (kept := self.kept(_Matrices)):
            return kept[width]
        rows = [[self.request.ring.number(0)] * width for _ in self.rows]
        for row, parts in zip(rows, self.rows, strict=True):
            for below, above in parts:
                for j, entry in above.items():
                    if not 0 <= j < width or row[j]:
                        raise CertificateError("a row has an entry twice, or more than there are masters")
                    row[j] = RationalFunction(entry, below, reduced=not cancelled)
        matrix = tuple(map(tuple, rows))
        return kept.setdefault(width, matrix) if cancelled else matrix


@dataclass(frozen=True)
class Rows:
    """Each of the tables holds in this family."""

    family: Family
    masters: tuple[Indices, ...]
    tables: tuple[Table, ...]

    def table(self, family: Family, request: Request) -> Table:
        if family == self.family and (found := [each for each in self.tables if each.request == request]):
            return found[0]
        raise CertificateError("the rows of a premise are not the ones that its step needs")

    def matrix(self, family: Family, request: Request) -> Matrix:
        return self.table(family, request).matrix(len(self.masters))


class _Checks(list[ReductionCheck]):
    """The one for a derivation, once a table has needed it."""


@dataclass(frozen=True)
class Identities(Rule):
    """Each identity is checked when a table uses it. Without a `derivation`, the reducer's `remark` is quoted."""

    name = "identities"

    stored: StoredFamily
    masters: tuple[Indices, ...]
    derivation: Derivation | None
    remark: str = ""

    def apply(self, premises: Premises) -> Conclusion:
        if self.stored.family.falling:
            raise CertificateError("no identity is used for a power that falls with eps")
        if self.derivation is None and self.stored.marks:
            raise CertificateError("no reduction with cuts or shifted powers is taken on trust")
        if self.derivation is None:
            return Conclusion(self, trusted=[trusted_reduction(self.remark)])
        names = theorems.IDENTITIES, theorems.SECTORS, theorems.RANDOM_POINTS
        return Conclusion(self, trusted=[CHECKED], theorems=names)

    def confirm(self, table: Table) -> None:
        request, family, masters = table.request, self.stored.family, self.masters
        question, matrix = request.question(family), table.matrix(len(masters), cancelled=False)
        if len(matrix) != len(question.forms) or (request.leading and request.members is not None):
            raise CertificateError("a table does not have one row over the masters for each form")
        if not (self.derivation and matrix):
            return
        if not (checks := self.kept(_Checks)):
            checks.append(ReductionCheck(family, masters, self.derivation))
        if not request.leading:
            return checks[0].confirm(question, matrix)
        sizes = [len(form.terms[0][0].sector) for form in request.forms]
        for size in sorted(set(sizes)):
            own = [i for i, each in enumerate(sizes) if each == size]
            smaller = [j for j, master in enumerate(masters) if len(sector_of(master)) < size]
            part = replace(question, forms=[question.forms[i] for i in own])
            checks[0].confirm(part, tuple(matrix[i] for i in own), smaller)


def trusted_reduction(remark: str) -> str:
    return "The IBP reduction is taken on trust." + f" Its reducer is quoted as saying {remark!r}" * bool(
        remark
    )


@dataclass(frozen=True)
class Derive(Rule):
    name = "derive"

    tables: tuple[Table, ...]

    def apply(self, premises: Premises) -> Conclusion:
        identities = premises.take(Identities).about

        def derive(helpers: Helpers) -> None:
            for table in self.tables:
                identities.confirm(table)

        is_shifted = any(
            integral.dimension != table.request.dimension
            for table in self.tables
            for form in table.request.forms
            for integral, _ in form.terms
        )
        rows = Rows(identities.stored.family, identities.masters, self.tables)
        return Conclusion(rows, derive, theorems=[theorems.DIMENSION_SHIFT] * is_shifted)

    def integrals(self, family: Family) -> Iterator[Indices]:
        for question in (table.request.question(family) for table in self.tables):
            yield from (indices for form in (*question.forms, *(question.members or ())) for indices in form)


def with_derivations(proof: Proof, helpers: Helpers) -> Proof:
    """A fresh copy. Where a reduction was taken on trust, it has the identities that a helper finds."""
    steps = proof.steps()
    for place, step in enumerate(steps):
        if isinstance(rule := step.rule, Identities) and rule.derivation is None and proof.conclusion:
            users = [each.rule for each in steps if isinstance(each.rule, Derive) and place in each.uses]
            family = rule.stored.family
            wanted = dict.fromkeys(
                (*(each for user in users for each in user.integrals(family)), *rule.masters)
            )
            found = helpers.derivation(ReductionRequest(family, tuple(wanted)))
            steps[place] = replace(step, rule=replace(rule, derivation=found))
    return Proof.of_steps(steps)
