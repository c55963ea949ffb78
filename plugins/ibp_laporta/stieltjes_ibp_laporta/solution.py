"""Selected equations, solved once on a tape."""

from __future__ import annotations

import hashlib
import random
from functools import cached_property
from typing import Any

import numpy

from stieltjes_core.algebra import Matrix
from stieltjes_core.family import Family, Indices
from stieltjes_core.reduction import coefficient_ring

from ._kernel import Program
from .equations import FORMAT, IbpSystem, edition
from .modular import UnluckyError, array, with_luck
from .recording import Recording


class Solution:
    """Equations and their recording, which all reductions from them share."""

    def __init__(self, family: Family, equations: IbpSystem, written: bytes) -> None:
        self.family, self.equations = family, equations
        self.digest = hashlib.sha256(family.key.encode() + written).hexdigest()
        self.version = (FORMAT, edition()) if equations.derivation else 1

    @cached_property
    def recording(self) -> Recording:
        return with_luck(self._checked_recording, "recording")

    def _checked_recording(self, generator: random.Random) -> Recording:
        """A step that vanished by chance would be missing from the tape, so replay it on another recording."""
        one = coefficient_ring(self.family).number(1)

        def recorded() -> tuple[Recording, list[dict[Indices, int]]]:
            own = Recording(self.family, self.equations, generator)
            return own, [own.reduce({indices: one}) for indices in self.equations.solved]

        other, again = recorded()
        prime, point = other.prime, other.point
        expected = [other.tape.value(step) for row in again for step in row.values()]
        del other  # a tape may fill half of the memory
        first, steps = recorded()
        program = Program(first.tape, [step for row in steps for step in row.values()])
        results = numpy.empty((1, sum(map(len, steps))), numpy.uint64)
        if not (
            list(map(list, steps)) == list(map(list, again))
            and program.run(prime, array([point]), results)
            and results[0].tolist() == expected
        ):
            raise UnluckyError("two recordings disagree")
        return first

    @cached_property
    def recent(self) -> dict[str, Matrix]:
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("recording", "recent")}
