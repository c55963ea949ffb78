"""A system along one ray: functions of one variable u, with the base point at u = 0."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import fmpq, fmpq_mpoly, fmpq_poly

from ..algebra import RationalFunction, Ring
from ..algebra.rational import common_denominator, univariate
from ..errors import InputError, PoleError
from ..keeping import Keeper

Restriction = Callable[[fmpq_mpoly], fmpq_poly]


@dataclass(frozen=True)
class PolynomialRow:
    """The combination sum_j numerators[j](u) I_j / denominator(u) of the masters.

    The key j is a master's position, and a master that does not occur has no key.
    """

    numerators: Mapping[int, fmpq_poly]
    denominator: fmpq_poly

    def at_base(self) -> dict[int, fmpq]:
        """The coefficients at u = 0 that are not zero."""
        return dict(self._at_base)

    @cached_property
    def _at_base(self) -> dict[int, fmpq]:
        below = self.denominator[0]
        return {j: above / below for j, part in self.numerators.items() if (above := part[0]) != 0}


@dataclass(frozen=True)
class LineIntegral:
    """The Stieltjes integral h(u) = row(u) . I(u) = int_0^1 dnu(x) / (1 + u x / reach)^exponent, with nu >= 0."""

    name: str
    row: PolynomialRow
    exponent: fmpq
    reach: fmpq


@dataclass(frozen=True)
class Line(Keeper):
    """A system along the ray `name`, as functions of one variable u, with the base point at u = 0.

    `equations` has a row for each master: `equations[i]` is dI_i/du. `integrals` are the Stieltjes integrals on
    this ray. No denominator vanishes at u = 0.
    """

    name: str
    equations: tuple[PolynomialRow, ...]
    integrals: tuple[LineIntegral, ...]

    @cached_property
    def blocks(self) -> list[list[int]]:
        """The sets of coupled masters, each after those that its equations need."""
        return coupled_blocks([set(row.numerators) for row in self.equations])


def coupled_blocks(needs: Sequence[set[int]]) -> list[list[int]]:
    """The strongly connected parts of the graph i -> needs[i], each after those that it reaches."""
    closure = [sum(1 << other for other in {index, *direct}) for index, direct in enumerate(needs)]
    for middle in range(len(needs)):
        closure = [mask | closure[middle] if mask >> middle & 1 else mask for mask in closure]
    blocks: dict[int, list[int]] = {}
    for index, mask in enumerate(closure):
        blocks.setdefault(mask, []).append(index)
    return [blocks[mask] for mask in sorted(blocks, key=int.bit_count)]


def joint_needs(lines: Sequence[Line], masters: int) -> list[set[int]]:
    """For each master, those that occur in its derivative along any line."""
    return [
        {other for line in lines for other in line.equations[index].numerators} for index in range(masters)
    ]


def restrict(ring: Ring, origin: Mapping[str, fmpq], velocity: Mapping[str, fmpq]) -> Restriction:
    """The map from polynomials of `ring` to polynomials in u on the line origin + u * velocity."""
    moving = [name for name in ring.names if velocity.get(name, 0) != 0]
    fixed: dict[str | int, fmpq] = {name: origin[name] for name in ring.names if name not in moving}
    line = Ring(("u",)).context
    if len(moving) != 1:
        images = [line.gen(0) * velocity.get(name, 0) + origin[name] for name in ring.names]
        return lambda polynomial: univariate(polynomial.compose(*images, ctx=line))
    # Along an axis, fixing the other symbols and then shifting is much quicker than composing.
    axis, shift = ring.names.index(moving[0]), fmpq_poly([origin[moving[0]], velocity[moving[0]]])
    return lambda polynomial: univariate(polynomial.subs(fixed) if fixed else polynomial, axis)(shift)


def polynomial_row(entries: Sequence[RationalFunction], along: Restriction) -> PolynomialRow:
    """A row on the line, over one denominator. A pole at u = 0 raises PoleError."""
    present = {index: entry for index, entry in enumerate(entries) if entry}
    if not present:
        return PolynomialRow({}, fmpq_poly([1]))
    common = common_denominator(entries)
    denominator = along(common)
    if denominator.is_zero():
        raise PoleError("the line lies on a pole")
    numerators, cofactors = {}, [(common, fmpq_poly([1]))]
    for index, entry in present.items():
        # Many entries share a denominator, and FLINT's polynomials have no hash.
        cofactor = next((each for below, each in cofactors if below == entry.denominator), None)
        if cofactor is None:
            cofactors.append((entry.denominator, cofactor := denominator // along(entry.denominator)))
        numerators[index] = along(entry.numerator) * cofactor
    while denominator[0] == 0:
        if any(numerator[0] != 0 for numerator in numerators.values()):
            raise PoleError("the base point is a pole")
        denominator = denominator.right_shift(1)
        numerators = {index: numerator.right_shift(1) for index, numerator in numerators.items()}
    return PolynomialRow(
        {index: part for index, part in numerators.items() if not part.is_zero()}, denominator
    )


def least_sums(starts: Sequence[tuple[int, int]], steps: Sequence[tuple[int, int, int]]) -> dict[int, int]:
    """The least sum of a start's value and the lengths of steps (from, to, length) from there, by Bellman and Ford."""
    found = dict(sorted(starts, key=lambda start: -start[1]))
    for _ in range(len({place for step in steps for place in step[:2]}) + 2):
        before = dict(found)
        for source, target, length in steps:
            if source in found and (target not in found or found[source] + length < found[target]):
                found[target] = found[source] + length
        if found == before:
            return found
    raise InputError("no rescaling of the masters removes the pole in eps of their equations")
