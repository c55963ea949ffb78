"""The solutions of one block of masters at x = 0, around v = 0, by the method of Frobenius.

An exact change of basis gives q theta Z = A Z with theta = v d/dv, q(0) = 1 and M = A(0), where no two eigenvalues of
M differ by an integer. Then Z = P v^M with P(0) = 1, and theta P = (A / q) P - P M. That gives the first N terms of P.
Its rest E has, entry by entry, N |E| <= r + |A / q| |E| + |E| |M|, where r is the rest of A / q times those terms.
The equations with the matrix -A^T have the transposed inverse as their solution.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import arb, arb_mat, arb_poly, ctx, fmpq, fmpq_mat, fmpq_mpoly

from ..algebra import precision
from ..algebra.balls import column, moduli
from ..algebra.matrices import left_kernel
from ..algebra.rational import univariate
from ..auxiliary.equations import UNITY, Block
from ..auxiliary.fuchsian import FuchsianForm, LaurentMatrix, echelon
from ..auxiliary.polynomials import ONE, Laurent, common_divisor
from ..checker.taylor_step import dominating
from ..errors import CertificateError
from .models import Model, Space

Models = list[list[Model]]
_MOST_SHEARS = 400


def fuchsian(below: fmpq_mpoly, above: Sequence[Sequence[fmpq_mpoly]]) -> FuchsianForm:
    """For theta Y = above Y / below. The polynomials are those of `auxiliary`, with h for v."""
    common = common_divisor(below, itertools.chain(*above))
    unit = Laurent.of(below / common)
    rows = tuple({j: Laurent.of(each / common, -unit.order) for j, each in enumerate(row)} for row in above)
    return FuchsianForm.of(Block(tuple(range(len(rows))), Laurent(0, unit.body), (UNITY,) * len(rows), rows))


def _residue(form: FuchsianForm) -> fmpq_mat:
    lead = form.unit.coefficient(0)[0, 0, 0]
    return fmpq_mat([[entry.coefficient(0)[0, 0, 0] / lead for entry in row] for row in form.matrix])


def _identity(size: int) -> fmpq_mat:
    return fmpq_mat(size, size, [int(i == j) for i in range(size) for j in range(size)])


def _eigenspaces(matrix: fmpq_mat) -> dict[fmpq, list[list[fmpq]]]:
    """For each eigenvalue, the rows that a power of the matrix less that value annihilates."""
    size, factors = matrix.nrows(), [factor for factor, _ in matrix.charpoly().factor()[1]]
    if any(factor.degree() > 1 for factor in factors):
        raise CertificateError("an exponent at a singular point is not rational")
    values = sorted(-factor[0] / factor[1] for factor in factors)
    return {value: left_kernel((matrix - _identity(size) * value) ** size) for value in values}


@dataclass(frozen=True)
class NormalForm:
    form: FuchsianForm

    @classmethod
    def of(cls, below: fmpq_mpoly, above: Sequence[Sequence[fmpq_mpoly]]) -> NormalForm:
        """To divide the rows of an eigenvalue by v lowers it by 1."""
        form = fuchsian(below, above)
        for _ in range(_MOST_SHEARS):
            spaces = _eigenspaces(_residue(form))
            if not (high := [b for a, b in itertools.combinations(spaces, 2) if (b - a).q == 1]):
                return cls(form)
            form = form.divided(*echelon([[ONE * each for each in row] for row in spaces[max(high)]]))
        raise CertificateError("the exponents at a singular point lie too far apart")

    @cached_property
    def root(self) -> int:
        """The common denominator of its exponents."""
        return math.lcm(*(int(value.q) for value in _eigenspaces(_residue(self.form))))

    def solutions(self, space: Space) -> tuple[Models, Models]:
        """A fundamental matrix in the masters themselves, and its inverse."""
        form, residue = self.form, _residue(self.form)
        adjoint = [[entry * -1 for entry in each] for each in zip(*form.matrix, strict=True)]
        inverse = space.inverse(form.unit.body)
        forward, backward = (
            _product(space, _series(space, form.unit, inverse, matrix, own), _power(space, own))
            for matrix, own in ((form.matrix, residue), (adjoint, -residue.transpose()))
        )
        backward = [list(each) for each in zip(*backward, strict=True)]
        if form.change != [[UNITY * int(i == j) for j in range(len(adjoint))] for i in range(len(adjoint))]:
            old = [[entry / form.weight for entry in row] for row in form.inverse]
            forward = _product(space, _models(space, old), forward)
            backward = _product(space, backward, _models(space, form.change))
        return forward, backward


def _models(space: Space, matrix: LaurentMatrix) -> Models:
    return [[space.polynomial(entry.body, entry.order) for entry in row] for row in matrix]


def _product(space: Space, left: Models, right: Models) -> Models:
    return [[space.dot(zip(row, each, strict=True)) for each in zip(*right, strict=True)] for row in left]


def _power(space: Space, matrix: fmpq_mat) -> Models:
    """v^M."""
    spaces, size = _eigenspaces(matrix), matrix.nrows()
    rows = fmpq_mat([row for own in spaces.values() for row in own])
    values = [value for value, own in spaces.items() for _ in own]
    found: list[Model] = [[]] * size**2
    for value in spaces:
        chosen = [int(i == j and values[i] == value) for i in range(size) for j in range(size)]
        part = rows.inv() * fmpq_mat(size, size, chosen) * rows
        for k in range(len(spaces[value])):
            pairs = zip(found, part.entries(), strict=True)
            found = [[*model, *space.number(entry, int(value * space.root), k)] for model, entry in pairs]
            part = part * (matrix - _identity(size) * value) / (k + 1)
    return [found[i * size : (i + 1) * size] for i in range(size)]


def _series(space: Space, unit: Laurent, inverse: Model, matrix: LaurentMatrix, residue: fmpq_mat) -> Models:
    """P. Matrices are flattened, so that X -> X M and X -> M X are matrices themselves."""
    size, lead = len(matrix), unit.coefficient(0)[0, 0, 0]
    places = list(itertools.product(range(size), repeat=2))
    right = fmpq_mat([[residue[b, j] * int(a == i) for a, b in places] for i, j in places])
    left = fmpq_mat([[residue[i, a] * int(b == j) for a, b in places] for i, j in places])

    def in_w(entry: Laurent) -> dict[int, arb_poly]:
        terms = range(max(entry.order, 1), entry.order + int(entry.body.degrees()[0]) + 1) if entry else ()
        return {m: arb_poly(univariate(entry.coefficient(m) / lead, 2)) for m in terms}

    def applied(linear: fmpq_mat, vector: Sequence[arb_poly]) -> list[arb_poly]:
        pairs = (zip(row, vector, strict=True) for row in linear.tolist())
        return [sum((x * arb(a) for a, x in own if a), arb_poly()) for own in pairs]

    one, terms, slopes = _identity(size * size), [[arb_poly([int(i == j)]) for i, j in places]], []
    with precision(ctx.prec + 2 * space.terms):
        drift, coupling = in_w(unit), [[in_w(entry) for entry in row] for row in matrix]
        for n in range(1, space.terms):
            slopes.append(applied(right + one * (n - 1), terms[-1]))
            total = [
                sum(
                    (
                        a * terms[n - m][k * size + j]
                        for k in range(size)
                        for m, a in coupling[i][k].items()
                        if m <= n
                    ),
                    -sum((a * slopes[n - m][place] for m, a in drift.items() if m <= n), arb_poly()),
                )
                for place, (i, j) in enumerate(places)
            ]
            terms.append(applied((one * n + right - left).inv(), total))
    rows = {place: [term[k].coeffs() for term in terms] for k, place in enumerate(places)}
    found, rests = {place: space.series(0, own) for place, own in rows.items()}, []
    own = [[space.tightened(space.times(entry, inverse)) for entry in row] for row in _models(space, matrix)]
    sizes = [
        [sum((x.sizes.left_shift(x.order // space.root) for _, x in entry), arb_poly()) for entry in row]
        for row in own
    ]
    for i, j in places:
        rests.append(
            sum((sizes[i][k] * found[k, j].sizes for k in range(size)), arb_poly()).right_shift(space.terms)(
                arb(1)
            )
        )
    growth = arb_mat([[sizes[i][a](arb(1)) * int(b == j) for a, b in places] for i, j in places]) + moduli(
        arb_mat(right)
    )
    bounds = dominating(moduli(column(rests) / space.terms), moduli(growth / space.terms))
    return [
        [[(0, space.with_rest(found[i, j], bounds[i * size + j]))] for j in range(size)] for i in range(size)
    ]
