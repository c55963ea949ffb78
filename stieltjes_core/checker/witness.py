"""What an evaluator hands to the checker. Any witness gives true bounds; a good one gives narrow ones."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from ..algebra.stored import Bits, Integer, Rational
from ..limits import MAX_ORDER, MAX_PRECISION
from ..moments import Measure
from ..system import TransportPath

Count = Annotated[int, Field(ge=0, le=MAX_ORDER)]
Index = Annotated[int, Field(ge=0)]
Exponent = Annotated[int, Field(ge=-8 * MAX_PRECISION, le=8 * MAX_PRECISION)]


@dataclass(frozen=True)
class Squares:
    """The integral of 2^scale x^left (1 - x)^right sum_i p_i(x)^2 against the measure of one moment sequence.

    `sequence` is a position in `Moments.sequences`. Each p_i in `polynomials` is a tuple of integer
    coefficients, the constant first. The integrand's degree may not exceed the witness's order. The integral is
    not negative; for the measure "laplace", whose support is not bounded, `right` must be 0.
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
    """A sum of `Squares` that, as a form in the masters, is close to sign * (result number `form`) minus a
    constant.

    Since the sum is not negative, sign = 1 gives a lower bound and sign = -1 an upper one. Forms are the
    results in order, counted from 0; a complex result has two, its real and its imaginary part.
    """

    form: Index
    sign: Literal[1, -1]
    inequality: Inequality


@dataclass(frozen=True)
class Slabs:
    """Two-sided constraints that are to bound the masters in `columns`, which are positions in
    `System.masters`.

    A row (sequence, degree, scale) says |c_degree| <= h. Here h is the integral of
    `Moments.sequences[sequence]`, and c_degree is the integral of the Chebyshev polynomial T_degree(2x - 1)
    against its measure. `scale` says that h is about 2^scale; it only weights the rows in a fit, so 0 is always
    valid.

    A pair (a, b) of inequalities, each a tuple of `Squares`, says |a - b| <= a + b. An entry (anchor, degree,
    scale) uses `System.anchors[anchor]`. No degree may exceed the witness's order. Use tuples throughout, not
    lists.
    """

    columns: tuple[Index, ...] = ()
    rows: tuple[tuple[Index, Count, Exponent], ...] = ()
    pairs: tuple[tuple[Inequality, Inequality], ...] = ()
    anchors: tuple[tuple[Index, Count, Exponent], ...] = ()


@dataclass(frozen=True)
class MomentWitness:
    """Which inequalities among the moments the checker should use. It holds no bounds.

    The checker takes the moments 0..`order` in balls of `precision` bits. From `slabs` it bounds the masters,
    and with them every result. Each of the `duals` may then sharpen one side of one result. With `duals_only`,
    the slabs only bound the duals' residuals and give no bound of their own. `route` is the goal's transport
    path.

    The simplest witness names the highest Chebyshev moment of each sequence:

        moments = goal.moments(goal.order)
        rows = tuple((index, goal.order, 0) for index in range(len(moments.sequences)))
        MomentWitness(goal.order, moments.precision, Slabs(system.unknowns, rows), route=goal.route)

    That needs at least as many independent rows as unknowns. Slabs that prove nothing leave the results
    unbounded.
    """

    order: Count
    precision: Bits
    slabs: Slabs
    duals: tuple[Dual, ...] = ()
    duals_only: bool = False
    route: TransportPath | None = None
    kind: Literal["moments"] = "moments"


@dataclass(frozen=True)
class WeightedSquare:
    """The polynomial s^left (1 - s)^right q(s)^2. `polynomial` has the integer coefficients of q, the constant
    first.
    """

    left: Count
    right: Count
    polynomial: tuple[Integer, ...]


@dataclass(frozen=True)
class PadeWitness:
    """Bounds from the Taylor series, through `order`, at the system's boundary, in balls of `precision` bits.

    `squares` maps an integral's name to polynomials that are not negative on [0, 1]; each bounds it on one
    side. `combinations` has one entry for each target: its coefficients of those integrals, by name. The rest
    of the target must consist of known masters.
    """

    order: Count
    precision: Bits
    squares: Mapping[str, tuple[WeightedSquare, ...]]
    combinations: tuple[Mapping[str, Rational], ...]
    kind: Literal["pade"] = "pade"


Witness = Annotated[MomentWitness | PadeWitness, Field(discriminator="kind")]
"""An evaluator's answer: a `MomentWitness`, or a `PadeWitness` if the evaluator asks for a boundary."""
