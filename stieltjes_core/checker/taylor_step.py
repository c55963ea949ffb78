"""One Taylor step of a linear system in the complex plane, with a proved bound on its error.

On a step 0 <= t <= 1, let e' = M e + s for one block, and let Phi and Psi be polynomials near the fundamental
matrix and its inverse, with Psi(0) = 1. Since (Psi e)' = (Psi' + Psi M) e + Psi s and e = Phi Psi e + (1 - Phi Psi) e,

    x <= F (|e(0)| + G sup|s|) + (F E + N) x,    for x = sup|e|,

where F, G, E and N bound Phi, Psi, Psi' + Psi M and 1 - Phi Psi entry by entry. The last two are small, so
this fixes x. A polynomial is bounded on the step by the sum of the moduli of its coefficients.
"""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from flint import acb, acb_mat, acb_poly, arb, arb_mat

from ..algebra import precision
from ..algebra.balls import column, moduli
from ..errors import CertificateError
from .guesses import supersolution

PolynomialMatrix = list[list[acb_poly]]
_FIRST_TERMS = 28


@dataclass(frozen=True)
class FlowBlock:
    """denominator * Y_i' = sum_j numerators[i][j] Y_j for the coupled `masters`, with j over all masters."""

    masters: Sequence[int]
    denominator: acb_poly
    numerators: Sequence[Mapping[int, acb_poly]]

    def on_step(self, start: acb, step: acb) -> FlowBlock:
        line = acb_poly([start, step])
        rows = [{j: part(line) * step for j, part in row.items()} for row in self.numerators]
        return FlowBlock(self.masters, self.denominator(line), rows)

    @property
    def own(self) -> PolynomialMatrix:
        return [[row.get(j, acb_poly([])) for j in self.masters] for row in self.numerators]


class UnboundedError(CertificateError):
    """The masters vary too fast along a step."""


def size(polynomial: acb_poly) -> arb:
    return sum((coefficient.abs_upper() for coefficient in polynomial.coeffs()), arb(0)).abs_upper()


def series(
    denominator: acb_poly,
    own: PolynomialMatrix,
    sources: PolynomialMatrix | None,
    start: acb_mat,
    length: int,
) -> PolynomialMatrix:
    """Polynomials with exact coefficients near the solution of q Y' = own Y + sources, with Y(0) = start."""
    height, width = start.nrows(), start.ncols()
    depth = max(denominator.degree(), *(part.degree() + 1 for row in own for part in row))
    unit = acb_mat(height, height, [int(i == j) for i in range(height) for j in range(height)])
    steps = [
        (acb_mat([[part[m] for part in row] for row in own]).mid(), unit * denominator[m + 1].mid())
        for m in range(depth)
    ]
    terms, leading = [start], denominator[0].mid()
    for k in range(length - 1):
        total = acb_mat([[part[k] for part in row] for row in sources]) if sources else acb_mat(height, width)
        for m, (coupling, drift) in enumerate(steps[: k + 1]):
            total += (coupling - drift * (k - m)) * terms[k - m]
        terms.append((total / (leading * (k + 1))).mid())
    entries = [
        acb_poly(list(coefficients)) for coefficients in zip(*(term.entries() for term in terms), strict=True)
    ]
    return [entries[row * width : (row + 1) * width] for row in range(height)]


def product(left: PolynomialMatrix, right: PolynomialMatrix) -> PolynomialMatrix:
    columns = list(zip(*right, strict=True))
    return [
        [sum((a * b for a, b in zip(row, each, strict=True)), acb_poly([])) for each in columns]
        for row in left
    ]


def guess_on_step(
    block: FlowBlock, below: Mapping[int, Sequence[acb_poly]], start: acb_mat, length: int
) -> tuple[PolynomialMatrix, PolynomialMatrix]:
    """Polynomials near the solutions that start there, given those of the blocks below; and their residuals."""
    columns = range(start.ncols())
    sources = [
        [
            sum((part * below[j][k] for j, part in row.items() if j not in block.masters), acb_poly([]))
            for k in columns
        ]
        for row in block.numerators
    ]
    own = series(block.denominator, block.own, sources, start.mid(), length)
    rows = zip(product(block.own, own), sources, own, strict=True)
    return own, [[a[k] + b[k] - block.denominator * y[k].derivative() for k in columns] for a, b, y in rows]


