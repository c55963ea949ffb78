"""Laurent polynomials with complex balls for coefficients, and the adjoint equations in them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from flint import acb, acb_poly, arb

from .polynomials import NEVER


@dataclass(frozen=True, slots=True)
class Series:
    """t^order * body. All coefficients below that order are exactly zero."""

    order: int
    body: acb_poly

    def __bool__(self) -> bool:
        return self.order != NEVER

    def __add__(self, other: Series) -> Series:
        low, high = (self, other) if self.order <= other.order else (other, self)
        if not high:
            return low
        gap = high.order - low.order
        return Series(low.order, low.body + (high.body.left_shift(gap) if gap else high.body))

    def __mul__(self, other: Series) -> Series:
        return Series(self.order + other.order, self.body * other.body) if self and other else EMPTY

    def __getitem__(self, order: int) -> acb:
        return self.body[order - self.order] if order >= self.order else acb(0)

    def from_order(self, order: int) -> Series:
        return self if order <= self.order else Series(order, self.body.right_shift(order - self.order))

    def theta(self) -> Series:
        """t d/dt."""
        slope = self.body.derivative().left_shift(1)
        return Series(self.order, slope + self.body * self.order if self.order else slope) if self else self

    def terms(self) -> list[tuple[int, acb]]:
        return list(enumerate(self.body.coeffs(), self.order))

    def at_one(self) -> acb:
        return self.body(acb(1))

    def size(self) -> arb:
        """The sum of the moduli of the coefficients."""
        return sum(map(acb.abs_upper, self.body.coeffs()), arb(0))


EMPTY = Series(NEVER, acb_poly([]))


@dataclass(frozen=True)
class BallBlock:
    """A Block in a local variable t, with theta = t d/dt."""

    members: Sequence[int]
    unit: Series
    factors: Sequence[Series]
    rows: Sequence[Mapping[int, Series]]

    @property
    def own(self) -> list[list[Series]]:
        pairs = zip(self.factors, self.rows, strict=True)
        return [[factor * row.get(j, EMPTY) for j in self.members] for factor, row in pairs]


def sweep(
    blocks: Iterable[BallBlock], sources: Sequence[Series], guess: Callable[[int, list[Series]], list[Series]]
) -> tuple[list[Series], list[Series]]:
    """unit y and sources + adjoint(y), for whatever y is guessed.

    `guess` is given the number of each block in turn, and what drives it so far.
    """
    forms, residuals = [EMPTY] * len(sources), list(sources)
    for number, block in enumerate(blocks):
        found = guess(number, [residuals[i] for i in block.members])
        for i, factor, row, y in zip(block.members, block.factors, block.rows, found, strict=True):
            forms[i] = block.unit * y
            residuals[i] += forms[i].theta()
            weighted = y * factor
            for j, entry in row.items() if y else ():
                residuals[j] += weighted * entry
    return forms, residuals
