"""The reduction that a set of checked rules makes."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Mapping, Sequence

from stieltjes_core.algebra import Matrix, RationalFunction, Ring
from stieltjes_core.algebra.matrices import add_to, inverse
from stieltjes_core.errors import located
from stieltjes_core.family import Family, Indices, sector_of, sectors_of
from stieltjes_core.framework import Context
from stieltjes_core.reduction import (
    Combination,
    Reduction,
    ReductionRequest,
    SingularRestrictionError,
    coefficient_ring,
)

from ..forecast import solving_reducer
from .check import TableCheck
from .conventions import Conventions
from .gaps import filled
from .lookup import Lookup, MissingIntegralsError
from .modular import PRIME, RandomPoint
from .rule import Rule, complexity
from .symmetry import merge_masters, orbits
from .table import Table


class _Read(dict[tuple[object, ...], Lookup]):
    """The tables that this run has read, by family, conventions and files."""


def reduce_by_tables(
    request: ReductionRequest,
    tables: Sequence[Table],
    conventions: Conventions | None = None,
    context: Context | None = None,
    *,
    effort: int = 1,
    merge: bool = False,
    fill: bool = False,
    is_ours: bool = False,
) -> Reduction:
    """The requested integrals from the tables, after a check against the family's IBP identities.

    With `merge`, masters that the tables keep apart are joined by symmetry. With `fill`, another reducer
    supplies what they lack. `context` remembers what has been read. `is_ours` marks the output of our own job.
    Raises MissingIntegralsError, or an InputError that says what is wrong with the tables.
    """
    family, conventions, context = request.family, conventions or Conventions(), context or Context()
    read, key = context.kept(_Read), (family, repr((request.origin, conventions)), *map(_fingerprint, tables))
    with located(file=tables[0].path if len(tables) == 1 else None):
        lookup = read[key] = read.get(key) or Lookup(tables, request, conventions)
        helper, gaps = solving_reducer(context) if fill else None, tuple[Indices, ...]()
        try:
            rules = lookup.reduce(request.integrals)
        except MissingIntegralsError as error:
            if not helper:
                raise
            rules = lookup.reduce(request.integrals, gaps := error.integrals)
        masters = {master for rule in rules.values() for master in rule}
        classes = _classes_with_masters(family, [*rules, *masters], masters) if merge else []
        with contextlib.suppress(MissingIntegralsError):  # images are welcome, but not needed
            rules |= lookup.reduce(lookup.present([image for images in classes for image in images]))
        rules |= lookup.reduce({master for rule in rules.values() for master in rule}, gaps)
        verdict = TableCheck(family, lookup, conventions, effort).run(rules, context, is_ours=is_ours)
    rules = merge_masters(family, rules, classes)
    names = ", ".join(table.path.name for table in tables)
    trust = f"The reduction in {names} is right; {verdict}."
    if gaps and helper:
        rules = filled(family, rules, gaps, helper, context)
        trust += f" So is that of {len(gaps)} more integrals by the reducer {helper.name}."
    return TableReduction(family, rules, request.integrals, trust)


def _fingerprint(table: Table) -> object:
    try:
        status = table.path.stat()
    except OSError:  # reading the file will say why
        return table.path
    return table.path, table.family, status.st_mtime_ns, status.st_size


def _classes_with_masters(
    family: Family, integrals: list[Indices], masters: set[Indices]
) -> list[list[Indices]]:
    sectors, held = sectors_of(family), set(map(sector_of, masters))
    classes = orbits(family, integrals)
    return [images for images in classes if any(sectors.equal(sector_of(images[0]), each) for each in held)]


class TableReduction(Reduction):
    """The masters are those on which the requested integrals depend."""

    def __init__(
        self, family: Family, rules: Mapping[Indices, Rule], requested: Sequence[Indices], trust: str
    ) -> None:
        self._ring, self._rules, self.trust = coefficient_ring(family), rules, trust
        masters = {master for indices in requested for master in rules[indices]}
        self.masters = tuple(sorted(masters, key=lambda master: (complexity(master), master)))

    def sample(self, forms: Sequence[Combination], seed: int = 0) -> tuple[int, list[list[int]]]:
        value = RandomPoint(self._ring, seed).value
        used = {indices for form in forms for indices in form}
        rules = {
            indices: {master: value(c) for master, c in self._rules[indices].items()} for indices in used
        }
        weights = [[(value(c), rules[indices]) for indices, c in form.items()] for form in forms]
        return PRIME, [
            [sum(c * rule.get(master, 0) for c, rule in terms) % PRIME for master in self.masters]
            for terms in weights
        ]

    def express(
        self,
        forms: Sequence[Combination],
        values: Mapping[str, RationalFunction],
        ring: Ring,
        basis: Sequence[Combination] | None = None,
    ) -> Matrix:
        def restrict(function: RationalFunction) -> RationalFunction:
            return function.substitute(values, ring)

        with contextlib.suppress(ZeroDivisionError):
            return self._rows(forms, basis, restrict, ring)
        try:  # the poles of single terms may cancel for general kinematics
            general = self._rows(forms, basis, lambda function: function, self._ring)
            return tuple(tuple(map(restrict, row)) for row in general)
        except ZeroDivisionError:
            raise SingularRestrictionError("the coefficients of the table have a pole here") from None

    def _rows(
        self,
        forms: Sequence[Combination],
        basis: Sequence[Combination] | None,
        restrict: Callable[[RationalFunction], RationalFunction],
        ring: Ring,
    ) -> Matrix:
        used = {indices for form in (*forms, *(basis or ())) for indices in form}
        rules = {
            indices: {master: restrict(c) for master, c in self._rules[indices].items()} for indices in used
        }
        zero = ring.number(0)

        def row(form: Combination) -> tuple[RationalFunction, ...]:
            total: Rule = {}
            for indices, coefficient in form.items():
                if rules[indices]:
                    add_to(total, rules[indices], restrict(coefficient))
            return tuple(total.get(master, zero) for master in self.masters)

        rows = tuple(map(row, forms))
        if basis is None:
            return rows
        columns = list(zip(*inverse([row(form) for form in basis], ring), strict=True))
        return tuple(
            tuple(
                sum((a * b for a, b in zip(each, column, strict=True) if a and b), zero) for column in columns
            )
            for each in rows
        )
