"""The few equations that reduce some integrals: all that a reduction needs to keep."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from stieltjes_core.algebra import RationalFunction, Ring
from stieltjes_core.family import Indices

FORMAT = 1

Coefficient = Sequence[tuple[int, int]]
"""A sum of atoms, by their numbers, with integer factors."""

Equation = Sequence[tuple[int, int]]
"""Pairs of a column and the number of its coefficient."""


@dataclass(frozen=True)
class Equations:
    """Column k stands for `integrals[k]`, with denominators -q^2 + m^2. Later columns are eliminated first.

    Terms that cancel from the reduction of every integral in `solved` are left out of `rows`, so the rows
    serve these integrals alone. `solved` gives their columns, or None for zero. `checks` are further identities
    among them, which either reduce to zero or relate what would otherwise be masters.
    """

    atoms: Sequence[RationalFunction]
    coefficients: Sequence[Coefficient]
    integrals: Sequence[Indices]
    rows: Sequence[Equation]
    checks: Sequence[Equation]
    solved: Mapping[Indices, int | None]

    def to_bytes(self) -> bytes:
        content = {**vars(self), "atoms": list(map(str, self.atoms)), "solved": list(self.solved.items())}
        return json.dumps(content, separators=(",", ":")).encode()

    @classmethod
    def from_bytes(cls, data: bytes, ring: Ring) -> Equations:
        content = json.loads(data)
        content["atoms"] = list(map(ring.convert, content["atoms"]))
        content["integrals"] = list(map(tuple, content["integrals"]))
        content["solved"] = {tuple(indices): column for indices, column in content["solved"]}
        return cls(**content)
