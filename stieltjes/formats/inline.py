"""The DE source `inline`: matrices as lists of rows, or as sympy matrices."""

from collections.abc import Mapping

from stieltjes_core.algebra import Ring
from stieltjes_core.errors import InputError, located
from stieltjes_core.framework import Context
from stieltjes_core.system.equations import EquationRequest, Equations


def load(request: EquationRequest, context: Context) -> Equations:
    if not isinstance(request.matrices, Mapping) or not request.matrices:
        raise InputError("expected a matrix for each variable", key="system.matrices")
    ring = Ring(()).extended(*request.symbols, "eps")
    matrices = {}
    for variable, given in request.matrices.items():
        key = f"system.matrices.{variable}"
        rows = given.tolist() if hasattr(given, "tolist") else given
        if not isinstance(rows, list | tuple) or not all(isinstance(row, list | tuple) for row in rows):
            raise InputError("expected a list of rows", key=key)
        matrix = []
        for row_number, row in enumerate(rows, 1):
            entries = []
            for column_number, entry in enumerate(row, 1):
                with located(f"{key}, row {row_number}, column {column_number}"):
                    entries.append(ring.convert(entry))
            matrix.append(tuple(entries))
        matrices[str(variable)] = tuple(matrix)
    return Equations(request.masters, ring, matrices)
