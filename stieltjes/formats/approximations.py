"""The evaluator in a file from `stieltjes approximate`, for NumPy and for C. Loading it checks no proof."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import resources
from os import PathLike
from pathlib import Path
from string import Template
from typing import Any

import numpy
from numpy.polynomial.polynomial import polyvander

from stieltjes_core.algebra import exact
from stieltjes_core.certificate.certificate import read_document
from stieltjes_core.errors import InputError, located
from stieltjes_core.files import write_atomically

Array = numpy.ndarray
_AT_ONCE = 4096


@dataclass(frozen=True)
class _Piece:
    """`coefficients` go by the power of each variable, then the output, then the real and the imaginary part."""

    centre: Sequence[float]
    radii: Sequence[float]
    errors: Sequence[float]
    coefficients: Array

    @classmethod
    def of(cls, written: Mapping[str, Any]) -> _Piece:
        rows = [[list(map(float, row.split())) for row in own] for own in written["rows"]]
        height, width = max(1, *map(len, rows)), max([2, *(len(row) for own in rows for row in own)]) // 2
        coefficients = numpy.zeros((height, width, len(rows), 2))
        for output, own in enumerate(rows):
            for a, row in enumerate(own):
                coefficients[a, : len(row) // 2, output] = numpy.reshape(row, (-1, 2))
        centre, radii = ([float(exact(x)) for x in written[key]] for key in ("centre", "radii"))
        return cls(centre, radii, list(map(float, written["errors"].split())), coefficients)

    def at(self, points: Sequence[Array]) -> Array:
        local = [(x - a) / (b or 1.0) for x, a, b in zip(points, self.centre, self.radii, strict=True)]
        height, width, outputs, _ = self.coefficients.shape
        found = polyvander(local[0], height - 1) @ self.coefficients.reshape(height, -1)
        if width > 1:
            found = numpy.einsum(
                "pb,pbk->pk", polyvander(local[1], width - 1), found.reshape(-1, width, 2 * outputs)
            )
        return numpy.ascontiguousarray(found).view(complex)


class Approximation:
    """Call it with an array or a number for each of its `variables`, by keyword.

    It returns complex values, and bounds on the moduli of their errors that include the rounding of doubles. Both are
    NaN at a point that is not covered. With several `outputs`, both have a last axis for those. Each output is the
    name of a result and a power of eps, or None.
    """

    def __init__(self, witness: Mapping[str, Any]) -> None:
        self.variables: tuple[str, ...] = tuple(witness["subject"]["ring"]["names"][:-1])
        self.outputs: tuple[tuple[str, int | None], ...] = tuple(
            (name, power) for name, power in witness["outputs"]
        )
        ends = [(float(exact(low)), float(exact(high))) for low, high in witness["ranges"]]
        self.ranges: Mapping[str, tuple[float, float]] = dict(zip(self.variables, ends, strict=True))
        self._pieces = list(map(_Piece.of, witness["pieces"]))
        self._errors = numpy.array([*(each.errors for each in self._pieces), [numpy.nan] * len(self.outputs)])
        boxes = [
            [
                (max(a - b, low), min(a + b, high))
                for a, b, (low, high) in zip(each.centre, each.radii, ends, strict=True)
            ]
            for each in self._pieces
        ]
        self._edges = [numpy.unique([box[axis] for box in boxes]) for axis in range(len(ends))]
        # An odd place is an edge, and an even one lies between two.
        self._table = numpy.full([2 * len(each) + 1 for each in self._edges], len(boxes), numpy.int32)
        for number, box in enumerate(boxes):
            places = (
                2 * numpy.searchsorted(edges, own) + 1 for edges, own in zip(self._edges, box, strict=True)
            )
            self._table[tuple(slice(first, last + 1) for first, last in places)] = number

    def __call__(self, /, *unnamed: Any, **points: Any) -> tuple[Any, Any]:
        if unnamed or points.keys() != set(self.variables):
            raise InputError(
                f"call it by keyword, as f({', '.join(f'{name}=...' for name in self.variables)})"
            )
        arrays = numpy.broadcast_arrays(*(_as_doubles(name, points[name]) for name in self.variables))
        flat, shape = (
            [each.ravel() for each in arrays],
            arrays[0].shape + (len(self.outputs),) * (len(self.outputs) > 1),
        )
        places = []
        for edges, x in zip(self._edges, flat, strict=True):
            below = numpy.searchsorted(edges, x)
            places.append(2 * below + (edges[numpy.minimum(below, len(edges) - 1)] == x))
        numbers = self._table[tuple(places)].astype(numpy.min_scalar_type(len(self._pieces)))
        order, ends = numpy.argsort(numbers, kind="stable"), numpy.cumsum(numpy.bincount(numbers)).tolist()
        values = numpy.full((len(numbers), len(self.outputs)), complex(numpy.nan, numpy.nan))
        for piece, first, end in zip(self._pieces, [0, *ends], ends, strict=False):
            for start in range(first, end, _AT_ONCE):
                own = order[start : min(start + _AT_ONCE, end)]
                values[own] = piece.at([x[own] for x in flat])
        return values.reshape(shape)[()], self._errors[numbers].reshape(shape)[()]

    def c_header(self, name: str = "approximation") -> str:
        """C99 or C++ text that defines `int name(double x[, double y], double *re, double *im, double *error)`."""
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
            raise InputError(f"{name!r} is no name for a C function")

        def listed(values: Any) -> str:
            texts = [repr(each) for each in numpy.ravel(values).tolist()]
            return ",\n".join(", ".join(texts[k : k + 8]) for k in range(0, len(texts), 8))

        pieces, is_plane = self._pieces, len(self.variables) > 1
        starts = numpy.cumsum([0, *(each.coefficients.size for each in pieces)])
        text = resources.files(__package__).joinpath("approximation.h.in").read_text()
        outputs = (
            f"{k}: {own}" + f", eps^{power}" * (power is not None)
            for k, (own, power) in enumerate(self.outputs)
        )
        return Template(text).substitute(
            name=name,
            about=re.sub(
                r"[^\w ,;:=^.()\[\]+-]",
                "_",
                f"Variables: {', '.join(self.variables)}. Outputs: {'; '.join(outputs)}.",
                flags=re.ASCII,
            ),
            arguments="double x, double y" if is_plane else "double x",
            y="y" if is_plane else "0.0",
            outputs=len(self.outputs),
            pieces=len(pieces),
            x_edges=listed(self._edges[0]),
            y_edges=listed(self._edges[1] if is_plane else [0.0]),
            table=listed(self._table if is_plane else numpy.repeat(self._table, 3)),
            boxes=listed(
                [[*[*each.centre, 0.0][:2], *[x or 1.0 for x in [*each.radii, 0.0][:2]]] for each in pieces]
            ),
            shapes=listed(
                [[start, *each.coefficients.shape[:2]] for start, each in zip(starts, pieces, strict=False)]
            ),
            errors=listed(self._errors[:-1]),
            coefficients=listed(numpy.concatenate([each.coefficients.ravel() for each in pieces])),
        )

    def save_c_header(self, path: PathLike[str] | str, name: str = "approximation") -> None:
        write_atomically(Path(path), self.c_header(name).encode())


def _as_doubles(name: str, given: Any) -> Array:
    array = numpy.asarray(given)
    if array.dtype.kind not in "fiu" or not numpy.array_equal(
        found := array.astype(float), array, equal_nan=True
    ):
        raise InputError(f"{name} must be real numbers that doubles hold exactly")
    return found


def load_approximation(path: PathLike[str] | str) -> Approximation:
    """The evaluator that `stieltjes approximate` wrote. `stieltjes verify` checks its proof."""
    document = read_document(Path(path))
    with located(file=Path(path)):
        try:
            ((*_, last),) = (each["steps"] for each in document["proofs"])
            if last["rule"] == "approximation":
                return Approximation(last["witness"])
        except (LookupError, TypeError, ValueError, AttributeError):
            pass
        raise InputError("this is no file from `stieltjes approximate`")
