"""Linear forms in the masters: of inequalities, of slabs and of results."""

import math
from dataclasses import dataclass
from typing import get_args

from flint import acb, arb, arb_mat, fmpq, fmpz_poly

from ..algebra import Ring, precision
from ..algebra.balls import column, from_rows, moduli
from ..algebra.gaussian import complex_parts
from ..errors import CertificateError
from ..moments import Measure, Moments, MomentSequence
from ..system import Continuation, TransportPath
from .anchors import anchor_constraint
from .confinement import Confinement
from .transport import check_path, pull_back
from .witness import Inequality, Slabs


class _Confinements(dict[Slabs, Confinement | None]):
    """What each set of slabs proves with the same moments."""


class _Mixings(dict[TransportPath, arb_mat]):
    """A continuation's results as forms in its targets, for each path."""


def inequality_form(moments: Moments, inequality: Inequality) -> arb_mat:
    """The row of a form that is not negative, since its integrand is not."""
    total = arb_mat(1, len(moments.system.masters))
    for term in inequality:
        if term.measure not in get_args(Measure) or min(term.left, term.right) < 0:
            raise CertificateError(
                f"there is no moment of x^{term.left} (1 - x)^{term.right} for {term.measure!r}"
            )
        if term.measure != "stieltjes" and term.right:
            raise CertificateError("1 - x changes sign on the support of a Laplace measure")
        squares = sum((fmpz_poly(list(factor)) ** 2 for factor in term.polynomials), fmpz_poly())
        integrand = squares.left_shift(term.left) * fmpz_poly([1, -1]) ** term.right
        total += moments.sequences[term.sequence].integrate([integrand], term.measure) * arb(2) ** term.scale
    return total


def confine(moments: Moments, slabs: Slabs) -> Confinement | None:
    """The confinement that the slabs prove, if they prove one."""
    masters = len(moments.system.masters)
    if not slabs.columns:
        return Confinement.of_known(moments.known, masters)
    if len(set(slabs.columns)) != len(slabs.columns):
        raise CertificateError("a master is listed twice")
    proved = moments.kept(_Confinements)
    if slabs not in proved:
        with precision(moments.precision):
            forms = moments.chebyshev_forms([row[:2] for row in slabs.rows]).tolist()
            sequences = [moments.sequences[row[0]] for row in slabs.rows]
            # One name is one integral, on whichever ray: its rows share a ceiling.
            values = {sequence.integral: sequence.value for sequence in sequences}
            places = {name: place for place, name in enumerate(values)}
            owners, ceilings = [places[sequence.integral] for sequence in sequences], list(values.values())
            for pair in slabs.pairs:
                first, second = (inequality_form(moments, inequality) for inequality in pair)
                forms.append((first - second).entries())
                owners.append(len(ceilings))
                ceilings.append((first + second).entries())
            for index, degree, _ in slabs.anchors:
                form, ceiling = anchor_constraint(moments, moments.system.anchors[index], degree)
                forms.append(form)
                owners.append(len(ceilings))
                ceilings.append(ceiling)
            scales = [
                *(row[2] for row in slabs.rows),
                *[0] * len(slabs.pairs),
                *(row[2] for row in slabs.anchors),
            ]
            proved[slabs] = Confinement.prove(
                slabs.columns,
                moments.known,
                from_rows(forms, masters),
                owners,
                from_rows(ceilings, masters),
                scales,
            )
    return proved[slabs]


@dataclass(frozen=True)
class ResultForms:
    """Result i differs from rows[i].I + constants[i] by at most sum_j tails[i, j] |values[j].I|."""

    rows: arb_mat
    constants: arb_mat
    tails: arb_mat
    values: arb_mat


def result_forms(moments: Moments, order: int, path: TransportPath | None) -> ResultForms:
    """The forms of a system's results, before its prefactor, from moments up to `order`."""
    system, masters = moments.system, len(moments.system.masters)
    sequences = {(sequence.ray, sequence.integral): sequence for sequence in moments.sequences}
    shifted = list(dict.fromkeys((shift.ray, shift.integral) for t in system.targets for shift in t.shifts))
    rows, tails = [], arb_mat(len(system.targets), len(shifted))
    for number, target in enumerate(system.targets):
        row = arb_mat(1, masters, list(target.row))
        for shift in target.shifts:
            key = (shift.ray, shift.integral)
            row += _partial_sum(sequences[key], shift.offset, order) * arb(shift.coefficient)
            tails[number, shifted.index(key)] += _tail(sequences[key], shift.offset, order) * abs(
                shift.coefficient
            )
        rows.append(row.entries())
    constants = column(target.constant.ball() if target.constant else arb(0) for target in system.targets)
    values = from_rows([sequences[key].value for key in shifted], masters)
    forms = ResultForms(from_rows(rows, masters), constants, tails, values)
    if system.continuation is None:
        return forms
    mixing = _continued(system.continuation, path)
    return ResultForms(mixing * forms.rows, mixing * constants, moduli(mixing) * tails, forms.values)


def _continued(continuation: Continuation, path: TransportPath | None) -> arb_mat:
    """The real and the imaginary part of each result, as forms in the targets, which are real."""
    if path is None:
        raise CertificateError("the witness has no path to the point")
    mixings = continuation.kept(_Mixings)
    if path not in mixings:
        check_path(path.points, continuation.end)
        exact_rows, complex_end = [], continuation.end[1] != 0
        for row in continuation.rows.values():
            parts = [complex_parts(entry, {"u": continuation.end}, Ring(())) for entry in row]
            exact_rows += [[part[side].as_number() for part in parts] for side in range(1 + complex_end)]
        pulled = pull_back(continuation.matrix, exact_rows, path.points, path.precision).tolist()
        if complex_end:
            pulled = [
                [a + acb(0, 1) * b for a, b in zip(*pulled[i : i + 2], strict=True)]
                for i in range(0, len(pulled), 2)
            ]
        sides = ("real",) if continuation.real else ("real", "imag")
        mixings[path] = arb_mat([[getattr(entry, side) for entry in row] for row in pulled for side in sides])
    return mixings[path]


def _partial_sum(sequence: MomentSequence, offset: fmpq, order: int) -> arb_mat:
    powers = [arb(offset) ** k if k <= order else arb(0) for k in range(sequence.length)]
    return sequence.combined(arb_mat([powers]))


def _tail(sequence: MomentSequence, offset: fmpq, order: int) -> arb:
    """A bound, in units of h, on the Taylor terms after `order`, from |a_k| <= h (lambda)_k / (k! w^k).

    The ratio of one such bound to the one before is (|u| / w) (lambda + k) / (k + 1). It is monotonic in k
    and tends to |u| / w, so the larger of its first value and that limit bounds it.
    """
    k, distance = order + 1, abs(offset) / sequence.reach
    ratio = distance * max(fmpq(1), (sequence.exponent + k) / (k + 1))
    if ratio >= 1:
        return arb.pos_inf()
    return arb(sequence.exponent).rising(k) / math.factorial(k) * arb(distance) ** k / (1 - ratio)