def _sizes(matrix: PolynomialMatrix) -> arb_mat:
    return arb_mat([[size(entry) for entry in row] for row in matrix])


def step_bound(block: FlowBlock, most_terms: int) -> StepBound:
    """Phi and Psi need only a few digits, so short series in few bits are tried first."""
    terms = _FIRST_TERMS
    while terms < most_terms:
        with precision(64 + 2 * terms), contextlib.suppress(CertificateError):
            if (bound := StepBound(block, terms)).is_sharp():
                return bound
        terms *= 2
    return StepBound(block, most_terms)


def _transposed(matrix: PolynomialMatrix) -> PolynomialMatrix:
    return [list(each) for each in zip(*matrix, strict=True)]


class StepBound:
    """Bounds the solutions of one block on a step. Raises CertificateError if a pole may lie on it."""

    def __init__(self, block: FlowBlock, length: int) -> None:
        self._block, q, own = block, block.denominator, block.own
        ((inverse,),) = series(q, [[-q.derivative()]], None, acb_mat([[1 / q[0].mid()]]).mid(), length)
        if not (defect := size(1 - q * inverse)) < 0.5:
            raise CertificateError("a step of the path comes too close to a pole")
        self._inverse = inverse * (1 / (1 - defect)).abs_upper()
        self.reciprocal = size(self._inverse)
        unit = acb_mat(len(own), len(own)) + 1
        phi = series(q, own, None, unit, length)
        psi = _transposed(
            series(q, [[-entry for entry in row] for row in _transposed(own)], None, unit, length)
        )
        self._forward, self._backward = _sizes(phi), _sizes(psi)
        self._last = arb_mat([[entry(acb(1)).abs_upper() for entry in row] for row in phi])
        self._drift = _sizes(
            [
                [(entry.derivative() * q + term) * self._inverse for entry, term in zip(*rows, strict=True)]
                for rows in zip(psi, product(psi, own), strict=True)
            ]
        )
        self._mismatch = _sizes(
            [[entry - int(i == j) for j, entry in enumerate(row)] for i, row in enumerate(product(phi, psi))]
        )

    @property
    def _coupling(self) -> arb_mat:
        return moduli(self._forward * self._drift + self._mismatch)

    def is_sharp(self) -> bool:
        """Whether F E + N has a spectral radius far below 1, as the trace of its square suggests."""
        return bool(((coupling := self._coupling) * coupling).trace() < 2**-10)

    def couplings(self) -> list[dict[int, arb]]:
        """Bounds on the entries of M that lead to other blocks."""
        block = self._block
        return [
            {j: size(part * self._inverse) for j, part in row.items() if j not in block.masters}
            for row in block.numerators
        ]

    def supremum(self, start: Sequence[arb], source: Sequence[arb]) -> list[arb]:
        """x, from bounds on e(0) and on s, or on the integral of |s|."""
        return dominating(
            moduli(self._forward * (column(start) + self._backward * column(source))), self._coupling
        )

    def at_end(self, start: Sequence[arb], source: Sequence[arb], supremum: Sequence[arb]) -> list[arb]:
        """A bound on e(1), which has Phi(1) in the place of F."""
        inner = column(start) + self._backward * column(source) + self._drift * column(supremum)
        return moduli(self._last * inner + self._mismatch * column(supremum)).entries()


def dominating(offsets: arb_mat, coupling: arb_mat) -> list[arb]:
    """A bound on each finite x >= 0 with x <= offsets + coupling x."""
    if all(entry.is_zero() for entry in offsets.entries()):
        dominating(column([arb(1)] * offsets.nrows()), coupling)
        return offsets.entries()
    # An entry that the coupling alone feeds needs room of its own.
    for bound in (supersolution(offsets, each) for each in (coupling, coupling * (1 + arb(2) ** -12))):
        if bound is not None:
            images = zip((offsets + coupling * bound).entries(), bound.entries(), strict=True)
            if all(limit > 0 and image < limit for image, limit in images):
                return bound.entries()
    raise UnboundedError("the error of a step of the path cannot be bounded")
