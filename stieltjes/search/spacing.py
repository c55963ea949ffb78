"""How close the values of eps must lie for the remainder of their interpolation to be small. It only proposes."""

import functools
import math

from flint import fmpq, fmpz_poly

from stieltjes_core.results.enclosure import log10


def _multiple(index: int, sides: int) -> int:
    """-1, 1, -2, 2, ..., or on one side -1, -2, ..."""
    return (index // sides + 1) * (1 if index % sides else -1)


@functools.cache
def _vanishing(count: int, sides: int) -> fmpz_poly:
    return (
        _vanishing(count - 1, sides) * fmpz_poly([-_multiple(count - 1, sides), 1])
        if count
        else fmpz_poly([1])
    )


def node_spacing(count: int, power: int, places: float, radius: fmpq, sides: int = 2) -> float:
    """-log10 h for a step h at which coefficient `power` has a remainder below 10^-places of the bound on the circle.

    With omega for h = 1, that remainder is about the largest |omega_j| (h / r)^(count - j) / r^power, for j <= power.
    """
    closeness, omega = -log10(radius), _vanishing(count, sides)
    needs = (
        (places + power * closeness + log10(fmpq(abs(omega[j])))) / (count - j)
        for j in range(max(power - 1, 0), power + 1)
        if omega[j] != 0
    )
    return closeness + max(math.log10(2 * count / sides) + 0.2, *needs)


def spaced_nodes(count: int, spacing: float, sides: int = 2) -> list[fmpq]:
    step = fmpq(1, 2 ** math.ceil(spacing * math.log2(10)))
    return [step * _multiple(index, sides) for index in range(count)]
