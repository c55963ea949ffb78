"""Bounds on f(x) = int_0^1 dnu(s) / (1 + x s) from the moments m_k of nu, for x off the cut x <= -1.

For any polynomial p and s0 = -1/x, divide: p(s) = p(s0) + (s - s0) r(s). Then

    int p dnu / (1 + x s) = p(s0) f(x) + L(r) / x,    where L(s^k) = m_k.

If p >= 0 on [0, 1] and x is real, the left side is not negative: a bound on f(x), on the side that the sign of
p(s0) tells. With q orthogonal for its weight, p = q^2 gives the Pade approximant [N-1/N], p = s q^2 gives [N/N],
and p = (1 - s) q^2 gives an upper bound for x < 0. A function of exponent lambda <= 1 has this form too.
"""

from __future__ import annotations

from collections.abc import Sequence

from flint import acb, acb_poly, arb, arb_mat, fmpq, fmpq_poly, fmpz_poly

from ..algebra import Constant, precision, to_fraction
from ..algebra.balls import column
from ..algebra.numbers import endpoints
from ..errors import CertificateError, HypothesisError
from ..results import Enclosure
from ..system import Line, LineIntegral, System
from .soft import SoftExpansion
from .witness import PadeWitness, WeightedSquare

Interval = tuple[fmpq | None, fmpq | None]


def _integrand(square: WeightedSquare) -> fmpq_poly:
    weight = fmpz_poly([1, -1]) ** square.right
    return fmpq_poly((fmpz_poly(list(square.polynomial)) ** 2 * weight).left_shift(square.left))


def _integral(polynomial: Sequence[fmpq | arb], forms: arb_mat, values: arb_mat) -> arb:
    """The polynomial meets the forms before the values do, so the values' widths do not pile up."""
    if len(polynomial) > forms.nrows():
        raise CertificateError("a polynomial's degree is above the order of the series")
    padded = [*polynomial, *[fmpq(0)] * (forms.nrows() - len(polynomial))]
    return (arb_mat([padded]) * forms * values)[0, 0]


def _bracket(
    forms: arb_mat, values: arb_mat, x: fmpq, squares: Sequence[WeightedSquare], name: str
) -> Interval:
    """Bounds on f(x), for the moments forms . values."""
    if x <= -1:
        raise CertificateError("the point is on the cut")
    lower: list[fmpq] = []
    upper: list[fmpq] = []
    for square in squares:
        integrand = _integrand(square)
        if integrand.length() <= forms.nrows() and _integral(integrand.coeffs(), forms, values) < 0:
            raise HypothesisError(
                f"{name} is not a Stieltjes function with this threshold: its series contradicts that"
            )
        quotient, rest = divmod(integrand, fmpq_poly([1, x]))
        if x == 0 or rest.is_zero():
            continue
        bound = _integral((-quotient / rest[0]).coeffs(), forms, values)
        if bound.is_finite():
            (lower if rest[0] > 0 else upper).append(endpoints(bound)[0 if rest[0] > 0 else 1])
    if x == 0 and (value := _integral([fmpq(1)], forms, values)).is_finite():
        return endpoints(value)
    if lower and upper and max(lower) > min(upper):
        raise HypothesisError(
            f"{name} is not a Stieltjes function with this threshold: its Pade bounds cross"
        )
    return max(lower, default=None), min(upper, default=None)


def pade_bracket(moments: Sequence[arb], x: fmpq, squares: Sequence[WeightedSquare]) -> Enclosure:
    """f(x) for a real x > -1, from any weighted squares."""
    bounds = _bracket(column(moments), arb_mat([[1]]), x, squares, "the function")
    return Enclosure(*(None if bound is None else to_fraction(bound) for bound in bounds))


