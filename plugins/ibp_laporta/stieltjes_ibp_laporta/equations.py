"""The few equations that reduce some integrals: all that a reduction needs to keep."""

from __future__ import annotations

import functools
import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from pydantic import TypeAdapter

from stieltjes_core.algebra import RationalFunction, Ring
from stieltjes_core.derivation import Derivation
from stieltjes_core.family import Indices

from . import _kernel

FORMAT = 2

Coefficient = Sequence[tuple[int, int]]
"""A sum of atoms, by their numbers, with integer factors."""

Equation = Sequence[tuple[int, int]]
"""Pairs of a column and the number of its coefficient."""


@dataclass(frozen=True)
class IbpSystem:
    """Column k stands for `integrals[k]`, with denominators -q^2 + m^2. Later columns are eliminated first.

    Terms that cancel from the reduction of every integral in `solved` are left out of `rows`, so the rows
    serve these integrals alone. `solved` gives their columns, or None for zero. `checks` are further identities
    among them, which either reduce to zero or relate what would otherwise be masters.

    `derivation` has the seeds of the rows, and one of its relations for each check. Format 1 lacks it.
    """

    atoms: Sequence[RationalFunction]
    coefficients: Sequence[Coefficient]
    integrals: Sequence[Indices]
    rows: Sequence[Equation]
    checks: Sequence[Equation]
    solved: Mapping[Indices, int | None]
    derivation: Derivation | None = None

    def to_bytes(self) -> bytes:
        content = {**vars(self), "atoms": list(map(str, self.atoms)), "solved": list(self.solved.items())}
        if content.pop("derivation"):
            content["derivation"] = _adapter().dump_python(self.derivation, mode="json")
        return json.dumps(content, separators=(",", ":")).encode()

    @classmethod
    def from_bytes(cls, data: bytes, ring: Ring) -> IbpSystem:
        content = json.loads(data)
        content["atoms"] = list(map(ring.convert, content["atoms"]))
        content["integrals"] = list(map(tuple, content["integrals"]))
        content["solved"] = {tuple(indices): column for indices, column in content["solved"]}
        if "derivation" in content:
            content["derivation"] = _adapter().validate_python(content["derivation"])
        return cls(**content)


@functools.cache
def _adapter() -> TypeAdapter[Derivation | None]:
    return TypeAdapter(Derivation | None)


@functools.cache
def edition() -> str:
    """A digest of this reducer's code. Cache keys hold it, so that no entry outlives a correction."""
    files = [*sorted(Path(__file__).parent.glob("*.py")), Path(_kernel.__file__)]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
