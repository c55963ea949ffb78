"""The rule `approximation`: polynomials with doubles for coefficients, each within its error of a result on its box.

With x = centre + radius * t, a polynomial of degree d with n terms is evaluated in doubles, in any order. Each term
meets at most 5 d + n + 4 roundings, those of t included. The error has room for that, and for underflow.

Beside a singular point, v^a log^k v times a polynomial is analytic for |v / v0 - 1| <= 9/10. Cauchy's estimate on that
circle bounds the rest of its Taylor series at v0.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated

from flint import acb, acb_poly, arb, fmpq
from pydantic import Field

from ....algebra import precision
from ....algebra.laurent import laurent_terms
from ....algebra.stored import EPS_RING, Rational
from ....errors import CertificateError
from ....patches.models import Model
from ....results import Value
from ...claims import ball_of, value_of
from ...helpers import Helpers
from ...statement import Statement, Study
from ...steps import Conclusion, Premise, Premises, Rule
from ...varying import NO_INTEGRAL, Varying, series_in_eps
from ..product import multiplied
from .functions import OnCell, absent, on_cell
from .patch import Patched

_CIRCLE = fmpq(9, 10)

Output = tuple[str, int | None]
"""A result, and the power of eps if it is a series."""
Polynomial = tuple[Mapping[tuple[int, int], acb], arb]
"""The coefficient of each pair of powers of t, and a bound on what they leave out."""


@dataclass(frozen=True)
class Piece:
    """It uses those premises, one for each part. Its check takes so many `terms` beside a singular point.

    Each output has an error and its `rows`, one for each power of the first variable. A row is the real and the
    imaginary part for each power of the second. The numbers are doubles, as Python prints them.
    """

    uses: tuple[int, ...]
    centre: tuple[Rational, ...]
    radii: tuple[Rational, ...]
    terms: Annotated[int, Field(ge=1, le=1000)]
    errors: str
    rows: tuple[tuple[str, ...], ...]


def doubles(text: str) -> list[float]:
    if not all(map(math.isfinite, found := list(map(float, text.split())))):
        raise CertificateError("a number of an approximation is not finite")
    return found


def is_double(number: fmpq) -> bool:
    return bool(
        number == 0
        or (2.0**-900 < abs(float(number)) < 2.0**900 and fmpq(*float(number).as_integer_ratio()) == number)
    )


def polynomials_on(
    cell: OnCell, centre: Sequence[fmpq], radii: Sequence[fmpq], terms: int
) -> dict[str, dict[int, Polynomial]]:
    """At the working precision."""
    region = cell.region
    if not region.is_singular and (tuple(centre), tuple(radii)) != (region.centre, region.radii):
        raise CertificateError("a piece is not the cell of its patches")
    for sign in (1, -1):
        region.local([a + sign * b for a, b in zip(centre, radii, strict=True)])
    v0 = region.local(centre)[0]

    def of(model: Model) -> Polynomial:
        return (
            _beside(cell, model, v0, radii[0] / region.radii[0] / v0, terms)
            if region.is_singular
            else _whole(cell, model)
        )

    return {name: {k: of(model) for k, model in own.items()} for name, own in cell.models.items()}


def _whole(cell: OnCell, model: Model) -> Polynomial:
    found, error = dict[tuple[int, int], acb](), arb(0)
    for logs, series in model:
        shift, fraction = divmod(series.order, cell.space.root)
        if logs or fraction or shift < 0:
            raise CertificateError("a patch is singular where it should not be")
        for a, row in enumerate(cell.space.matrix(series).tolist(), shift):
            found |= {(a, b): x + found.get((a, b), 0) for b, x in enumerate(row) if not x.is_zero()}
        error += series.errors(arb(1))
    return found, error


def _beside(cell: OnCell, model: Model, v0: fmpq, ratio: fmpq, terms: int) -> Polynomial:
    """For v = v0 (1 + ratio t)."""
    if not abs(ratio) < _CIRCLE:
        raise CertificateError("a piece comes too close to a singular point")
    total, error, v, fall = acb_poly(), arb(0), arb(v0), arb(abs(ratio) / _CIRCLE)
    logarithm = acb_poly([v.log(), *(-((-ratio) ** n) / n for n in range(1, terms))])

    def largest(power: fmpq, logs: int, share: fmpq) -> arb:
        ends = (arb(v0 * (1 + sign * share)) ** power for sign in (1, -1))
        return arb.max(*ends) * (abs(v.log()) - arb(1 - share).log()) ** logs

    for logs, series in model:
        power, factors = fmpq(series.order, cell.space.root), [fmpq(1)]
        for n in range(1, terms):
            factors.append(factors[-1] * (power + 1 - n) * ratio / n)
        count = min(
            cell.space.terms, 1 + math.ceil(cell.bits / max(1, v0.q.bit_length() - v0.p.bit_length() - 2))
        )
        body = acb_poly(cell.space.matrix(series).entries()[:count])
        top = arb(v0 * (1 + abs(ratio)))
        missed = series.errors.truncate(count)(top) + series.sizes.right_shift(count)(top) * top**count
        error += largest(power, logs, abs(ratio)) * missed
        error += (
            largest(power, logs, _CIRCLE)
            * series.kept.truncate(count)(v * (1 + _CIRCLE))
            * fall**terms
            / (1 - fall)
        )
        own = (body(acb_poly([v, v * ratio])).truncate(terms) * acb_poly(factors)).truncate(terms) * v**power
        for _ in range(logs):
            own = (own * logarithm).truncate(terms)
        total += own
    return {(n, 0): each for n, each in enumerate(total.coeffs())}, error


def polynomials_at(
    subject: Varying, parts: Sequence[Premise[Statement]], point: Sequence[fmpq]
) -> dict[str, dict[int, Polynomial]]:
    """Constants, from the parts at that very point."""
    values, last, found = (
        dict(zip(subject.variables, point, strict=True)),
        subject.last_power or 0,
        dict[str, dict[int, Polynomial]](),
    )
    for wanted, given in zip(subject.parts, parts, strict=True):
        if given.about.difference(replace(wanted, point=values, last_power=given.about.last_power)):
            raise CertificateError("a piece of one point has other integrals than its parts")
    for name, terms in subject.sums.items():
        total = {last: acb(0)}
        for part, target, *sides in terms:
            own = (
                {0: acb(1)}
                if part == NO_INTEGRAL
                else {k: ball_of(x) for k, x in parts[part].series(target).items()}
            )
            for side, unit in zip(sides, (acb(1), acb(0, 1)), strict=True):
                weights = laurent_terms(side.substitute(values, EPS_RING), subject.eps, last - min(own))
                if part != NO_INTEGRAL and max(own) < last - min(weights, default=last - max(own)):
                    raise CertificateError("a series in eps has too few terms")
                total |= {
                    k: x * unit + total.get(k, 0) for k, x in multiplied(weights, own).items() if k <= last
                }
        found[name] = {k: ({(0, 0): each}, arb(0)) for k, each in total.items()}
    return found


def error_of(own: Mapping[int, Polynomial], power: int, first: int, rows: Sequence[Sequence[float]]) -> arb:
    """Of these rows for that power of eps. It is no less than any coefficient below the `first` that is served."""
    given = {
        (a, b // 2): acb(row[b], row[b + 1]) for a, row in enumerate(rows) for b in range(0, len(row), 2)
    }
    exact, error = own.get(power, ({}, arb(0)))
    error += sum((exact.get(key, 0) - given.get(key, acb(0))).abs_upper() for key in {*exact, *given})
    roundings = 5 * max(map(sum, given), default=0) + len(given) + 4
    error += sum((abs(x.real) + abs(x.imag) for x in given.values()), arb(0)) * arb((roundings, -52)) + arb(
        (1, -1000)
    )
    for terms, rest in (each for k, each in own.items() if k < first):
        if not abs(terms.get((0, 0), acb(0))).lower() <= rest.upper() or not rest.is_finite():
            raise CertificateError("a result has a pole in eps that the approximation leaves out")
        error = error.max(sum((x.abs_upper() for x in terms.values()), rest))
    return error.abs_upper()


@dataclass(frozen=True)
class Approximated(Study):
    subject: Varying
    pieces: int

    def sentences(self) -> list[str]:
        return [
            *self.subject.sentences(),
            f"On each of {self.pieces} boxes in {' and '.join(self.subject.variables)}, "
            "a polynomial is within its error of each result.",
            "The values below are the largest of those errors.",
        ]


@dataclass(frozen=True)
class Approximation(Rule):
    """The premises are patches, and then statements. An evaluator serves no point outside the `ranges`."""

    name = "approximation"

    subject: Varying
    ranges: tuple[tuple[Rational, Rational], ...]
    outputs: tuple[Output, ...]
    pieces: tuple[Piece, ...]

    def apply(self, premises: Premises) -> Conclusion:
        subject, patches, points = self.subject, premises.take_all(Patched), premises.take_all(Statement)
        subject.check()
        last, firsts = (
            subject.last_power or 0,
            {name: min(k or 0 for own, k in self.outputs if own == name) for name in subject.sums},
        )
        wanted = [
            (name, None if subject.last_power is None else k)
            for name, first in firsts.items()
            for k in range(first, last + 1)
        ]
        if list(self.outputs) != wanted or len(self.ranges) != len(subject.variables) or not self.pieces:
            raise CertificateError("an approximation does not have each result, or a range for each variable")
        groups: dict[tuple[int, ...], list[Piece]] = {}
        for piece in self.pieces:
            ends = [x for a, b in zip(piece.centre, piece.radii, strict=True) for x in (a, b, a - b, a + b)]
            if not all(map(is_double, ends)) or min(piece.radii) < 0 or min(piece.uses) < 0:
                raise CertificateError("the box of a piece is not given in doubles")
            groups.setdefault(piece.uses, []).append(piece)

        def check(uses: tuple[int, ...]) -> None:
            cell = on_cell(subject, [patches[k] for k in uses], last) if uses[0] < len(patches) else None
            for piece in groups[uses]:
                if not cell and (any(piece.radii) or min(uses) < len(patches)):
                    raise CertificateError("a piece has no patch")
                with precision(cell.bits if cell else 128):
                    found = (
                        polynomials_on(cell, piece.centre, piece.radii, piece.terms)
                        if cell
                        else polynomials_at(subject, [points[k - len(patches)] for k in uses], piece.centre)
                    )
                    for (name, k), error, rows in zip(
                        self.outputs, doubles(piece.errors), piece.rows, strict=True
                    ):
                        if not error_of(found[name], k or 0, firsts[name], list(map(doubles, rows))) <= error:
                            raise CertificateError(f"a piece of {name!r} is not within its error")

        def derive(helpers: Helpers) -> list[Value]:
            list(helpers.map(check, list(groups)))
            largest = map(max, zip(*(doubles(each.errors) for each in self.pieces), strict=True))
            return [
                value_of(name, acb(x), True, k) for (name, k), x in zip(self.outputs, largest, strict=True)
            ]

        lowest = [
            min(value.eps_power or 0 for value in each)
            for each in [x.values for x in patches] + [x.values for x in points]
        ]
        lowest += [0 for terms in subject.sums.values() for term in terms if term[0] == NO_INTEGRAL]
        weights = (
            series_in_eps(x, subject.eps)
            for terms in subject.sums.values()
            for term in terms
            for x in term[2:]
        )
        has_poles = min(lowest) + min((min(each) for each in weights if each), default=0) < max(
            firsts.values()
        )
        trusted = [absent("Any higher poles in eps than those that are served")] * has_poles
        return Conclusion(Approximated(subject, len(self.pieces)), derive, trusted)
