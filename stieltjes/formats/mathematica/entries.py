"""From the entries in a file to matrices of rational functions in the problem's symbols."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

from stieltjes_core.algebra import Expression, Matrix, RationalFunction, Ring
from stieltjes_core.errors import InputError, StieltjesError
from stieltjes_core.system import EquationRequest

from .arrays import Array, array_of
from .forms import Forms

T = TypeVar("T")

REGULATORS = ("eps", "ep", "Eps", "epsilon", "Epsilon")
DIMENSIONS = ("d", "D")


@dataclass(frozen=True)
class Saved:
    """The matrices of one file or folder, and the indices of its masters if it lists them."""

    matrices: dict[str, Matrix]
    indices: list[tuple[int, ...]] = field(default_factory=list)


class Entries:
    """A name is a symbol of the problem if there is one; else it may spell eps, or d = D0 - 2 eps."""

    def __init__(self, request: EquationRequest) -> None:
        self.masters, self.size = request.masters, len(request.masters)
        self.ring = ring = Ring(()).extended(*request.symbols, "eps")
        images = {
            **dict.fromkeys(REGULATORS, ring.symbol("eps")),
            **dict.fromkeys(DIMENSIONS, request.dimension - 2 * ring.symbol("eps")),
            **{name: ring.symbol(name) for name in ring.names},
        }
        self.forms = Forms(ring, images, f"; give it one in [point], which has {', '.join(ring.names)}")
        self._zero = ring.number(0)

    def array(self, value: Expression) -> Array:
        return array_of(value, self.size)

    def matrix(self, array: Array) -> Matrix:
        return self.table(array, self._function)

    def _function(self, entry: Expression) -> RationalFunction:
        return self._zero if entry.program == (("number", 0),) else self.forms.function(entry)

    def table(self, array: Array, convert: Callable[[Expression], T]) -> tuple[tuple[T, ...], ...]:
        """The converted entries of a square matrix with a row for each master."""
        if not isinstance(array, list) or not all(isinstance(row, list) for row in array):
            raise InputError("expected a matrix, which is a list of rows")
        if len(array) != self.size:
            raise InputError(f"the matrix has {len(array)} rows, but there are {self.size} masters")
        rows = []
        for number, row in enumerate(array, 1):
            if len(row) != self.size:
                raise InputError(f"row {number} has {len(row)} entries, but there are {self.size} masters")
            entries: list[T] = []
            try:
                for entry in row:
                    if isinstance(entry, list):
                        raise InputError("expected an expression, not a list")
                    entries.append(convert(entry))
            except StieltjesError as error:
                raise type(error)(f"row {number}, column {len(entries) + 1}: {error.message}") from None
            rows.append(tuple(entries))
        return tuple(rows)
