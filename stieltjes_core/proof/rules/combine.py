"""The rule `combine`: sums of integrals, from the series of what is left of each family's terms after a reduction."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from flint import acb, arb, fmpq

from ...algebra import Matrix, RationalFunction, precision
from ...algebra.gaussian import complex_parts
from ...algebra.laurent import laurent_terms, order_at
from ...algebra.stored import EPS_RING
from ...auxiliary.family import phase_space_at
from ...errors import CertificateError
from ...family import Indices, Integral, sector_of
from ...results import Value
from ..claims import ball_of, bits_of, value_of
from ..statement import Statement
from ..steps import Conclusion, Premises, Rule
from ..sums import Summands, SumStatement, shifted
from .derive import Form, Request, Rows
from .product import multiplied

Side = tuple[str, int]
"""A sum's name, and 0 for the terms with the real parts of the coefficients, or 1 for the imaginary parts."""
Terms = dict[Side, dict[Indices, RationalFunction]]
"""The coefficient of each integral, in the eps of the sums. None is zero."""


@dataclass(frozen=True)
class Combine(Rule):
    """Each family has its rows as a premise if it is named in `reduced`, and then its `part_statement`, if any."""

    name = "combine"

    statement: SumStatement
    reduced: tuple[str, ...]

    def apply(self, premises: Premises) -> Conclusion:
        sums, found = self.statement, []
        if type(sums) is not SumStatement:
            raise CertificateError("formulas are no sums")
        sums.check()
        for summands in sums.families:
            rows = plain_rows(summands)
            check_cut(summands)
            if summands.name in self.reduced:
                given = premises.take(Rows).about
                rows = reduced_rows(
                    summands, given.masters, given.matrix(summands.at_point(), request_of(summands))
                )
            if rows:
                part = premises.take(Statement)
                weighted = bool(part.about.weights)
                if part.about.difference(part_statement(summands, rows, sums, weighted=weighted)):
                    raise CertificateError(
                        f"the integrals of {summands.name} are not those that the sums need"
                    )
                found.append(Evaluated(summands, rows, weighted, part.values))
        return Conclusion(replace(sums, last_power=sums.last_power or 0), lambda _: sum_series(sums, found))


def check_cut(summands: Summands) -> None:
    """A reduction could hide that a cut has no meaning."""
    if (family := summands.stored.family).cut:
        lines = frozenset().union(*map(sector_of, summands.integrals))
        phase_space_at(family, summands.point, summands.imaginary).check(lines)


def plain_rows(summands: Summands) -> Terms:
    return _collected(
        ((name, side), indices, part)
        for name, terms in summands.terms.items()
        for indices, value in terms
        for side, part in enumerate(value)
    )


def _collected(entries: Iterable[tuple[Side, Indices, RationalFunction]]) -> Terms:
    rows: Terms = {}
    for side, indices, value in entries:
        if value:
            row = rows.setdefault(side, {})
            row[indices] = value + row[indices] if indices in row else value
    kept = {side: {each: value for each, value in row.items() if value} for side, row in rows.items()}
    return {side: row for side, row in kept.items() if row}


def request_of(summands: Summands) -> Request:
    """The plain rows, for a reducer of the family at the point."""
    ring, dimension = summands.at_point().ring.extended("eps"), summands.whole_dimension
    forms = [
        Form(
            tuple(
                (Integral(indices, dimension), shifted(value, summands.shift))
                for indices, value in row.items()
            )
        )
        for row in plain_rows(summands).values()
    ]
    return Request.at(dimension, ring, {}, ring.symbol("eps") + summands.shift, forms)


def reduced_rows(summands: Summands, masters: Sequence[Indices], matrix: Matrix) -> Terms:
    """From the answer to `request_of`."""
    entries = []
    for (name, side), row in zip(plain_rows(summands), matrix, strict=True):
        for master, entry in zip(masters, row, strict=True):
            real, imaginary = complex_parts(entry, {"_i": (fmpq(0), fmpq(1))}, EPS_RING)
            entries += [((name, side), master, real), ((name, 1 - side), master, imaginary * (1 - 2 * side))]
    return _collected(entries)


def part_statement(summands: Summands, rows: Terms, sums: SumStatement, *, weighted: bool) -> Statement:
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
class Evaluated:
    """A family's rows, and the results of their `part_statement`."""

    summands: Summands
    rows: Terms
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
    centre, last, series = statement.eps, statement.last_power or 0, []
    if len({_label((name, side)) for name in statement.constants for side in (0, 1)}) < 2 * len(
        statement.constants
    ):
        raise CertificateError("two sums have the same name")
    with precision(256 + bits_of(value for each in found for value in each.values)):
        for name, constant in statement.constants.items():
            total, is_real = {last: acb(0)}, not constant[1]
            for side, unit in enumerate((acb(1), acb(0, 1))):
                _add(total, laurent_terms(constant[side], centre, last), {0: unit}, last)
                for each in found:
                    own: dict[int, acb] = {}
                    for weight, value in each.terms((name, side)):
                        power, ball = value.eps_power or 0, ball_of(value)
                        _add(own, laurent_terms(weight, centre, last - power), {power: ball * unit}, last)
                        is_real &= not side and value.imag is None
                    _add(total, _prefactor(each.summands, centre, last - min(own, default=last)), own, last)
            powers = range(min(total), last + 1)
            series += [value_of(name, total.get(power, acb(0)), is_real, power) for power in powers]
    return series


def _prefactor(summands: Summands, centre: fmpq, last_power: int) -> dict[int, arb]:
    if not summands.msbar:
        return {0: arb(1)}
    slope = arb.const_euler() * summands.stored.family.loops
    return {k: (slope * centre).exp() * slope**k / math.factorial(k) for k in range(last_power + 1)}


def _add(total: dict[int, acb], left: Mapping[int, fmpq | arb], right: Mapping[int, acb], last: int) -> None:
    total |= {k: term + total.get(k, 0) for k, term in multiplied(left, right).items() if k <= last}
