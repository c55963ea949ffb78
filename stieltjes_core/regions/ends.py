"""The exact equations at an end of the path, in its own variable t: h at zero, and w = -1/h at infinity.

A block's own entries are polynomials over its unit. The others are expanded as far as they are read.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence

from flint import fmpq_mpoly, fmpq_poly

from ..algebra.rational import univariate
from ..auxiliary.equations import UNITY, Block
from ..auxiliary.polynomials import NOTHING, ONE, RING, H, Laurent, from_dense
from ..system.line import coupled_blocks
from .entries import AT_H, Entries, Entry, Pole, Poles, least_multiple, without

Original = tuple[fmpq_mpoly, Mapping[int, Laurent]]
"""An integral in the basis of the equations: the first term of a series, and its entries times that series."""


def in_w(part: fmpq_mpoly, top: int) -> fmpq_mpoly:
    """w^top times the polynomial, for h = -1/w. The same map leads back."""
    return RING.context.from_dict(
        {(top - k, *rest): -value if k % 2 else value for (k, *rest), value in part.terms()}
    )


def rational_inverse(series: fmpq_poly, length: int) -> fmpq_poly:
    found = fmpq_poly([1 / series[0]])
    for step in reversed(range((length - 1).bit_length())):
        count = -(-length >> step)
        found = found.mul_low(2 - series.mul_low(found, count), count)
    return found


class _Series(Laurent):
    """It has an order and first terms, but no body."""

    _first: Callable[[int], fmpq_mpoly]
    _known: list[tuple[int, Laurent]]

    def __init__(self, order: int, first: Callable[[int], fmpq_mpoly]) -> None:
        object.__setattr__(self, "order", order)
        vars(self).update(_first=first, _known=[(order, NOTHING)])

    def below(self, order: int) -> Laurent:
        if order > self._known[0][0]:
            self._known[0] = order, Laurent(self.order, self._first(order - self.order))
        return self._known[0][1].below(order)


class End:
    """d/dh times t^`power` is theta = t d/dt. A pole's unit is that polynomial without its power of t."""

    def __init__(self, *, is_infinite: bool) -> None:
        self.is_infinite, self.power = is_infinite, -1 if is_infinite else 1
        self._pole, self._ratio = functools.cache(self._pole_in_t), functools.cache(self._ratio_of)

    def _order(self, polynomial: fmpq_mpoly) -> int:
        return int(
            -polynomial.degrees()[0] if self.is_infinite else polynomial.monomial(len(polynomial) - 1)[0]
        )

    def _first(self, polynomial: fmpq_mpoly, depth: int | None = None) -> fmpq_mpoly:
        """So many terms in t, from its order on."""
        if not self.is_infinite:
            body = Laurent.of(polynomial).body
            return body if depth is None else body % H**depth
        degree = int(polynomial.degrees()[0])
        drop = 0 if depth is None else max(degree + 1 - depth, 0)
        return in_w(polynomial // H**drop, degree - drop) * (1 - 2 * (drop % 2))

    def in_h(self, entry: Laurent) -> Entry:
        body, order = entry.body, entry.order
        if self.is_infinite:
            degree = int(body.degrees()[0])
            body, order = in_w(body, degree) * (-1) ** (order % 2), -order - degree
        return Entry(body * H**order) if order >= 0 else Entry(body, ((AT_H, -order),))

    def _pole_in_t(self, pole: Pole) -> Laurent:
        return Laurent(self._order(pole.polynomial), self._first(pole.polynomial))

    def _unit(self, poles: Poles, depth: int | None = None) -> fmpq_mpoly:
        found = ONE
        for pole, count in poles:
            found *= self._pole(pole).body ** count
            found = found if depth is None else found % H**depth
        return found

    def _ratio_of(self, above: Poles, below: Poles, depth: int) -> fmpq_mpoly:
        """Of their units. Those below are free of x."""
        inverse = from_dense(rational_inverse(univariate(self._unit(below, depth)), depth))
        return self._unit(above, depth) * inverse % H**depth

    def _entry(self, entry: Entry, common: Poles, power: int, *, is_whole: bool = False) -> Laurent:
        """Times t^power and the unit of `common`."""
        above, below = without(common, entry.poles), without(entry.poles, common)
        order = (
            power
            + self._order(entry.numerator)
            - sum(self._pole(p).order * count for p, count in entry.poles)
        )
        if is_whole:
            return Laurent(order, self._first(entry.numerator) * self._unit(above))
        return _Series(
            order,
            lambda depth: self._first(entry.numerator, depth) * self._ratio(above, below, depth) % H**depth,
        )

    def block(self, rows: Mapping[int, Entries]) -> Block:
        """From the derivatives of coupled masters."""
        common = least_multiple(
            each.poles if j in rows else _with_x(each.poles)
            for row in rows.values()
            for j, each in row.items()
        )
        entries = (
            {j: self._entry(each, common, self.power, is_whole=j in rows) for j, each in row.items()}
            for row in rows.values()
        )
        return Block(tuple(rows), Laurent(0, self._unit(common)), (UNITY,) * len(rows), tuple(entries))

    def blocks(self, rows: Sequence[Entries], needs: Sequence[set[int]]) -> list[Block]:
        """Each comes after those that it needs."""
        return [self.block({i: rows[i] for i in members}) for members in coupled_blocks(needs)]

    def original(self, row: Entries) -> Original:
        """The other terms of the series leave the integral's first term alone."""
        common = least_multiple(_with_x(each.poles) for each in row.values())
        return self._unit(common, 1), {j: self._entry(each, common, 0) for j, each in row.items()}


def _with_x(poles: Poles) -> Poles:
    return tuple(pair for pair in poles if pair[0].has_x)
