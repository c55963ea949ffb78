"""Functions on a cell, as sums of v^a log^k v times a power series in v with bounds on its errors.

The series have a finite sum of the moduli of their coefficients, which bounds them for |v| <= 1 and is at most
multiplied in a product. In two variables (v, v w), the coefficient of v^n is a polynomial of degree n in w.
Coefficients are integers in a common unit, since those are multiplied five times faster than balls.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from flint import acb, acb_mat, arb, arb_poly, ctx, fmpq, fmpq_mpoly, fmpz, fmpz_poly

from ..algebra import precision
from ..algebra.balls import magnitude
from ..errors import CertificateError

_NOTHING, _UNIT = arb(0), arb(1)
_ROUGH_BITS = 40


@dataclass(frozen=True, eq=False)
class Series:
    """v^(order / root) 2^exponent (real + i imag), up to its errors. v^n w^m has the place n * width + m.

    For each n, `sizes` bounds the sum of the moduli of the true coefficients, and `errors` that of their errors. The
    last place of both bounds the rest: all further n together.
    """

    order: int
    exponent: int
    real: fmpz_poly
    imag: fmpz_poly
    sizes: arb_poly
    errors: arb_poly

    @functools.cached_property
    def kept(self) -> arb_poly:
        """Bounds the coefficients as they are kept."""
        return self.sizes + self.errors

    @functools.cached_property
    def size(self) -> arb:
        return self.sizes(_UNIT)


Model = Sequence[tuple[int, Series]]
"""A sum of series, each with a power of log v."""


def _scaled(polynomial: fmpz_poly, bits: int) -> fmpz_poly:
    """Times 2^bits. Each coefficient is off by less than 1."""
    if bits == 0 or polynomial.is_zero():
        return polynomial
    return polynomial * (1 << bits) if bits > 0 else polynomial // (1 << -bits)


def _whole(ball: arb, exponent: int) -> fmpz:
    mantissa, own = ball.mid().man_exp()
    return mantissa << int(own - exponent) if own >= exponent else mantissa >> int(exponent - own)


@dataclass(frozen=True)
class Space:
    """Series have so many `terms` in v, and the bits of the working precision. Orders count in units of 1 / `root`."""

    terms: int
    variables: int
    root: int = 1

    @functools.cached_property
    def width(self) -> int:
        return self.terms if self.variables > 1 else 1

    @functools.cached_property
    def _counts(self) -> arb_poly:
        return arb_poly([2 * min(n + 1, self.width) for n in range(self.terms)])

    def _rounding(self, exponent: int, length: int) -> arb_poly:
        """The errors of a body of that length, if both parts of each coefficient are off by one unit."""
        return self._counts.truncate(-(-length // self.width)) * arb((1, exponent))

    def series(self, order: int, rows: Sequence[Sequence[arb | acb]], rest: arb = _NOTHING) -> Series:
        """From the coefficients of each power of v."""
        sizes = [sum([each.abs_upper() for each in row], _NOTHING) for row in rows]
        rest, rows = sum(sizes[self.terms :], rest), rows[: self.terms]
        if not (total := sum(sizes, rest)).is_finite():
            raise CertificateError("a series on a cell has no finite bound")
        exponent, parts = (magnitude(total) or 0) - ctx.prec, (fmpz_poly(), fmpz_poly())
        unit, errors = arb((2, exponent)), []
        for n, row in enumerate(rows):
            errors.append(sum([each.rad() + unit for each in row if not each.is_zero()], _NOTHING))
            for place, each in enumerate(row, n * self.width):
                if isinstance(each, arb):
                    parts[0][place] = _whole(each, exponent)
                else:
                    parts[0][place], parts[1][place] = (
                        _whole(each.real, exponent),
                        _whole(each.imag, exponent),
                    )
        return self.with_rest(
            Series(order, exponent, *parts, arb_poly(sizes[: self.terms]), arb_poly(errors)), rest
        )

    def with_rest(self, series: Series, rest: arb) -> Series:
        """With further terms, whose moduli add up to no more than that."""
        if not rest.is_finite():
            raise CertificateError("a series on a cell has no finite bound")
        tail = arb_poly([rest]).left_shift(self.terms)
        return replace(series, sizes=series.sizes + tail, errors=series.errors + tail)

    def rest(self, series: Series) -> arb:
        return series.errors[self.terms].abs_upper()

    def rows(self, series: Series) -> list[list[acb]]:
        """Balls that hold the coefficients of each power of v, as far as any may differ from zero."""
        unit, rows = arb((1, series.exponent)), []
        length = max(
            series.real.length(),
            series.imag.length(),
            series.errors.truncate(self.terms).length() * self.width,
        )
        for n, first in enumerate(range(0, length, self.width)):
            error = arb(0, series.errors[n].abs_upper())
            places = range(first, first + min(n + 1, self.width))
            rows.append([acb(series.real[k] * unit + error, series.imag[k] * unit + error) for k in places])
        return rows

    def tightened(self, model: Model) -> Model:
        """With the sizes that the coefficients show, after any cancellation."""
        found = []
        for logs, each in model:
            sums = [fmpz(0)] * self.terms
            for part in (each.real.coeffs(), each.imag.coeffs()):
                for n, first in enumerate(range(0, len(part), self.width)):
                    sums[n] += sum(map(abs, part[first : first + min(n + 1, self.width)]))
            shown = arb_poly(sums) * arb((1, each.exponent)) + each.errors
            sizes = arb_poly(
                [min(a.abs_upper(), shown[n].abs_upper()) for n, a in enumerate(each.sizes.coeffs())]
            )
            found.append((logs, Series(each.order, each.exponent, each.real, each.imag, sizes, each.errors)))
        return found

    def number(self, value: acb | fmpq | int, order: int = 0, logs: int = 0) -> Model:
        return [] if (ball := acb(value)).is_zero() else [(logs, self.series(order, [[ball]]))]

    def _by_degree(self, polynomial: fmpq_mpoly) -> tuple[int, list[list[arb]]]:
        """v is its first symbol, and w its last. In one variable, the rows start at its lowest power."""
        terms = [(int(powers[0]), int(powers[-1]), value) for powers, value in polynomial.terms()]
        first = terms[-1][0] * (self.variables == 1)
        rows = [[_NOTHING] * min(n + 1, self.width) for n in range(terms[0][0] - first + 1)]
        for n, m, value in terms:
            if m > (n if self.variables > 1 else 0):
                raise CertificateError("a polynomial is not one in the variables of its cell")
            rows[n - first] += [_NOTHING] * (m + 1 - len(rows[n - first]))
            rows[n - first][m] = arb(value)
        return first, rows

    def polynomial(self, polynomial: fmpq_mpoly, shift: int = 0) -> Model:
        """Times v^shift."""
        if polynomial.is_zero():
            return []
        if self.variables > 1:
            # The coefficient of v^n has room for w^n and no more, so v cannot be taken out.
            polynomial, shift = polynomial * polynomial.context().gen(0) ** shift, 0
        first, rows = self._by_degree(polynomial)
        return [(0, self.series((first + shift) * self.root, rows))]

    def inverse(self, polynomial: fmpq_mpoly) -> Model:
        """It proves that the polynomial q has no zero in the cell, unless v divides it.

        If g has the first terms of 1 / q, then r = 1 - q g is a rest, and 1 / q - g = g r / (1 - r).
        """
        with precision(ctx.prec + 2 * self.terms):
            first, rows = self._by_degree(polynomial)
            (lead, *others), found = map(arb_poly, rows), [arb_poly([1 / rows[0][0]])]
            for _ in range(1, self.terms):
                found.append(sum(map(arb_poly.__mul__, others, reversed(found)), arb_poly()) * (-1 / lead[0]))
        series = self.series(-first * self.root, [each.coeffs() for each in found])
        if not (defect := (self.series(0, rows).sizes * series.sizes).right_shift(self.terms)(_UNIT)) < 0.5:
            raise CertificateError("a cell comes too close to a pole of the equations")
        return [(0, self.with_rest(series, series.size * defect / (1 - defect)))]

    def dot(self, pairs: Iterable[tuple[Model, Model]]) -> Model:
        """The sum of the products."""
        groups: dict[tuple[int, int], list[tuple[Series, Series]]] = {}
        for left, right in pairs:
            for k, a in left:
                for m, b in right:
                    groups.setdefault(((a.order + b.order) % self.root, k + m), []).append((a, b))
        return [(logs, self._sum(members)) for (_, logs), members in sorted(groups.items())]

    def times(self, left: Model, right: Model) -> Model:
        return self.dot([(left, right)])

    def _sum(self, pairs: Sequence[tuple[Series, Series]]) -> Series:
        least, lowest = (
            min(a.order + b.order for a, b in pairs),
            min(a.exponent + b.exponent for a, b in pairs),
        )
        real, imag, sizes, errors, bits = fmpz_poly(), fmpz_poly(), arb_poly(), arb_poly(), ctx.prec
        with precision(_ROUGH_BITS):
            for a, b in pairs:
                shift, up = (a.order + b.order - least) // self.root, a.exponent + b.exponent - lowest
                sizes += (a.sizes * b.sizes).left_shift(shift)
                errors += (a.errors * b.sizes + a.kept * b.errors).left_shift(shift)
                if (room := (self.terms - shift) * self.width) > 0:
                    x = a.real.mul_low(b.real, room) - a.imag.mul_low(b.imag, room)
                    y = a.real.mul_low(b.imag, room) + a.imag.mul_low(b.real, room)
                    real += _scaled(x, up).left_shift(shift * self.width)
                    imag += _scaled(y, up).left_shift(shift * self.width)
            tail = arb_poly([sizes.right_shift(self.terms)(_UNIT)]).left_shift(self.terms)
            exponent = max((magnitude(sizes(_UNIT)) or 0) - bits, lowest)
            errors = errors.truncate(self.terms) + tail
            if exponent > lowest:
                errors += self._rounding(exponent, max(real.length(), imag.length()))
        down = lowest - exponent
        return Series(
            least,
            exponent,
            _scaled(real, down),
            _scaled(imag, down),
            sizes.truncate(self.terms) + tail,
            errors,
        )

    def integral(self, model: Model) -> Model:
        """A function with this v d/dv, and no constant term."""
        found: list[tuple[Model, Model]] = []
        for logs, series in model:
            exponents = [series.order + n * self.root for n in range(self.terms + 1)]
            if exponents[-1] <= 0:
                raise CertificateError("a series beside a singular point has too few terms")
            if 0 in exponents and not series.sizes[place := exponents.index(0)].is_zero():
                found.append(
                    (self.number(self._first(series, place)), self.number(fmpq(1, logs + 1), 0, logs + 1))
                )
            weight = 1
            for k in range(logs, -1, -1):
                series = self._divided(series, exponents)
                found.append(([(k, series)], self.number(weight)))
                weight *= -k
        return found[0][0] if len(found) == len(model) == 1 else self.dot(found)

    def _first(self, series: Series, n: int) -> acb:
        """The coefficient of v^n, which is free of w."""
        error, unit = arb(0, series.errors[n].abs_upper()), arb((1, series.exponent))
        return acb(series.real[n] * unit + error, series.imag[n] * unit + error)

    def _divided(self, series: Series, exponents: Sequence[int]) -> Series:
        """Each term by its exponent. The constant is dropped, and the rest has the least exponent that it may."""
        real, imag = (
            fmpz_poly(
                [
                    x * self.root // n if (n := exponents[k // self.width]) else 0
                    for k, x in enumerate(part.coeffs())
                ]
            )
            for part in (series.real, series.imag)
        )
        sizes, errors = (
            arb_poly(
                [x * self.root / abs(n) if n else 0 for x, n in zip(each.coeffs(), exponents, strict=False)]
            )
            for each in (series.sizes, series.errors)
        )
        rounding = self._rounding(series.exponent, max(series.real.length(), series.imag.length()))
        return Series(series.order, series.exponent, real, imag, sizes, errors + rounding)

    def at(self, model: Model, point: Sequence[fmpq]) -> acb:
        """For coordinates from -1 to 1. Beside a singular point, v is positive."""
        total, v, *others = acb(0), *map(arb, point)
        for logs, series in model:
            matrix, error = self.matrix(series), arb(0, series.errors(arb(max(map(abs, point)))).abs_upper())
            first, second = _powers(v, matrix.nrows()), _powers(others[0] if others else v, matrix.ncols())
            value = (acb_mat([first]) * matrix * acb_mat(len(second), 1, second))[0, 0] + acb(error, error)
            if series.order:
                value *= v ** fmpq(series.order, self.root)
            total += value * v.log() ** logs if logs else value
        return total

    def matrix(self, series: Series) -> acb_mat:
        """The coefficients as they are kept, by the power of each variable."""
        known: dict[str, acb_mat] = vars(series)
        if "matrix" not in known:
            count = max(1, math.ceil(max(series.real.length(), series.imag.length()) / self.width))
            columns = count if self.variables > 1 else 1
            places = ((a + b) * self.width + b for a in range(count) for b in range(columns))
            entries = [acb(series.real[k], series.imag[k]) for k in places]
            known["matrix"] = acb_mat(count, columns, entries) * arb((1, series.exponent))
        return known["matrix"]


def _powers(x: arb, count: int) -> list[arb]:
    found = [_UNIT]
    for _ in range(1, count):
        found.append(found[-1] * x)
    return found
