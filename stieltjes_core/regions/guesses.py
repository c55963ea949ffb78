"""Our own guess for a leg, where no kernel gives one. It is checked like any other.

All functions are Taylor series at the centre. A block's terms follow one by one, by variation of the constants.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Sequence

from flint import acb, acb_poly

from ..algebra import precision
from .chebyshev import Chebyshev, homogeneous
from .fundamental import adjoint, rough_inverse, taylor
from .series import Passage, Powers, SeriesEquations

_SPARE_BITS = 40


def own_guess(equations: SeriesEquations, passage: Passage) -> list[acb_poly]:
    degree = max(
        (term.degree() for row in equations.rows for each in row.values() for term in each.terms), default=0
    )
    with precision(passage.bits + 3 * degree + 2 * _SPARE_BITS):
        series = _Series(equations, passage)
        for block in equations.blocks:
            series.solve(block)
        line = Chebyshev.linear(acb(0), acb(1)), Chebyshev.of([acb(1)])
        count = math.ceil((passage.bits + _SPARE_BITS) / passage.gain)
        return [
            acb_poly(
                homogeneous([Chebyshev.of([each]) for each in y.coeffs() or [acb(0)]], *line).factors[:count]
            )
            for own in series.found
            for y in own
        ]


class _Series:
    def __init__(self, equations: SeriesEquations, passage: Passage) -> None:
        self._equations, self._passage, self._leg = equations, passage, passage.leg
        self._terms = math.ceil((passage.bits + _SPARE_BITS) / math.log2(passage.reach))
        self._inverse = functools.cache(self._inverse_of)
        self.found: list[list[acb_poly]] = [[] for _ in equations.rows]

    def _rounded(self, series: acb_poly) -> acb_poly:
        return acb_poly([each.mid() for each in series.truncate(self._terms).coeffs()])

    def _dot(self, pairs: Iterable[tuple[acb_poly, acb_poly]]) -> acb_poly:
        return self._rounded(sum((a * b for a, b in pairs), acb_poly()))

    def _inverse_of(self, powers: Powers, degree: int) -> acb_poly:
        below = self._leg.in_t(self._equations.below(powers), degree + 2)
        return self._rounded(rough_inverse(below, self._terms) * acb(*self._leg.slope))

    def _parts(self, i: int) -> list[tuple[acb_poly, dict[int, list[acb_poly]]]]:
        """A row in t: inverses of denominators, each with the numerators of some masters."""
        equations, parts = self._equations, dict[tuple[Powers, int], dict[int, list[acb_poly]]]()
        for j, entry in equations.rows[i].items():
            degree = max(equations.below(entry.powers).degree() - 2, *(term.degree() for term in entry.terms))
            parts.setdefault((entry.powers, degree), {})[j] = [
                self._leg.in_t(term, degree) for term in entry.terms
            ]
        return [(self._inverse(*key), above) for key, above in parts.items()]

    def _source(self, parts: Sequence[tuple[acb_poly, dict[int, list[acb_poly]]]], k: int) -> acb_poly:
        """From the terms that are known so far."""
        return self._dot(
            (
                inverse,
                self._dot(
                    (own[k - n], y) for j, own in above.items() for n, y in enumerate(self.found[j][: k + 1])
                ),
            )
            for inverse, above in parts
        )

    def solve(self, block: Sequence[int]) -> None:
        q, own = self._leg.block(*self._equations.own(block, 1))
        ((phi,), _), ((psi,), _) = taylor(q, own, self._terms), taylor(q, adjoint(own), self._terms)
        rows, first = list(map(self._parts, block)), acb(-1)
        for k in range(self._equations.lengths[block[0]]):
            sources, constants = [self._source(parts, k) for parts in rows], []
            for weights in zip(*psi, strict=True):
                moved = self._dot(zip(weights, sources, strict=True)).integral()
                start = sum(a(first) * self._passage.start[i][k] for a, i in zip(weights, block, strict=True))
                constants.append(self._rounded(moved + (start - moved(first))))
            for i, row in zip(block, phi, strict=True):
                self.found[i].append(self._dot(zip(row, constants, strict=True)))
