"""Bounds the rest E = O(t^n) of a series that solves  u theta E = M E + s,  for |t| <= 1.

Let |s| <= |t^n u| r, and y = sup |E / t^n|. If |M / u| <= B, then n y <= B y + r.

Masters that are nearly dependent have a residue R with large entries, which cancel in its powers. Then let B bound
M / u - R alone. Since E(t) is the integral of z^(-R - 1) ((M / u - R) E + s / u)(z t) from 0 to 1,

    y <= sum_k |R^k| (B y + r) / n^(k + 1).

With S = sum_(k < K) |R^k| / n^(k + 1) and P = |R^K| / n^K, the right side x obeys x <= (P + S B) x + S r. In either
case a positive vector that obeys the opposite inequality is a bound, and shows that no exponent reaches n.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from flint import acb, acb_mat, acb_poly, arb, arb_mat

from ..algebra import precision
from ..algebra.balls import column, identity, moduli, strain
from ..checker.taylor_step import dominating
from ..errors import CertificateError
from .jets import inverse_series
from .local import Local, Model, added, norm

_POWERS = 12


class ShortSeriesError(CertificateError):
    """More terms may mend it."""


class Rests:
    """Raises CertificateError unless the unit stays close to its first term, so that it has no zero."""

    def __init__(self, unit: Model, matrix: Sequence[Sequence[Model]], local: Local) -> None:
        self._unit, self._matrix, self._local = unit, matrix, local
        self._first = inverse_series(acb_poly(list(unit.terms.get(0, ()))), local.length)
        defect = _size(unit * local.constant(self._first), local.constant(acb_poly([-1])))
        if unit.order or not defect < 0.9 or any(entry.order < 0 for row in matrix for entry in row):
            raise CertificateError("an end of the path is too far from its singular point")
        self._reciprocal = norm(self._first.coeffs()) / (1 - defect)
        self._plain = arb_mat([[entry.size * self._reciprocal for entry in row] for row in matrix])

    @cached_property
    def _split(self) -> tuple[list[arb_mat], arb_mat]:
        """|R^k| for k up to K, and B."""
        local, places, orders = self._local, range(len(self._matrix)), range(self._local.length)
        residue = [
            [acb_poly(list(each.terms.get(0, ()))) * self._first for each in row] for row in self._matrix
        ]
        others = [
            [
                _size(entry, self._unit * local.constant(-own)) * self._reciprocal
                for entry, own in zip(*rows, strict=True)
            ]
            for rows in zip(self._matrix, residue, strict=True)
        ]
        step = acb_mat(
            [
                [residue[i][j][a - b] if a >= b else acb(0) for j in places for b in orders]
                for i in places
                for a in orders
            ]
        )
        power, sizes = acb_mat([[int(i == j and not a) for j in places] for i in places for a in orders]), []
        for _ in range(_POWERS + 1):
            sizes.append(
                arb_mat(
                    [[norm(power[i * len(orders) + a, j] for a in orders) for j in places] for i in places]
                )
            )
            power = step * power
        return sizes, arb_mat(others)

    def inequality(self, order: int) -> tuple[arb_mat, arb_mat]:
        """The factors of r and of x."""
        if strain(self._plain) < order / 2:
            return identity(len(self._matrix)) / order, self._plain / order
        (*sizes, last), others = self._split
        total = sum((each / arb(order) ** k for k, each in enumerate(sizes[1:], 2)), sizes[0] / order)
        return total, last / arb(order) ** _POWERS + total * others

    def bound(self, order: int, sources: Sequence[arb]) -> list[arb]:
        """y, if |s| is below |t|^order times the sources."""
        if order < 1:
            raise ShortSeriesError("a series at an end of the path has too few terms")
        factor, coupling = self.inequality(order)
        with precision(64):
            try:
                return dominating(moduli(factor * column(sources) * self._reciprocal), moduli(coupling))
            except CertificateError:
                raise ShortSeriesError("a series at an end of the path has too few terms") from None


def _size(*models: Model) -> arb:
    """That of their sum, in which terms may cancel."""
    total = added(models)
    return Model.of(0, total.body, rest=total.rest).size
