"""Bounds on the entries of the equations along a leg.

A leg is cut into pieces. On each, a numerator is below the sum of the moduli of its terms, and a denominator above the
product of the distances to its roots.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from flint import acb, arb, arb_mat, arb_poly, fmpq, fmpq_poly

from ..algebra import precision
from ..algebra.balls import complex_roots, from_rows
from ..errors import CertificateError
from .series import Leg, Powers, SeriesEntry, SeriesEquations

# Errors are followed through the parts of a leg one by one, since the entries may grow like a high power.
PARTS = 4
_PIECES = 6 * PARTS


class Sizes:
    def __init__(self, equations: SeriesEquations) -> None:
        self._equations, self._poles = equations, len(equations.poles)
        homes = {i: block for block in equations.blocks for i in block}
        groups = dict[Powers, list[tuple[int, int, SeriesEntry]]]()
        for i, row in enumerate(equations.rows):
            for j, entry in row.items():
                groups.setdefault(entry.powers, []).append((i, j, entry))
        self._groups = []
        with precision(64):
            self._roots = [[root for root, _ in complex_roots(each)] for each in equations.poles]
            for powers, members in groups.items():
                # A block's own entries have a row for each power of s, and the others one for all.
                rows = [
                    own if j in homes[i] else [sum(own, arb_poly())]
                    for i, j, entry in members
                    for own in [list(map(_moduli, entry.terms))]
                ]
                width = max(each.length() for own in rows for each in own)
                matrix = from_rows([[each[n] for n in range(width)] for own in rows for each in own], width)
                places = [(i, j, len(own)) for (i, j, _), own in zip(members, rows, strict=True)]
                self._groups.append((powers, places, matrix))

    def reach(self, leg: Leg) -> float:
        """About the least |t| of a pole, or of infinity. For planning only."""
        with precision(64):
            centre, slope = acb(*leg.centre), acb(*leg.slope)
            poles = itertools.chain(*self._roots)
            nearness = [
                arb(abs(leg.bend)),
                *(abs(slope / (pole - centre) - leg.bend).mid() for pole in poles),
            ]
            return max(1 / max(0.01, *map(float, nearness)), 1.05)

    def integrals(self, leg: Leg, denominators: Sequence[Powers], width: int) -> list[list[list[arb]]]:
        """By the part and the denominator q, those of |h^k / q| for k < width. It proves that the leg has no pole."""
        centre, slope = acb(*leg.centre), acb(*leg.slope)
        shares = [t / (1 + leg.bend * t) for t in (fmpq(2 * k, _PIECES) - 1 for k in range(_PIECES + 1))]
        pieces = [
            (centre + slope * ((a + b) / 2), abs(slope) * ((b - a) / 2))
            for a, b in itertools.pairwise(shares)
        ]
        gaps = [
            [[(abs(middle - root) - radius).lower() for root in roots] for middle, radius in pieces]
            for roots in self._roots
        ]
        if not all(gap > 0 for rows in gaps for row in rows for gap in row):
            raise CertificateError("a step of the path comes too close to a pole")
        logarithms = from_rows([[-sum(map(arb.log, row), arb(0)) for row in rows] for rows in gaps], _PIECES)
        counts = arb_mat(len(denominators), self._poles)
        for place, powers in enumerate(denominators):
            for pole, count in powers:
                counts[place, pole] = count
        inverses = [[each.exp() for each in row] for row in (counts * logarithms).tolist()]
        weights = [
            [2 * radius * (abs(middle) + radius) ** k for k in range(width)] for middle, radius in pieces
        ]
        step = _PIECES // PARTS
        return [
            (
                from_rows([row[k : k + step] for row in inverses], step)
                * from_rows(weights[k : k + step], width)
            ).tolist()
            for k in range(0, _PIECES, step)
        ]

    def on(self, leg: Leg) -> list[dict[int, list[list[arb]]]]:
        """The integral of the modulus of each entry, by the power of s and the part."""
        rows = [dict[int, list[list[arb]]]() for _ in self._equations.rows]
        # Most entries are short.
        for _, group in itertools.groupby(sorted(self._groups, key=_class), key=_class):
            own = list(group)
            width = max(matrix.ncols() for _, _, matrix in own)
            parts = self.integrals(leg, [powers for powers, _, _ in own], width)
            for (_, places, matrix), *vectors in zip(own, *parts, strict=True):
                found = iter(
                    (matrix * arb_mat([each[: matrix.ncols()] for each in vectors]).transpose()).tolist()
                )
                for i, j, count in places:
                    rows[i][j] = list(itertools.islice(found, count))
        return rows


def _class(group: tuple[Powers, object, arb_mat]) -> bool:
    return group[2].ncols() > 24


def _moduli(polynomial: fmpq_poly) -> arb_poly:
    return arb_poly(list(map(abs, arb_poly(polynomial).coeffs())))
