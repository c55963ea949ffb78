"""Sums of entries of the equations times series, near an end of the path.

If the polynomial g has the first n terms of 1 / q, then r = 1 - q g = O(t^n), and 1 / q - g = g r / (1 - r).
"""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence

from flint import acb, acb_poly, ctx, fmpq_poly

from .ends import End
from .jets import inverse_series
from .local import Local, Model, added, norm
from .rests import ShortSeriesError
from .series import Powers, SeriesEntry, SeriesEquations

_ZERO = acb(0)
# Series of about the same length are shared.
_STEP = 4


def _rounded(order: int) -> int:
    return -(-order // _STEP) * _STEP


class Couplings:
    def __init__(self, equations: SeriesEquations, end: End, local: Local) -> None:
        self.rows, self._equations, self._end, self._local = equations.rows, equations, end, local
        self._line = acb_poly([0, -1 / local.scale if end.is_infinite else local.scale])
        self._inverse, self._order = functools.cache(self._inverse_of), functools.cache(self._order_of)
        self._cut = functools.lru_cache(8 * len(self.rows))(lambda model, end, bits: model.cut(end))

    def _in_t(self, polynomials: Sequence[fmpq_poly]) -> Model:
        """One for each power of s."""
        own = [acb_poly(each)(self._line).coeffs() for each in polynomials]
        count = max(map(len, own))
        first = min(next((n for n, value in enumerate(each) if not value.is_zero()), count) for each in own)
        body = [acb_poly((each + [_ZERO] * (count - len(each)))[first:][:: self._end.power]) for each in own]
        return Model.of(1 - count if self._end.is_infinite else first, body)

    def _inverse_of(self, powers: Powers, count: int, bits: int) -> Model:
        """With the factor that makes theta of d/dh."""
        local, (below,), order = (
            self._local,
            self._in_t([self._equations.below(powers)]).body,
            self._order(powers),
        )
        found = inverse_series(below, count)
        if not (defect := norm((below * found).right_shift(count).coeffs())) < 0.9:
            raise ShortSeriesError("a series at an end of the path has too few terms")
        found *= local.scale**self._end.power
        rest = (norm(found.coeffs()) * defect / (1 - defect)).abs_upper()
        return Model.of(order, [found, *[acb_poly()] * (local.length - 1)], order + count, rest)

    def _order_of(self, powers: Powers) -> int:
        return self._end.power - self._in_t([self._equations.below(powers)]).order

    def total(self, products: Iterable[tuple[SeriesEntry, Model]], end: int) -> Model:
        """Of the entries of theta, up to about the order `end`."""
        groups, parts = dict[Powers, list[tuple[Model, Model]]](), []
        for entry, model in products:
            if model:
                groups.setdefault(entry.powers, []).append((self._in_t(entry.terms), model))
        for powers, pairs in groups.items():
            reach = end - self._order(powers)
            above = added(
                self._cut(model, _rounded(reach - each.order), ctx.prec) * each for each, model in pairs
            )
            parts.append(
                above * self._inverse(powers, max(2 * _STEP, _rounded(reach - above.order)), ctx.prec)
            )
        return added(parts).cut()