def pade_disc(moments: Sequence[arb], x: tuple[fmpq, fmpq], square: WeightedSquare) -> tuple[acb, arb]:
    """A centre and a radius for f(x), with x not real: |int p dnu / (1 + x s)| <= L(p) / min |1 + x s|."""
    forms, one = column(moments), arb_mat([[1]])
    integrand, point = _integrand(square), acb(*x)
    quotient, rest = divmod(acb_poly(integrand), acb_poly([1, point]))
    parts = (
        _integral([getattr(c, side) for c in quotient.coeffs()], forms, one) for side in ("real", "imag")
    )
    mass = _integral(integrand.coeffs(), forms, one)
    if mass < 0:
        raise HypothesisError("the function is not a Stieltjes function with this threshold")
    nearest = min(max(-x[0] / (x[0] ** 2 + x[1] ** 2), fmpq(0)), fmpq(1))
    return -acb(*parts) / rest[0], (mass / abs(rest[0] * (1 + point * acb(nearest)))).abs_upper()


def boundary_line(system: System) -> Line:
    """The line on which `system.boundary` lies. Raises CertificateError if the system has none."""
    if system.boundary is None:
        raise CertificateError("the system has no point of expansion")
    return next(line for line in system.lines if line.name == system.boundary.ray)


def constant_values(system: System) -> dict[str, Constant]:
    """The known masters that do not change on the way to the boundary."""
    pairs = zip(system.masters, boundary_line(system).equations, strict=True)
    return {name: system.known[name] for name, row in pairs if name in system.known and not row.numerators}


class _SoftExpansions(dict[int, SoftExpansion]):
    """A line's expansion at each precision."""


def soft_expansion(system: System, bits: int) -> SoftExpansion:
    """The expansion at the system's boundary. Use it with `bits` as the working precision."""
    line, boundary = boundary_line(system), system.boundary
    assert boundary is not None
    expansions = line.kept(_SoftExpansions)
    if bits not in expansions:
        with precision(bits):
            expansions[bits] = SoftExpansion(line, boundary.offset, system.masters)
    return expansions[bits]


def boundary_moments(
    system: System, integral: LineIntegral, order: int, bits: int
) -> tuple[arb_mat, arb_mat, fmpq]:
    """An integral's moments at the boundary as forms, the boundary values, and the x of the base point."""
    boundary, expansion = system.boundary, soft_expansion(system, bits)
    assert boundary is not None
    reach = integral.reach + boundary.offset
    if reach <= 0 or integral.exponent > 1:
        raise CertificateError(
            "Pade bounds need an exponent of at most 1 and a point of expansion off the cut"
        )
    with precision(bits):
        rows = expansion.of(integral.row, order).tolist()
        forms = arb_mat([[entry * (-reach) ** k for entry in row] for k, row in enumerate(rows)])
        given = {name: value.ball() for name, value in boundary.values.items()}
        values = column(
            given[name] if j in expansion.free else arb(0) for j, name in enumerate(system.masters)
        )
    return forms, values, -boundary.offset / reach


def pade_intervals(system: System, witness: PadeWitness) -> list[Interval]:
    """Each target is a combination of Stieltjes integrals, which are bracketed, and of known masters."""
    if system.continuation or any(target.shifts or target.constant for target in system.targets):
        raise CertificateError("Pade bounds serve only targets at the base point")
    integrals = {integral.name: integral for integral in boundary_line(system).integrals}
    brackets = {
        name: _bracket(
            *boundary_moments(system, integrals[name], witness.order, witness.precision), squares, name
        )
        for name, squares in witness.squares.items()
    }
    intervals: list[Interval] = []
    for target, combination in zip(system.targets, witness.combinations, strict=True):
        rest = list(target.row)
        for name, coefficient in combination.items():
            for index, value in integrals[name].row.at_base().items():
                rest[index] -= coefficient * value
        terms = (
            system.known[master].ball() * c for master, c in zip(system.masters, rest, strict=True) if c != 0
        )
        ends: list[fmpq | None] = list(endpoints(sum(terms, arb(0))))
        for name, coefficient in combination.items():
            bounds = brackets[name] if coefficient > 0 else brackets[name][::-1]
            ends = [
                None if a is None or b is None else a + coefficient * b
                for a, b in zip(ends, bounds, strict=True)
            ]
        intervals.append((ends[0], ends[1]))
    return intervals
