"""The standard form in which solvers see a semidefinite program."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from flint import arb, arb_mat, fmpq, fmpq_mat

from ..algebra import dyadic, precision

if TYPE_CHECKING:
    from numpy.typing import NDArray


@dataclass(frozen=True)
class Block:
    """The constraint that F_0 + sum_j y_j F_j is positive semidefinite.

    Row j of `coefficients` is the symmetric matrix F_j, row by row. Only the midpoints count.
    """

    size: int
    coefficients: arb_mat

    def entry(self, matrix: int, row: int, column: int) -> fmpq:
        """F_matrix[row, column], exactly."""
        return dyadic(self.coefficients[matrix, row * self.size + column])

    def floats(self) -> NDArray[Any]:
        """F_0, F_1, ... as an array of doubles of shape (1 + variables, size, size)."""
        import numpy

        entries = [float(entry) for entry in self.coefficients.entries()]
        return numpy.array(entries).reshape(-1, self.size, self.size)

    def __reduce__(self) -> tuple[Any, ...]:
        entries = [entry.mid().man_exp() for entry in self.coefficients.entries()]
        return _rebuild_block, (self.size, entries)


def _rebuild_block(size: int, entries: list[Any]) -> Block:
    with precision(max(64, *(mantissa.bit_length() for mantissa, _ in entries))):
        return Block(size, arb_mat(len(entries) // size**2, size**2, [arb(entry) for entry in entries]))


@dataclass(frozen=True)
class Sdp:
    """For each c in `objectives`: minimise c.y subject to all `blocks`.

    A solver that has a choice works with at least `precision` bits, and to a gap of 10^-digits.
    """

    blocks: tuple[Block, ...]
    objectives: tuple[tuple[fmpq, ...], ...]
    precision: int = 128
    digits: int = 10

    @property
    def variables(self) -> int:
        return len(self.objectives[0])


@dataclass(frozen=True)
class SdpSolution:
    """A solver's answer for one objective c. Nothing in it is trusted.

    `point` is y. `duals` holds a positive semidefinite Z_b for each block, with sum_b <F_jb, Z_b> = c_j,
    which shows c.y >= -sum_b <F_0b, Z_b>. Both are empty if the solver has nothing to offer.
    """

    status: Literal["optimal", "inaccurate", "infeasible", "unbounded", "failed"]
    point: tuple[fmpq, ...] = ()
    duals: tuple[fmpq_mat, ...] = ()
    message: str = ""

    @classmethod
    def from_floats(cls, status: Any, point: Any, duals: Any) -> SdpSolution:
        """From a vector and square arrays of doubles. Any value that is not finite makes it a failure."""
        try:
            matrices = tuple(
                fmpq_mat([[_rational(value) for value in row] for row in dual]) for dual in duals
            )
            return cls(status, tuple(_rational(value) for value in point), matrices)
        except (OverflowError, TypeError, ValueError):
            return cls("failed", message="the solver returned values that are not finite numbers")


def _rational(value: float) -> fmpq:
    return fmpq(*float(value).as_integer_ratio())
