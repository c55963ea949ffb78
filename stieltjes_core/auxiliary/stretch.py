"""Bounds the error of polynomials that a kernel has guessed for one stretch, with a few products for each master.

The form is f = sum Q_j y_j Y_j. Its error is at most the sum of size_j |r_j|, where |r| adds the moduli of the
coefficients of r_j = Q_j y_j - form_j + int_0^t sum_i y_i P_ij. Once y is fixed, draw Gaussian integers w_j and
multiply out only R = sum_j w_j size_j r_j. Fix all w but that of the largest term. Two values of it with
|R| < size |r| / 2 would be less than 1 apart, so there is at most one. So 2 |R| bounds every term, but for a chance of
2^-72. Two draws make that 2^-144.
"""

from __future__ import annotations

import secrets
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from flint import acb, acb_poly, arb, arb_mat, ctx, fmpq, fmpz_poly

from ..algebra import precision
from ..algebra.balls import magnitude
from ..algebra.rational import univariate
from .equations import Row

WEIGHT_BITS = 36
_DRAWS = 2
_GUARD_BITS = 48


@dataclass(frozen=True)
class PolynomialEquations:
    """below[i] dY_i/dh = sum_j above[i][j] Y_j, with degrees of at most degrees[i] + 2 and degrees[i].

    `blocks` lists the masters that are coupled. A block's equations hold only its own and those of later blocks.
    """

    blocks: tuple[tuple[int, ...], ...]
    below: tuple[fmpz_poly, ...]
    above: tuple[Mapping[int, fmpz_poly], ...]
    degrees: tuple[int, ...]

    @classmethod
    def of(cls, rows: Sequence[Row], blocks: Sequence[tuple[int, ...]]) -> PolynomialEquations:
        """The rows may depend on h alone."""
        below, above, degrees = [], [], []
        for row in rows:
            parts, common = list(map(univariate, (row.denominator, *row.numerators.values()))), fmpq(1).p
            for part in parts:
                common = common.lcm(part.denom())
            first, *others = (part.numer() * (common // part.denom()) for part in parts)
            below.append(first)
            above.append(dict(zip(row.numerators, others, strict=True)))
            degrees.append(max(0, first.degree() - 2, *(part.degree() for part in others)))
        return cls(tuple(blocks), tuple(below), tuple(above), tuple(degrees))


@dataclass(frozen=True)
class Stretch:
    """h = start + slope t / (1 + bend t), for t from 0 to 1. A complex number is a real and an imaginary part.

    With B = 1 + bend t, let Q_i = below[i](h) B^(degrees[i] + 2) and P_ij = slope above[i][j](h) B^degrees[i].
    Wanted are polynomials y_j(t) for which the coefficients of

        Q_j y_j - form[j] + int_0^t sum_i y_i P_ij

    are below 2^tolerances[j]. The working precision is enough for that.
    """

    start: tuple[fmpq, fmpq]
    slope: tuple[fmpq, fmpq]
    bend: fmpq
    form: Sequence[acb]
    tolerances: Sequence[int]


Guesser = Callable[[Stretch], Sequence[acb_poly]]
"""Gives the polynomial y_j of each master."""


@dataclass(frozen=True)
class Guessed:
    """A kernel's polynomials for a stretch on which the masters are below `sizes`, and the working precision."""

    stretch: Stretch
    polynomials: Sequence[acb_poly]
    sizes: Sequence[arb]
    bits: int

    @classmethod
    def of(cls, stretch: Stretch, polynomials: Sequence[acb_poly], sizes: Sequence[arb]) -> Guessed:
        """With copies, which the kernel cannot change before their check."""
        return cls(stretch, list(map(acb_poly, polynomials)), sizes, ctx.prec)


Spread = Callable[[Callable[[Guessed], arb], Iterator[Guessed]], Iterable[arb]]
"""As `map`, on any cores. It may take items before it has given the results of earlier ones."""


class Residuals:
    """Gives the form at the end of a stretch, and bounds the error of the guess."""

    def __init__(self, equations: PolynomialEquations) -> None:
        # Copies, since the kernel is handed the same equations.
        self._below, self._columns = list(map(fmpz_poly, equations.below)), list(map(list, equations.above))
        self._above = [list(map(fmpz_poly, row.values())) for row in equations.above]
        self._degrees, self._bits, self._matrices = list(equations.degrees), 0, list[arb_mat]()

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_bits": 0, "_matrices": []}

    def _round(self, bits: int) -> None:
        """Each row's coefficients as a matrix of balls. The integers may be far longer than the working precision."""
        if bits > self._bits:
            self._bits, self._matrices = bits + 64, []
            for row, degree in zip(self._above, self._degrees, strict=True):
                with precision(self._bits + degree + _GUARD_BITS):
                    entries = [entry[k] for entry in row for k in range(degree + 1)]
                    self._matrices.append(arb_mat(len(row), degree + 1, entries) * 1)

    def end(self, guessed: Guessed) -> list[acb]:
        """Q_j y_j at t = 1."""
        stretch, values = guessed.stretch, []
        self._round(guessed.bits)  # here, so that forks inherit it
        for y, below, degree in zip(guessed.polynomials, self._below, self._degrees, strict=True):
            with precision(guessed.bits + degree + _GUARD_BITS):
                h = acb(*stretch.start) + acb(*stretch.slope) / (1 + stretch.bend)
                values.append(acb_poly(below)(h) * y(acb(1)) * arb(1 + stretch.bend) ** (degree + 2))
        with precision(guessed.bits):
            return [+value for value in values]

    def error(self, guessed: Guessed) -> arb:
        self._round(guessed.bits)
        with precision(guessed.bits):
            scales = [arb((1, magnitude(size.abs_upper()) or 0)) for size in guessed.sizes]
            weights = [[_weight() * scale for _ in range(2 * _DRAWS)] for scale in scales]
            largest = arb(0)
            for residual in self._combined(guessed, weights):
                largest = largest.max(sum(map(acb.abs_upper, residual.coeffs()), arb(0)))
            slack = sum((size / scale for size, scale in zip(guessed.sizes, scales, strict=True)), arb(0))
            return 2 * largest * slack

    def _combined(self, guessed: Guessed, weights: Sequence[Sequence[arb]]) -> list[acb_poly]:
        """R for each draw."""
        stretch, direct, integrands = guessed.stretch, [acb_poly()] * _DRAWS, [acb_poly()] * _DRAWS
        for i, (y, matrix) in enumerate(zip(guessed.polynomials, self._matrices, strict=True)):
            degree, product = matrix.ncols() - 1, acb_poly()
            if y.length():
                # Near its roots, the terms of a polynomial cancel by about a bit for each degree.
                with precision(ctx.prec + degree + _GUARD_BITS):
                    below = on_stretch(acb_poly(self._below[i]), degree + 2, stretch)
                    columns = [weight for j in self._columns[i] for weight in weights[j]]
                    mixed = (arb_mat(matrix.nrows(), 2 * _DRAWS, columns).transpose() * matrix).tolist()
                    rows = [
                        on_stretch(acb_poly(list(map(acb, *mixed[2 * n : 2 * n + 2]))), degree, stretch)
                        for n in range(_DRAWS)
                    ]
                product = (below * 1) * y
                integrands = [total + (row * 1) * y for total, row in zip(integrands, rows, strict=True)]
            change = product - stretch.form[i]
            direct = [total + change * acb(*weights[i][2 * n : 2 * n + 2]) for n, total in enumerate(direct)]
        slope = acb(*stretch.slope)
        return [a + (b * slope).integral() for a, b in zip(direct, integrands, strict=True)]


def _weight() -> int:
    return secrets.randbits(WEIGHT_BITS) - (1 << WEIGHT_BITS - 1)


def on_stretch(polynomial: acb_poly, degree: int, stretch: Stretch) -> acb_poly:
    """(1 + bend t)^degree times the polynomial. In 1/t the second substitution is a shift too."""
    straight = polynomial(acb_poly([acb(*stretch.start), acb(*stretch.slope)]))
    if stretch.bend == 0:
        return straight
    bent = acb_poly([straight[degree - k] for k in range(degree + 1)])(acb_poly([acb(stretch.bend), 1]))
    return acb_poly([bent[degree - k] for k in range(degree + 1)])
