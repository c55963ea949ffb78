"""The equations as series in x, and bounds on their entries along a stretch.

A stretch is cut into pieces. On each, a numerator is below the sum of the moduli of its terms, and a denominator above
the product of the distances to its roots.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass

from flint import acb, arb, arb_mat, fmpq, fmpq_mpoly, fmpq_poly

from ..algebra import precision
from ..algebra.balls import column, complex_roots, from_rows
from ..algebra.rational import univariate
from ..auxiliary.equations import Row
from ..auxiliary.polynomials import EPS, H
from ..auxiliary.stretch import Stretch
from ..errors import CertificateError
from ..system.line import coupled_blocks

_PIECES = 16


@dataclass(frozen=True)
class Entry:
    """sum_k x^k terms[k] / below, in lowest terms. `below` is monic."""

    below: fmpq_poly
    terms: list[fmpq_poly]


@dataclass(frozen=True)
class Expanded:
    """The equations of the masters over their first powers of x, each to so many terms.

    A block comes after those that it needs, and has one length and one denominator `below`.
    """

    rows: list[dict[int, Entry]]
    lengths: Sequence[int]
    blocks: list[list[int]]
    below: list[fmpq_poly]

    @classmethod
    def of(cls, derivatives: Sequence[Row], shifts: Sequence[int], lengths: Sequence[int]) -> Expanded:
        rows = [
            _entries(row, shifts, own, length)
            for row, own, length in zip(derivatives, shifts, lengths, strict=True)
        ]
        blocks = coupled_blocks([set(row) for row in rows])
        reaches = ((lengths[i] - lengths[j], entry) for i, row in enumerate(rows) for j, entry in row.items())
        if any(any(entry.terms[: max(gap, 0)]) for gap, entry in reaches) or any(
            len({lengths[i] for i in block}) > 1 for block in blocks
        ):
            raise CertificateError("a master has fewer terms than another needs")
        return cls(
            rows,
            lengths,
            blocks,
            [multiple([each.below for i in block for each in rows[i].values()]) for block in blocks],
        )


def multiple(polynomials: Sequence[fmpq_poly]) -> fmpq_poly:
    return functools.reduce(lambda a, b: a * b // a.gcd(b), polynomials, fmpq_poly([1]))


def _entries(row: Row, shifts: Sequence[int], own: int, length: int) -> dict[int, Entry]:
    """The row of a master over x^own, for masters over x^shifts."""
    denominator, entries = row.denominator, {}
    in_h, in_x = denominator.subs({"eps": 0}), denominator // H ** denominator.degrees()[0]
    if in_h.is_zero() or in_h * in_x != denominator * (lead := in_h.leading_coefficient()):
        raise CertificateError("a denominator of the equations mixes eps and the mass, or vanishes")
    _, dense, _ = univariate(in_x, 1).xgcd(fmpq_poly([0] * length + [1]))
    inverse = sum((EPS**k * value for k, value in enumerate(dense.coeffs())), EPS * 0)
    common = univariate(in_h) / lead
    for j, entry in row.numerators.items():
        shift = shifts[j] - own
        entry = entry * EPS**shift if shift >= 0 else entry / EPS**-shift
        terms = _by_power(entry % EPS**length * inverse % EPS**length, length)
        if not all(term.is_zero() for term in terms):
            divisor = common
            for term in terms:
                divisor = divisor.gcd(term)
            entries[j] = Entry(common // divisor, [term // divisor for term in terms])
    return entries


def _by_power(polynomial: fmpq_mpoly, length: int) -> list[fmpq_poly]:
    terms = [[fmpq(0)] * (polynomial.degrees()[0] + 1) for _ in range(length)]
    for (n, k, _), value in zip(polynomial.monoms(), polynomial.coeffs(), strict=True):
        terms[k][n] = value
    return list(map(fmpq_poly, terms))


class Denominators:
    """Monic polynomials, by their places."""

    def __init__(self, polynomials: Sequence[fmpq_poly]) -> None:
        factors: dict[str, fmpq_poly] = {}
        counts = []
        for each in polynomials:
            own = [(factor / factor.leading_coefficient(), count) for factor, count in each.factor()[1]]
            factors |= {str(factor): factor for factor, _ in own}
            counts.append({str(factor): count for factor, count in own})
        with precision(64):
            self._roots = [[root for root, _ in complex_roots(factor)] for factor in factors.values()]
        self._counts = from_rows([[arb(own.get(key, 0)) for key in factors] for own in counts], len(factors))

    def on(self, stretch: Stretch, degree: int) -> tuple[list[arb_mat], list[arb], list[arb]]:
        """For each q, bounds on the integrals of |w^k / q| up to that degree, on that of |q'/q|, and on 1 / |q|."""
        start, slope = acb(*stretch.start), acb(*stretch.slope)
        shares = [fmpq(k, _PIECES) / (1 + stretch.bend * fmpq(k, _PIECES)) for k in range(_PIECES + 1)]
        pieces = [
            (start + slope * ((a + b) / 2), abs(slope) * ((b - a) / 2)) for a, b in itertools.pairwise(shares)
        ]
        gaps = [
            [[(abs(centre - root) - radius).lower() for root in roots] for centre, radius in pieces]
            for roots in self._roots
        ]
        if not all(gap > 0 for rows in gaps for row in rows for gap in row):
            raise CertificateError("a step of the path comes too close to a pole")
        logarithms = from_rows([[-sum(map(arb.log, row), arb(0)) for row in rows] for rows in gaps], _PIECES)
        nearness = from_rows(
            [[sum((1 / gap for gap in row), arb(0)) for row in rows] for rows in gaps], _PIECES
        )
        inverses = [[each.exp().abs_upper() for each in row] for row in (self._counts * logarithms).tolist()]
        powers = from_rows(
            [
                [2 * radius * (abs(centre) + radius) ** k for k in range(degree + 1)]
                for centre, radius in pieces
            ],
            degree + 1,
        )
        slopes = self._counts * nearness * column(2 * radius for _, radius in pieces)
        return (
            list(map(column, (from_rows(inverses, _PIECES) * powers).tolist())),
            slopes.entries(),
            list(map(max, inverses)),
        )
