"""What an evaluator hands to the checker. Any witness gives true bounds; a good one gives narrow ones."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from ..algebra.stored import Bits, Integer, Rational
from ..limits import MAX_ORDER, MAX_PRECISION
from ..moments import Measure
from ..system import Route

Count = Annotated[int, Field(ge=0, le=MAX_ORDER)]
Index = Annotated[int, Field(ge=0)]
Exponent = Annotated[int, Field(ge=-8 * MAX_PRECISION, le=8 * MAX_PRECISION)]


@dataclass(frozen=True)
class Squares:
    """The integral of 2^scale x^left (1 - x)^right sum_i p_i(x)^2 against a sequence's measure.

    Each p_i is a list of integer coefficients. The integral is not negative; for the measure "laplace",
    whose support is not bounded, `right` must be 0.
    """

    sequence: Index
    measure: Measure
    left: Count
    right: Count
    scale: Exponent
    polynomials: tuple[tuple[Integer, ...], ...]


Inequality = tuple[Squares, ...]
"""The sum of its terms: a linear form in the masters that is not negative."""


@dataclass(frozen=True)
class Dual:
    """An inequality that is close to sign * (result number `form`) minus a constant.

    Forms are the results in order; a complex result has two, its real and its imaginary part.
    """

    form: Index
    sign: Literal[1, -1]
    inequality: Inequality


@dataclass(frozen=True)
class Slabs:
    """Two-sided constraints that are to bound the masters in `columns`.

    A row (sequence, degree, scale) says |c_degree| <= h for a Chebyshev moment, with h of about 2^scale.
    A pair (a, b) of inequalities says |a - b| <= a + b. An entry (anchor, degree, scale) uses one of the
    system's anchors.
    """

    columns: tuple[Index, ...] = ()
    rows: tuple[tuple[Index, Count, Exponent], ...] = ()
    pairs: tuple[tuple[Inequality, Inequality], ...] = ()
    anchors: tuple[tuple[Index, Count, Exponent], ...] = ()


@dataclass(frozen=True)
class MomentWitness:
    """Slabs that confine the masters, and duals that sharpen single results.

    With `duals_only`, the slabs only bound the duals' residuals and give no bound of their own.
    """

    order: Count
    precision: Bits
    slabs: Slabs
    duals: tuple[Dual, ...] = ()
    duals_only: bool = False
    route: Route | None = None
    kind: Literal["moments"] = "moments"


@dataclass(frozen=True)
class WeightedSquare:
    """s^left (1 - s)^right q(s)^2, for the integer coefficients of q."""

    left: Count
    right: Count
    polynomial: tuple[Integer, ...]


@dataclass(frozen=True)
class PadeWitness:
    """Squares that bracket some integrals from their series at the boundary, and each target in those integrals."""

    order: Count
    precision: Bits
    squares: Mapping[str, tuple[WeightedSquare, ...]]
    combinations: tuple[Mapping[str, Rational], ...]
    kind: Literal["pade"] = "pade"


Witness = Annotated[MomentWitness | PadeWitness, Field(discriminator="kind")]
