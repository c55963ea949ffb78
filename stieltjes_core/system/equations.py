"""Differential equations dI/dv = A_v I, as DE sources give them."""

from __future__ import annotations

import itertools
import random
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from flint import fmpq, fmpq_mat

from ..algebra import Matrix, Ring
from ..errors import InputError
from ..family import Family, Integral


@dataclass(frozen=True)
class EquationRequest:
    """What a problem says about its equations.

    `matrices` is the user's own value: for each variable a list of rows or a path, or one path for all.
    `family` and `integrals` are there if the problem names its family and the indices of its masters.
    `dimension` is D0 in d = D0 - 2 eps, and `symbols` are the names that have a value at the point.
    """

    masters: tuple[str, ...]
    matrices: Any = field(default_factory=dict)
    symbols: tuple[str, ...] = ()
    dimension: int = 4
    family: Family | None = None
    integrals: tuple[Integral, ...] = ()


@dataclass(frozen=True)
class Equations:
    """The equations dI/dv = matrices[v] I, for the masters in the order of their names in `masters`.

    Each matrix is a tuple of rows, and row i is the derivative of master i by v. Every entry is a
    `RationalFunction` of `ring`, in which the regulator is called eps.
    """

    masters: tuple[str, ...]
    ring: Ring
    matrices: Mapping[str, Matrix]

    def __post_init__(self) -> None:
        size = len(self.masters)
        for variable, matrix in self.matrices.items():
            key = f"system.matrices.{variable}"
            if len(matrix) != size:
                raise InputError(f"the matrix has {len(matrix)} rows, but there are {size} masters", key=key)
            for number, row in enumerate(matrix, 1):
                if len(row) != size:
                    message = f"row {number} has {len(row)} entries, but there are {size} masters"
                    raise InputError(message, key=key)

    def check_integrability(self) -> None:
        """Refuse matrices with d_u A_v - d_v A_u + [A_v, A_u] != 0, tested exactly at a random point."""
        if len(self.matrices) < 2:
            return
        generator = random.Random(0)
        point = {name: fmpq(generator.getrandbits(64), 2**61 - 1) for name in self.ring.names}

        def value(variable: str, by: str | None = None) -> fmpq_mat:
            rows = self.matrices[variable]
            return fmpq_mat(
                [[(entry.derivative(by) if by else entry).at(point) for entry in row] for row in rows]
            )

        values = {variable: value(variable) for variable in self.matrices}
        for u, v in itertools.combinations(self.matrices, 2):
            curvature = value(v, by=u) - value(u, by=v) + values[v] * values[u] - values[u] * values[v]
            for position, entry in enumerate(curvature.entries()):
                if entry != 0:
                    row, column = (self.masters[index] for index in divmod(position, len(self.masters)))
                    raise InputError(
                        f"the matrices for {u} and {v} fail the integrability condition in row {row}, "
                        f"column {column}; each row must give the derivative of one master",
                        key="system.matrices",
                    )
