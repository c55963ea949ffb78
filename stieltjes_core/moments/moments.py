"""Moments of the Stieltjes integrals, as linear forms in the masters at the base point."""

from __future__ import annotations

import functools
import operator
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from flint import arb, arb_mat, arb_poly, ctx, fmpq, fmpz, fmpz_poly

from ..algebra import precision
from ..algebra.balls import from_rows
from ..counting import counted
from ..keeping import Keeper
from ..system import System
from ..system.line import Line, LineIntegral
from .factored import FactoredTaylor, Fundamental

Measure = Literal["stieltjes", "laplace"]
"""Which of the two positive measures of a `MomentSequence` is meant."""
Polynomial = fmpz_poly | arb_poly
# The default evaluator and the checker need about so many combinations of a sequence's moments.
_FEW = 2


@dataclass(frozen=True, eq=False)
class MomentSequence:
    """One integral h along one ray.

    `taylor` has a row for each order from 0, and a column for each master. Row k is the coefficient a_k of u^k,
    as a linear form in the masters at the base point. With w the reach and lambda the exponent, two positive
    measures have moments that are multiples of a_k:

        stieltjes, on [0, 1]:      m_k = (-w)^k k! / (lambda)_k a_k,
        laplace, on [0, infinity): m_k = (-w)^k k! a_k.
    """

    integral: str
    ray: str
    exponent: fmpq
    reach: fmpq
    taylor: arb_mat

    @property
    def length(self) -> int:
        """The number of orders, with order 0."""
        return self.taylor.nrows()

    @functools.cached_property
    def value(self) -> list[arb]:
        """The form of h itself."""
        return [self.taylor[0, index] for index in range(self.taylor.ncols())]

    @functools.cached_property
    def support(self) -> frozenset[int]:
        """The masters on which any moment may depend."""
        orders = range(self.taylor.nrows())
        masters = range(self.taylor.ncols())
        return frozenset(j for j in masters if any(not self.taylor[k, j].is_zero() for k in orders))

    @functools.cached_property
    def constant(self) -> bool:
        """Whether h plainly does not vary along the ray."""
        return all(self.taylor[k, j].is_zero() for k in range(1, self.taylor.nrows()) for j in self.support)

    def weights(self, polynomials: Sequence[Polynomial], measure: Measure = "stieltjes") -> arb_mat:
        """The matrix that takes Taylor coefficients to the integrals of the polynomials."""
        length = self.length
        if any(polynomial.length() > length for polynomial in polynomials):
            raise ValueError("a polynomial's degree is above the order of the moments")
        scales = _scales(self.reach, self.exponent if measure == "stieltjes" else None, length, ctx.prec)
        matrix = arb_mat(len(polynomials), length)
        for row, polynomial in enumerate(polynomials):
            coefficients: Sequence[arb | fmpz] = polynomial.coeffs()
            for k, coefficient in enumerate(coefficients):
                matrix[row, k] = scales[k] * coefficient
        return matrix

    def integrate(self, polynomials: Sequence[Polynomial], measure: Measure = "stieltjes") -> arb_mat:
        """The integral of each polynomial against the measure: one form in each row."""
        return self.combined(self.weights(polynomials, measure))

    def combined(self, weights: arb_mat) -> arb_mat:
        """The forms of these combinations of Taylor coefficients, one in each row."""
        return weights * self.taylor

    def at(self, masters: arb_mat) -> arb_mat:
        """The column of Taylor coefficients, for this column of masters."""
        return self.taylor * masters

    def moments_at(self, masters: arb_mat) -> list[arb]:
        """Those of the measure "stieltjes", for this column of masters."""
        scales = _scales(self.reach, self.exponent, self.length, ctx.prec)
        return list(map(operator.mul, scales, self.at(masters).entries()))


