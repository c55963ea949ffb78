"""The certifier `sos`: F - w A = sum_m alpha^m Q_m(alpha) + terms with non-negative coefficients.

The Q_m are positive semidefinite quadratic forms, one for each square-free monomial of degree L - 1. At a
threshold F has zeros, so no such sum has room for rounding. We therefore restrict each Q_m to the range that the
solver finds, which is rational, and keep exactly the coefficients that have no slack.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy
from flint import arb_mat, fmpq, fmpq_mat, fmpq_mpoly

from stieltjes_core.algebra import nearest
from stieltjes_core.framework import Context, SdpSolver
from stieltjes_core.positivity import Pencil, Positivity, ReachProposal, Square, simplest_between
from stieltjes_core.sdp import Block, Sdp

Powers = tuple[int, ...]

_MOST_VARIABLES = 1200
_NEGLIGIBLE = 2e-4
_REDUCTIONS = 4


@dataclass(frozen=True)
class _Form:
    """alpha^monomial times a quadratic form in the linear forms of `basis`."""

    monomial: fmpq_mpoly
    basis: list[fmpq_mpoly]

    @property
    def pairs(self) -> list[tuple[int, int]]:
        return list(itertools.combinations_with_replacement(range(len(self.basis)), 2))

    def terms(self) -> list[fmpq_mpoly]:
        return [self.monomial * self.basis[i] * self.basis[j] * (1 if i == j else 2) for i, j in self.pairs]

    def matrix(self, values: Sequence[Any]) -> list[list[Any]]:
        entries, size = dict(zip(self.pairs, values, strict=True)), len(self.basis)
        return [[entries[min(i, j), max(i, j)] for j in range(size)] for i in range(size)]


def certify(pencil: Pencil, context: Context) -> ReachProposal | None:
    scale = max((abs(value) for value in pencil.base.coeffs()), default=fmpq(0))
    steepness = max((abs(value) for value in pencil.slope.coeffs()), default=fmpq(0))
    forms = _forms(pencil)
    if not (scale and steepness and forms) or sum(len(form.pairs) for form in forms) > _MOST_VARIABLES:
        return None
    base, slope = pencil.base / scale, pencil.slope / steepness
    solution = _solve(forms, base, slope, context)
    if solution is None or float(solution[-1]) < -1e-6:
        return None
    best, unit = max(solution[-1], fmpq(0)) * scale / steepness, scale / steepness
    # Try the simple number that the optimum seems to be, and then safe ones.
    for low, high in ((-1e-6, 1e-6), (-2e-3, -1e-3), (-0.1, -0.05)):
        ends = (best + fmpq(*side.as_integer_ratio()) * (unit if high > 0 else best) for side in (low, high))
        reach = max(simplest_between(*ends), fmpq(0))
        squares = _decompose(forms, (pencil.base - pencil.slope * reach) / scale, context)
        proof = Positivity(tuple(Square(each.weight * scale, each.monomial, each.root) for each in squares))
        if proof.proves(pencil.base - pencil.slope * reach, pencil.sector):
            return ReachProposal(reach, proof)
    return None


def _forms(pencil: Pencil) -> list[_Form]:
    """A parameter can be in Q_m only if F has the term alpha^m alpha_e^2."""
    context = pencil.base.context()
    support = {*pencil.base.monoms(), *pencil.slope.monoms()}
    forms = []
    for lines in itertools.combinations(sorted(pencil.sector), pencil.family.loops - 1):
        monomial = context.term(1, tuple(int(line in lines) for line in range(context.nvars())))
        basis = [alpha for alpha in context.gens() if (monomial * alpha**2).monoms()[0] in support]
        forms += [_Form(monomial, basis)] * (len(basis) > 1)
    return forms


def _table(forms: Sequence[_Form], extra: Sequence[fmpq_mpoly]) -> list[list[fmpq]]:
    """For each monomial: its coefficient in each term of the forms, and then in each extra polynomial."""
    columns = [*(term for form in forms for term in form.terms()), *extra]
    rows: dict[Powers, list[fmpq]] = {}
    for place, polynomial in enumerate(columns):
        for powers, value in polynomial.terms():
            rows.setdefault(powers, [fmpq(0)] * len(columns))[place] = value
    return list(rows.values())


def _solve(
    forms: Sequence[_Form], base: fmpq_mpoly, slope: fmpq_mpoly | None, context: Context
) -> list[fmpq] | None:
    """The forms' entries, and then the largest w. Without a slope: a point deep inside, and then a slack."""
    table = _table(forms, [base * 0 if slope is None else slope, base])
    count = len(table[0]) - 1
    blocks = [
        Block(1, arb_mat([[row[-1]], *([-entry] for entry in row[:-2]), [1 if slope is None else -row[-2]]]))
        for row in table
        if slope is None or any(row[:-1])
    ]
    start = 1
    for form in forms:
        size = len(form.basis)
        coefficients = arb_mat(1 + count, size**2)
        for offset, (i, j) in enumerate(form.pairs):
            coefficients[start + offset, i * size + j] = coefficients[start + offset, j * size + i] = 1
        blocks.append(Block(size, coefficients))
        start += len(form.pairs)
    if slope is None:
        blocks.append(Block(1, arb_mat([[0]] * count + [[1]])))
    objective = (*[fmpq(0)] * (count - 1), fmpq(1 if slope is None else -1))
    (solution,) = context.provider(SdpSolver).solve(Sdp(tuple(blocks), (objective,)), context)
    return (
        list(solution.point)
        if solution.status in ("optimal", "inaccurate") and len(solution.point) == count
        else None
    )


