"""Bounds the residuals of a guess for all masters and all powers of s, by one product of matrices for each leg.

Independently of the guesses, draw a Gaussian integer w for each residual r = y' - A y, and form R = sum w r / 2^scale.
Let |.| be the integral of the modulus along the leg. Fix all w but that of the largest |r| / 2^scale. Two values of it
for which |R| is less than half of that would be less than 1 apart, so there is at most one. So 2 |R| bounds every
|r| / 2^scale, but for a chance of 2^-136.

Over the common denominator Q of all entries, R = S' - h' sum_k h^k T_k / Q. Here S and the T_k are combinations of the
guesses, with factors that serve any leg.
"""

from __future__ import annotations

import functools
import secrets
from collections.abc import Sequence

from flint import acb, acb_mat, acb_poly, arb, fmpq_poly

from ..algebra import precision
from .chebyshev import Chebyshev, derivative, homogeneous
from .pieces import Spread
from .series import Leg, Powers, SeriesEntry, SeriesEquations, common_powers
from .sizes import Sizes

WEIGHT_BITS = 68
_GUARD_BITS = 32
_WORTH_CORES, _SHARES = 4000, 8
_ZERO = acb(0)


def _weight() -> acb:
    return acb(*(secrets.randbits(WEIGHT_BITS) - (1 << WEIGHT_BITS - 1) for _ in range(2)))


class Residuals:
    """For guesses that have about so many `bits`. Master i is measured in units of 2^scales[i]."""

    def __init__(
        self, equations: SeriesEquations, sizes: Sizes, scales: Sequence[int], bits: int, spread: Spread
    ) -> None:
        self._equations, self._sizes, self._scales, self.bits = equations, sizes, scales, bits
        entries = [entry for row in equations.rows for entry in row.values()]
        self._powers = common_powers(entries)
        self._below = equations.below(self._powers)
        excess = (
            max(map(fmpq_poly.degree, each.terms))
            - sum(equations.poles[p].degree() * n for p, n in each.powers)
            for each in entries
        )
        self._count = max(self._below.degree() + max([-2, *excess]), 0) + 1
        # Near its roots, the terms of a polynomial cancel.
        self._bits = bits + self._count // 2 + _GUARD_BITS
        with precision(self._bits):
            self._weights = [[_weight() for _ in range(length)] for length in equations.lengths]
            self._cofactor = functools.cache(lambda powers: acb_poly(self._below // equations.below(powers)))
            size = len(equations.rows)
            shares = [range(first, size, _SHARES) for first in range(_SHARES)]
            is_long = len(entries) * max(equations.lengths) > _WORTH_CORES
            found = (spread if is_long else map)(lambda share: {j: self._column(j) for j in share}, shares)
            columns = {j: column for share in found for j, column in share.items()}
        rows = [
            each.coeffs() + [_ZERO] * (self._count - each.length())
            for j in range(size)
            for each in columns[j]
        ]
        self._matrix = acb_mat(rows).transpose()

    def _column(self, j: int) -> list[acb_poly]:
        """For each term of master j, its factor in Q sum w A y."""
        equations, groups = self._equations, dict[Powers, list[tuple[int, SeriesEntry]]]()
        for i, row in enumerate(equations.rows):
            if j in row:
                groups.setdefault(row[j].powers, []).append((i, row[j]))
        totals = [acb_poly()] * equations.lengths[j]
        for powers, members in groups.items():
            sums = [acb_poly()] * len(totals)
            for i, entry in members:
                unit = arb((1, self._scales[j] - self._scales[i]))
                for m, term in enumerate(entry.terms):
                    own = acb_poly(term) * unit
                    for k, weight in enumerate(self._weights[i][m:] if term else ()):
                        sums[k] += own * weight
            totals = [total + each * self._cofactor(powers) for total, each in zip(totals, sums, strict=True)]
        return totals

    def largest(self, leg: Leg, guess: acb_mat) -> arb:
        """Bounds each |r| / 2^scale. The guess is exact, with a row of factors of T_n for each term, in its unit."""
        with precision(self._bits):
            products = self._matrix * guess
            centres = products.mid()
            radii = ((products - centres) * acb_mat(guess.ncols(), 1, [1] * guess.ncols())).entries()
        with precision(64):
            parts = self._sizes.integrals(leg, [self._powers], self._count)
            rounding = sum(
                (a.abs_upper() * b for (part,) in parts for a, b in zip(radii, part, strict=True)), arb(0)
            )
        # Along the leg, Q may vary by two bits for each root.
        with precision(self._bits + 2 * self._count + _GUARD_BITS):
            centre, slope = acb(*leg.centre), acb(*leg.slope)
            line = (
                Chebyshev.linear(centre, slope + centre * leg.bend),
                Chebyshev.linear(acb(1), acb(leg.bend)),
            )
            below = homogeneous([Chebyshev.of([acb(self._below[k])]) for k in range(self._count + 2)], *line)
            driven = homogeneous(list(map(Chebyshev.of, centres.tolist())), *line) * Chebyshev.of([-slope])
            mixed = acb_mat([[weight for own in self._weights for weight in own]]) * guess
            whole = Chebyshev.of(derivative(mixed.entries())) * below + driven
            return 2 * (2 * whole.over(below) + rounding)