class _FactoredSequence(MomentSequence):
    """`taylor` is multiplied out only if it is asked for. The integral depends on masters that vary."""

    _factors: FactoredTaylor
    _order: int
    _bits: int

    def __new__(cls, *fields: Any, **named: Any) -> Any:
        """A copy, such as `dataclasses.replace` makes, is a plain sequence."""
        return MomentSequence(*fields, **named)

    def __reduce__(self) -> tuple[Any, ...]:
        return MomentSequence, (self.integral, self.ray, self.exponent, self.reach, self.taylor)

    @classmethod
    def of(cls, integral: LineIntegral, ray: str, factors: FactoredTaylor, order: int) -> MomentSequence:
        sequence = object.__new__(cls)
        vars(sequence).update(
            integral=integral.name, ray=ray, exponent=integral.exponent, reach=integral.reach
        )
        vars(sequence).update(
            _factors=factors, _order=order, _bits=ctx.prec, support=factors.support, constant=False
        )
        return sequence

    @property
    def length(self) -> int:
        return self._order + 1

    @functools.cached_property
    def taylor(self) -> arb_mat:
        with precision(self._bits):
            return self._factors.whole()

    @functools.cached_property
    def value(self) -> list[arb]:
        with precision(self._bits):
            return self._factors.first_row()

    def combined(self, weights: arb_mat) -> arb_mat:
        if "taylor" in vars(self) or not self._factors.pays(weights.nrows()):
            return weights * self.taylor
        return self._factors.combined(weights)

    def at(self, masters: arb_mat) -> arb_mat:
        return self._factors.times(masters)


def _own_sequences(line: Line, order: int) -> Iterator[MomentSequence]:
    fundamental = Fundamental(line, order)
    for each in counted(
        line.integrals, len(line.integrals), "moments", f"integrals along {line.name} to order {order}"
    ):
        factors = FactoredTaylor(each.row, fundamental)
        if factors.pays(_FEW):
            yield _FactoredSequence.of(each, line.name, factors, order)
        else:
            yield MomentSequence(each.name, line.name, each.exponent, each.reach, factors.whole())


@functools.lru_cache(maxsize=64)
def _scales(reach: fmpq, exponent: fmpq | None, length: int, bits: int) -> list[arb]:
    scales = [arb(1)]
    for k in range(length - 1):
        step = -reach * (k + 1) / (1 if exponent is None else exponent + k)
        scales.append(scales[-1] * step.p / step.q)
    return scales


@functools.lru_cache(maxsize=256)
def chebyshev(degree: int) -> fmpz_poly:
    """T_degree(2x - 1), which lies between -1 and 1 on [0, 1]."""
    coefficients = [fmpz(-1) ** degree]
    for k in range(degree):
        coefficients.append(coefficients[-1] * -2 * (degree**2 - k**2) // ((k + 1) * (2 * k + 1)))
    return fmpz_poly(coefficients)


class _ChebyshevForms(dict[tuple[int, int], list[arb]]):
    """The form of the Chebyshev moment of each sequence and degree."""


@dataclass(frozen=True, eq=False)
class Moments(Keeper):
    """Every integral of a system along every ray, up to `order`, in balls of `precision` bits.

    `sequences` runs over `system.lines` and, within each, over its integrals. A witness refers to a sequence by
    its position there. `kept` holds what has been derived from them; `memo` is for plugins that already use it.
    """

    system: System
    order: int
    precision: int
    sequences: tuple[MomentSequence, ...]
    memo: dict[Any, Any] = field(default_factory=dict, repr=False)

    @classmethod
    def of(
        cls,
        system: System,
        order: int,
        bits: int,
        expansions: Iterable[Sequence[arb_mat]] | None = None,
    ) -> Moments:
        """`expansions` are a generator's, one for each line; by default those of `recurrence`."""
        with precision(bits):
            if expansions:
                sequences = tuple(
                    MomentSequence(integral.name, line.name, integral.exponent, integral.reach, taylor)
                    for line, expansion in zip(system.lines, expansions, strict=True)
                    for integral, taylor in zip(line.integrals, expansion, strict=True)
                )
            else:
                sequences = tuple(each for line in system.lines for each in _own_sequences(line, order))
        return cls(system, order, bits, sequences)

    @functools.cached_property
    def known(self) -> dict[int, arb]:
        with precision(self.precision):
            return {
                self.system.masters.index(name): value.ball() for name, value in self.system.known.items()
            }

    def chebyshev_forms(self, rows: Sequence[tuple[int, int]]) -> arb_mat:
        """The Chebyshev moment of each pair of a sequence and a degree."""
        found = self.kept(_ChebyshevForms)
        missing: dict[int, list[int]] = {}
        for index, degree in rows:
            if (index, degree) not in found:
                missing.setdefault(index, []).append(degree)
        with precision(self.precision):
            for index, degrees in counted(
                missing.items(), len(missing), "moments", f"inequalities at order {self.order}"
            ):
                forms = self.sequences[index].integrate([chebyshev(degree) for degree in degrees])
                for degree, form in zip(degrees, forms.tolist(), strict=True):
                    found[index, degree] = form
        return from_rows([found[index, degree] for index, degree in rows], len(self.system.masters))