def _split(forms: Sequence[_Form], values: Sequence[Any]) -> Iterator[tuple[_Form, list[list[Any]]]]:
    rest = iter(values)
    for form in forms:
        yield form, form.matrix(list(itertools.islice(rest, len(form.pairs))))


def _decompose(forms: Sequence[_Form], polynomial: fmpq_mpoly, context: Context) -> list[Square]:
    """Squares that leave no negative coefficient, if all goes well. The caller tests that."""
    for _ in range(_REDUCTIONS):
        values = _solve(forms, polynomial, None, context) if forms else None
        if values is None or float(values[-1]) > 1e-6:
            return []
        smaller = [
            _on_range(form, numpy.array(matrix, dtype=float)) for form, matrix in _split(forms, values)
        ]
        if all(len(new.basis) == len(old.basis) for new, old in zip(smaller, forms, strict=True)):
            exact = _rounded(_table(forms, [polynomial]), values[:-1])
            return [square for form, matrix in _split(forms, exact) for square in _squares(form, matrix)]
        forms = [form for form in smaller if form.basis]
    return []


def _on_range(form: _Form, matrix: Any) -> _Form:
    """The same form on its range, in the echelon basis, whose entries are simple fractions."""
    values, vectors = numpy.linalg.eigh(matrix)
    rows = vectors[:, values > _NEGLIGIBLE].T.copy()
    if len(rows) == len(form.basis):
        return form
    for place in range(len(rows)):
        row, pivot = numpy.unravel_index(numpy.abs(rows[place:]).argmax(), rows[place:].shape)
        rows[[place, place + row]] = rows[[place + row, place]]
        rows[place] /= rows[place, pivot]
        rows -= numpy.outer(rows[:, pivot] - (numpy.arange(len(rows)) == place), rows[place])
    simple = [
        [simplest_between(*(fmpq(round(1e6 * x) + side, 10**6) for side in (-9000, 9000))) for x in row]
        for row in rows
    ]
    return _Form(
        form.monomial,
        [sum((c * b for c, b in zip(row, form.basis, strict=True)), form.monomial * 0) for row in simple],
    )


def _rounded(table: Sequence[Sequence[fmpq]], values: Sequence[fmpq]) -> list[fmpq]:
    """Short numbers near the values, which meet exactly the constraints that have no slack."""
    point = [fmpq(nearest(value * 2**20), 2**20) for value in values]
    rests = [(row, row[-1] - sum(a * x for a, x in zip(row, point, strict=False))) for row in table]
    if tight := [[*row[:-1], rest] for row, rest in rests if rest < fmpq(1, 10**4)]:
        echelon, rank = fmpq_mat(tight).rref()
        for row in echelon.tolist()[:rank]:
            pivot = next(place for place, entry in enumerate(row) if entry != 0)
            if pivot < len(point):
                point[pivot] += row[-1]
    return point


def _squares(form: _Form, matrix: list[list[fmpq]]) -> Iterator[Square]:
    """Complete the squares."""
    rest = fmpq_mat(matrix)
    for place in range(len(matrix)):
        if (weight := rest[place, place]) > 0:
            row = fmpq_mat([rest.tolist()[place]]) / weight
            root = sum((c * b for c, b in zip(row.entries(), form.basis, strict=True)), form.monomial * 0)
            rest -= row.transpose() * row * weight
            terms = tuple((tuple(map(int, powers)), value) for powers, value in root.terms())
            yield Square(weight, tuple(map(int, form.monomial.monoms()[0])), terms)
