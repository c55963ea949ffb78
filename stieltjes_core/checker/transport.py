"""Carries linear forms, and bounds that are uniform in eps, along a path for dY/du = A Y."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence

from flint import acb, acb_mat, acb_poly, arb, arb_mat, fmpq, fmpq_mpoly

from ..algebra import Matrix, RationalFunction, precision
from ..algebra.rational import common_denominator
from ..counting import counted
from ..errors import CertificateError
from ..system.line import coupled_blocks
from .taylor_step import FlowBlock, StepBound, guess_on_step, size, step_bound

Gaussian = tuple[fmpq, fmpq]
_ATTEMPTS = 6
# The bound on a step needs few digits. If it fails twice, the second time with this many bits, the path is at fault.
_AMPLE_BITS = 600


def check_path(path: Sequence[Gaussian], end: Gaussian) -> None:
    """From 0 to the end within the open half-plane of the end; the lower one, for u - i0, if the end is real."""
    side = 1 if end[1] > 0 else -1
    inside = all(side * imaginary > 0 for _, imaginary in path[1:-1])
    if len(path) < 3 or any(path[0]) or tuple(path[-1]) != tuple(end) or not inside:
        raise CertificateError("the path does not lead to the point through the right half-plane")


def _blocks(
    matrix: Sequence[Sequence[RationalFunction]], balls: Callable[[fmpq_mpoly], acb_poly]
) -> list[FlowBlock]:
    blocks = []
    for masters in coupled_blocks([{j for j, entry in enumerate(row) if entry} for row in matrix]):
        common = common_denominator([entry for i in masters for entry in matrix[i]])
        rows = [
            {
                j: balls(entry.numerator * (common / entry.denominator))
                for j, entry in enumerate(matrix[i])
                if entry
            }
            for i in masters
        ]
        blocks.append(FlowBlock(masters, balls(common), rows))
    return blocks


def _in_u(polynomial: fmpq_mpoly, other: acb | None = None) -> acb_poly:
    """As a polynomial in the first symbol, with `other` for the second."""
    coefficients = [acb(0)] * (int(polynomial.degrees()[0]) + 1)
    for (power, *rest), value in polynomial.terms():
        coefficients[power] += other ** int(rest[0]) * value if other is not None and rest[0] else acb(value)
    return acb_poly(coefficients)


def blocks_in_u(matrix: Sequence[Sequence[RationalFunction]]) -> list[FlowBlock]:
    """For a matrix in the one symbol u, at the working precision."""
    return _blocks(matrix, _in_u)


def _steps(path: Sequence[Gaussian]) -> list[tuple[acb, acb]]:
    return [(acb(*a), acb(b[0] - a[0], b[1] - a[1])) for a, b in itertools.pairwise(path)]


def pull_back(matrix: Matrix, rows: Sequence[Sequence[fmpq]], path: Sequence[Gaussian], bits: int) -> acb_mat:
    """Rows t0 with t.Y(end) = t0.Y(0) for every solution: t' = -t A, followed backwards.

    The precision rises until the radii are about 2^-bits of each row.
    """
    adjoint = [[-entry for entry in each] for each in zip(*matrix, strict=True)]
    working, result = bits + 16 + 2 * len(path), None
    for attempt in range(_ATTEMPTS):
        try:
            with precision(working + 64):
                blocks, state = (
                    blocks_in_u(adjoint),
                    acb_mat([list(row) for row in rows]).transpose().tolist(),
                )
                for start, step in counted(_steps(path[::-1]), len(path) - 1, "transport", "steps"):
                    on_step = [block.on_step(start, step) for block in blocks]
                    state = values_at(enclose_step(on_step, state, working * 4 // 5), fmpq(1))
                result = acb_mat(state).transpose()
                lost = max((_lost_bits(row) for row in result.tolist()), default=-bits)
        except CertificateError:
            if attempt == _ATTEMPTS - 1 or (attempt and working > _AMPLE_BITS):
                raise
            lost = working
        if lost <= -bits:
            break
        working += min(lost + bits + 32, 2 * working)
    assert result is not None
    return result


def _lost_bits(row: Sequence[acb]) -> int:
    radius, largest = max(entry.rad() for entry in row), max(entry.mid().abs_upper() for entry in row)
    if radius.is_zero() or largest.is_zero():
        return -(10**9)
    return (
        int((radius / largest).log_base(2).mid().floor().unique_fmpz() or 0) if radius.is_finite() else 10**9
    )


def values_at(solutions: Sequence[Sequence[tuple[acb_poly, arb]]], t: fmpq) -> list[list[acb]]:
    """What `enclose_step` gives, at one t."""
    return [[value(acb(t)) + acb(arb(0, error), arb(0, error)) for value, error in row] for row in solutions]


def enclose_step(
    blocks: Sequence[FlowBlock], state: list[list[acb]], length: int
) -> list[list[tuple[acb_poly, arb]]]:
    """For each entry of the solutions that start at `state`, a polynomial in t and its error for 0 <= t <= 1.

    The error obeys the same equations, with the residual as source.
    """
    width = len(state[0])
    approximations: dict[int, list[acb_poly]] = {}
    errors: dict[int, list[arb]] = {}
    for block in blocks:
        own, residuals = guess_on_step(
            block, approximations, acb_mat([state[i] for i in block.masters]), length
        )
        bound = step_bound(block, length // 2)
        couplings, columns = bound.couplings(), []
        for k in range(width):
            forcing = [
                size(residuals[i][k]) * bound.reciprocal
                + sum((entry * errors[j][k] for j, entry in row.items()), arb(0))
                for i, row in enumerate(couplings)
            ]
            columns.append(
                bound.supremum(
                    [(state[i][k] - state[i][k].mid()).abs_upper() for i in block.masters], forcing
                )
            )
        for place, master in enumerate(block.masters):
            approximations[master], errors[master] = own[place], [each[place] for each in columns]
    return [list(zip(approximations[i], errors[i], strict=True)) for i in range(len(state))]


def growth_bound(matrix: Matrix, path: Sequence[Gaussian], centre: fmpq, radius: fmpq) -> arb_mat:
    """Entrywise bounds on the fundamental matrix along the path, for all complex eps within `radius` of `centre`.

    The matrix is in u and eps. Success also proves that it has no pole there.
    """
    ring = matrix[0][0].ring
    moved = [
        [entry.substitute({"eps": ring.symbol("eps") + centre}, ring) for entry in row] for row in matrix
    ]
    closeness = (1 / radius).ceil().bit_length()
    with precision(256 + 4 * closeness):
        spread = arb(0, arb(radius).abs_upper())
        blocks, count = _blocks(moved, lambda part: _in_u(part, acb(spread, spread))), len(matrix)
        state = [[arb(int(i == j)) for j in range(count)] for i in range(count)]
        for start, step in counted(_steps(path), len(path) - 1, "transport of the bound in eps", "steps"):
            for block in blocks:
                bound = StepBound(block.on_step(start, step), 32 + closeness)
                couplings = bound.couplings()
                columns = [
                    bound.supremum(
                        [state[i][k] for i in block.masters],
                        [sum((entry * state[j][k] for j, entry in row.items()), arb(0)) for row in couplings],
                    )
                    for k in range(count)
                ]
                for place, master in enumerate(block.masters):
                    state[master] = [each[place] for each in columns]
        return arb_mat(state)
