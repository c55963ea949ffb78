"""Functions on a cell, as sums of v^a log^k v times a power series in v with a bound on its rest.

The series have a finite sum of the moduli of their coefficients, which bounds them for |v| <= 1 and is at most
multiplied in a product. In two variables (v, v w), the coefficient of v^n is a polynomial of degree n in w.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from flint import acb, acb_mat, acb_poly, arb, arb_poly, fmpq, fmpq_mpoly

from ..errors import CertificateError
from ..regions.jets import inverse_series

_ZERO, _NOTHING, _UNIT = acb(0), arb(0), arb(1)


@dataclass(frozen=True, slots=True, eq=False)
class Series:
    """v^(order / root) times a series. `body` has v^n w^m at the place n * width + m.

    `sizes` bounds the sum of the moduli for each n, and in its last place that for all further n together.
    """

    order: int
    body: acb_poly
    sizes: arb_poly


Model = Sequence[tuple[int, Series]]
"""A sum of series, each with a power of log v."""


@dataclass(frozen=True)
class Space:
    """Series have so many `terms` in v. Their orders count in units of 1 / `root`."""

    terms: int
    variables: int
    root: int = 1

    @functools.cached_property
    def width(self) -> int:
        return self.terms if self.variables > 1 else 1

    def series(self, order: int, body: acb_poly, rest: arb = _NOTHING) -> Series:
        """With the sizes that the body shows."""
        body, width = body.truncate(self.terms * self.width), self.width
        given = body.coeffs()
        sizes = [
            sum(map(acb.abs_upper, given[first : first + min(n + 1, width)]), _NOTHING)
            for n, first in enumerate(range(0, len(given), width))
        ]
        return Series(order, body, arb_poly(sizes) + arb_poly([rest]).left_shift(self.terms))

    def rest(self, series: Series) -> arb:
        return series.sizes[self.terms].abs_upper()

    def tightened(self, model: Model) -> Model:
        return [(k, self.series(each.order, each.body, self.rest(each))) for k, each in model]

    def number(self, value: acb | fmpq | int, order: int = 0, logs: int = 0) -> Model:
        ball = acb(value)
        return (
            [] if ball.is_zero() else [(logs, Series(order, acb_poly([ball]), arb_poly([ball.abs_upper()])))]
        )

    def polynomial(self, polynomial: fmpq_mpoly, shift: int = 0) -> Model:
        """v is its first symbol, and w its last. It is multiplied by v^shift."""
        if polynomial.is_zero():
            return []
        terms = [(int(powers[0]), int(powers[-1]), value) for powers, value in polynomial.terms()]
        first, end, width = terms[-1][0] * (self.variables == 1), self.terms, self.width
        count = min(terms[0][0] - first + 1, end + 1)
        body, sizes = [_ZERO] * (count * width), [_NOTHING] * count
        for n, m, value in terms:
            ball = acb(value)
            sizes[min(n - first, end)] += ball.abs_upper()
            if n - first < end:
                body[(n - first) * width + m] = ball
        return [(0, Series((first + shift) * self.root, acb_poly(body), arb_poly(sizes)))]

    def dot(self, pairs: Iterable[tuple[Model, Model]]) -> Model:
        """The sum of the products."""
        groups: dict[tuple[int, int], list[tuple[int, Series, Series]]] = {}
        for left, right in pairs:
            for k, a in left:
                for m, b in right:
                    order = a.order + b.order
                    groups.setdefault((order % self.root, k + m), []).append((order, a, b))
        found = []
        for (_, logs), members in sorted(groups.items()):
            least, body, sizes = min(order for order, _, _ in members), acb_poly(), arb_poly()
            for order, a, b in members:
                if shift := (order - least) // self.root:
                    body += (a.body * b.body).left_shift(shift * self.width)
                    sizes += (a.sizes * b.sizes).left_shift(shift)
                else:
                    body, sizes = body + a.body * b.body, sizes + a.sizes * b.sizes
            rest = arb_poly([sizes.right_shift(self.terms)(_UNIT)]).left_shift(self.terms)
            found.append(
                (
                    logs,
                    Series(least, body.truncate(self.terms * self.width), sizes.truncate(self.terms) + rest),
                )
            )
        return found

    def times(self, left: Model, right: Model) -> Model:
        return self.dot([(left, right)])

    def inverse(self, model: Model) -> Model:
        """Of one series. It proves that this has no zero for 0 < |v| <= 1, nor one at v = 0 beyond its order.

        If g has the first terms of 1 / q, then r = 1 - q g is a rest, and 1 / q - g = g r / (1 - r).
        """
        if len(model) != 1 or model[0][0] or 0 in model[0][1].body[0]:
            raise CertificateError("a cell holds a pole of the equations")
        ((_, given),) = model
        found = self.series(-given.order, inverse_series(given.body, self.terms * self.width))
        if not (defect := (given.sizes * found.sizes).right_shift(self.terms)(_UNIT)) < 0.5:
            raise CertificateError("a cell comes too close to a pole of the equations")
        return [(0, self.series(found.order, found.body, found.sizes(_UNIT) * defect / (1 - defect)))]

    def integral(self, model: Model) -> Model:
        """A function with this v d/dv, and no constant term."""
        found: list[tuple[int, Series]] = []
        for logs, given in model:
            if (beyond := arb(fmpq(given.order, self.root) + self.terms)) < 1:
                raise CertificateError("a series beside a singular point has too few terms")
            terms, rest = given.body.coeffs(), self.rest(given)
            if given.order % self.root == 0 and given.order <= 0:
                found += self.number(
                    given.body[-given.order // self.root * self.width] / (logs + 1), 0, logs + 1
                )
            exponents = (given.order + n * self.root for n in range(self.terms))
            divisors = [acb(self.root) / n if n else _ZERO for n in exponents]
            factors, weight = [each for each in divisors for _ in range(self.width)], 1
            for k in range(logs, -1, -1):
                terms, rest = list(map(acb.__mul__, terms, factors)), rest / beyond
                found.append((k, self.series(given.order, acb_poly(terms) * weight, rest * abs(weight))))
                weight *= -k
        return found if len(found) == 1 else self.times(found, self.number(1))

    def at(self, model: Model, point: Sequence[fmpq]) -> acb:
        """For coordinates from -1 to 1. Beside a singular point, v is positive."""
        total = _ZERO
        for logs, series in model:
            v, rest = arb(point[0]), self.rest(series) * arb(max(map(abs, point))) ** self.terms
            value = series.body(acb(v)) if self.variables == 1 else self._in_plane(series, point)
            value += acb(arb(0, rest.abs_upper()), arb(0, rest.abs_upper()))
            if series.order:
                value *= v ** fmpq(series.order, self.root)
            total += value * v.log() ** logs if logs else value
        return total

    def _in_plane(self, series: Series, point: Sequence[fmpq]) -> acb:
        rows = self.by_powers(series)
        first, second = ([arb(x) ** n for n in range(rows.nrows())] for x in point)
        return (acb_mat([first]) * rows * acb_mat(len(second), 1, second))[0, 0]

    @functools.cached_property
    def by_powers(self) -> functools._lru_cache_wrapper[acb_mat]:
        """The coefficients of a series in two variables, by the power of each."""

        def matrix(series: Series) -> acb_mat:
            count = max(math.ceil(series.body.length() / self.width), 1)
            places = ((a + b) * self.width + b for a in range(count) for b in range(count))
            return acb_mat(count, count, [series.body[each] for each in places])

        return functools.lru_cache(256)(matrix)
