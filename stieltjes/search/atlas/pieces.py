"""Divides a range into boxes, and fits polynomials in doubles on them."""

from __future__ import annotations

import contextlib
import heapq
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from flint import acb, arb, fmpq

from stieltjes_core.algebra import precision
from stieltjes_core.algebra.rational import univariate
from stieltjes_core.errors import CertificateError, InputError, PoleError
from stieltjes_core.framework import Context
from stieltjes_core.proof import Proof
from stieltjes_core.proof.rules.transport.approximation import (
    Approximation,
    Piece,
    Polynomial,
    error_of,
    is_double,
    polynomials_at,
    polynomials_on,
)
from stieltjes_core.proof.rules.transport.functions import on_cell
from stieltjes_core.proof.rules.transport.patch import Region
from stieltjes_core.proof.steps import Premise
from stieltjes_core.proof.varying import Varying

from ..choice import ask
from ..helpers import Providers
from .cover import LARGEST_RATIO, Box, Poles, halves, region_around, singular_region
from .survey import Survey

# No box is smaller than this share of its range. Beside a curve or an irrational point, each needs a patch of its own.
_FINEST, _FINEST_PATCH = fmpq(1, 2**64), {1: fmpq(1, 2**44), 2: fmpq(1, 2**10)}
_MOST_CELLS = {1: 2000, 2: 400}
_ROUNDS, _SPARE_DIGITS = 3, 2

Polynomials = Mapping[str, Mapping[int, Polynomial]]


def _exactly(box: Box) -> Region:
    return Region(tuple((a + b) / 2 for a, b in box), tuple((b - a) / 2 for a, b in box))


def _shortest(low: fmpq, high: fmpq) -> fmpq:
    """The binary fraction with the fewest digits between them."""
    unit = fmpq(2) ** ((high - low).p.bit_length() - (high - low).q.bit_length() + 2)
    while (found := ((low / unit).floor() + 1) * unit) >= high:
        unit /= 2
    return found


def _singular_points(poles: Poles, box: Box) -> list[fmpq]:
    linear = [univariate(each) for each in poles.factors if each.total_degree() == 1 and len(box) == 1]
    return sorted(x for x in (-each[0] / each[1] for each in linear) if box[0][0] <= x <= box[0][1])


def _cover(poles: Poles, ranges: Box) -> dict[Region, list[Box]]:
    """Each cell with its boxes. The largest boxes are divided first."""
    outer, size = region_around(ranges), len(ranges)
    whole = tuple((a - b, a + b) for a, b in zip(outer.centre, outer.radii, strict=True))
    reach = fmpq(2) ** (outer.radii[0].p.bit_length() - outer.radii[0].q.bit_length() + 1)
    beside = [
        singular_region(poles, x, sign * reach) for x in _singular_points(poles, whole) for sign in (1, -1)
    ]
    found, order = dict[Region, list[Box]](), itertools.count()
    waiting = [(-1.0, next(order), whole)]
    while waiting and len(found) < _MOST_CELLS[size]:
        share, _, box = heapq.heappop(waiting)
        region = _exactly(box)
        if any(b < low or a > high for (a, b), (low, high) in zip(box, ranges, strict=True)):
            continue
        near = [
            each for each in beside if all(0 <= (x - each.centre[0]) / each.radii[0] <= 1 for x in box[0])
        ]
        if not all(is_double(x) for x in (*region.centre, *region.radii)):
            for each, x in itertools.product(beside, box[0]):
                if 0 < (x - each.centre[0]) / each.radii[0] <= 1:
                    found.setdefault(each, []).append(((x, x),))
        elif near and 3 * region.radii[0] <= abs(region.centre[0] - near[0].centre[0]):
            found.setdefault(near[0], []).append(box)
        elif not near and poles.ratio(region) <= LARGEST_RATIO[size]:
            found[region] = [box]
        else:
            axis, is_beside = (
                poles.worst_axis(region),
                any(abs(region.centre[0] - x.centre[0]) < abs(x.radii[0]) for x in beside),
            )
            if region.radii[axis] > outer.radii[axis] * (_FINEST if is_beside else _FINEST_PATCH[size]):
                for half in halves(box, axis, _shortest(*box[0]) if is_beside else region.centre[axis]):
                    heapq.heappush(waiting, (share / 2, next(order), half))
    return {region: list(dict.fromkeys(boxes)) for region, boxes in found.items()}


@dataclass(frozen=True)
class _Fit:
    """The rows and the error for each result and power of eps. They lack so many digits."""

    box: Box
    terms: int
    outputs: Mapping[tuple[str, int], tuple[list[list[float]], float]]
    missing: float


def _fit(
    box: Box, terms: int, found: Polynomials, subject: Varying, digits: int, scales: dict[str, arb]
) -> _Fit:
    """A coefficient that may be zero is measured against the largest of its result, here or on the box before."""
    outputs, missing = {}, -math.inf
    for name, own in found.items():
        sizes = {
            k: max((x.mid().abs_upper() for x in terms.values()), default=arb(0))
            for k, (terms, _) in own.items()
        }
        noise = {k: sum((x.rad() for x in terms.values()), rest) for k, (terms, rest) in own.items()}
        clear = {k: size for k, size in sizes.items() if size > 10 * noise[k]}
        scales[name] = max(clear.values(), default=scales.get(name, arb(1)))
        first = 0 if subject.last_power is None else min(own)
        if subject.last_power is None and (poles := [k for k in clear if k < 0]):
            advice = "set run.eps_order (or --eps-order) for its Laurent series"
            raise InputError(
                f"{name} has a pole of order {-min(poles)} at eps = {subject.eps}; {advice}", key="point.eps"
            )
        for k in (k for k in own if k >= first):
            goal = clear.get(k, scales[name]) * 10**-digits
            rows = _rows(own[k][0], goal / 30)
            error = math.nextafter(float(error_of(own, k, first, rows) * 1.001), math.inf)
            outputs[name, k], missing = (
                (rows, error),
                max(missing, float((4 * arb(error) / goal).log_base(10).mid())),
            )
    return _Fit(box, terms, outputs, missing)


def _rows(terms: Mapping[tuple[int, int], acb], spare: arb) -> list[list[float]]:
    """Without the highest terms, as far as they sum to less than can be spared."""
    keys, dropped = sorted(terms, key=lambda key: -terms[key].abs_upper().mid()), arb(0)
    while keys and (dropped := dropped + terms[keys[-1]].abs_upper()) < spare:
        keys.pop()
    rows: list[list[float]] = [[] for _ in range(1 + max((a for a, _ in keys), default=-1))]
    for a, b in sorted(keys):
        rows[a] += [0.0] * (2 * b - len(rows[a])) + [
            float(terms[a, b].real.mid()),
            float(terms[a, b].imag.mid()),
        ]
    return rows


def _fits(subject: Varying, digits: int, work: tuple[Sequence[Proof], Sequence[Box]]) -> list[_Fit]:
    patches, boxes = work
    found, scales, terms = [], dict[str, arb](), 12 + math.ceil(2.5 * digits)
    with contextlib.suppress(CertificateError):
        cell = on_cell(
            subject, [Premise(each.about, each.values) for each in patches], subject.last_power or 0
        )
        with precision(cell.bits):
            for box in sorted(boxes, key=lambda each: -abs(each[0][0] - cell.region.centre[0])):
                region = _exactly(box)
                own = polynomials_on(cell, region.centre, region.radii, terms)
                found.append(_fit(box, terms, own, subject, digits, scales))
    return [each for each in found if all(math.isfinite(error) for _, error in each.outputs.values())]


def _on_points(
    subject: Varying, points: Sequence[fmpq], context: Context
) -> Iterator[tuple[list[Proof], list[_Fit]]]:
    """A run at each singular point. Where a result does not exist there, it is left out."""
    for x in filter(is_double, points):
        with contextlib.suppress(InputError, PoleError, CertificateError), precision(128):
            inner = context.updated(digits=context.settings.digits + 3)
            parts = [
                ask(replace(each, point={subject.variables[0]: x}, last_power=each.last_power or 0), inner)
                for each in subject.parts
            ]
            own = polynomials_at(subject, [Premise(each.about, each.values) for each in parts], [x])
            if (fit := _fit(((x, x),), 1, own, subject, context.settings.digits, {})).missing <= 0:
                yield parts, [fit]


def approximation_of(survey: Survey, ranges: Box, context: Context) -> tuple[Proof, float]:
    """With the digits that its worst piece lacks."""
    subject, digits, cells = survey.subject, context.settings.digits, _cover(survey.poles, ranges)
    wanted, best = (
        dict.fromkeys(cells, float(digits + _SPARE_DIGITS)),
        dict[Region, tuple[list[Proof], list[_Fit]]](),
    )
    helpers = Providers(context.workers, context=context)
    for _ in range(_ROUNDS):
        patches = survey.patches(wanted)
        with context.stage("patches", "the polynomials"):
            fits = helpers.map(
                partial(_fits, subject, digits), [(own, cells[each]) for each, own in patches.items()]
            )
            best |= {each: (patches[each], own) for each, own in zip(patches, fits, strict=True) if own}
        lacking = {each: max(fit.missing for fit in best[each][1]) for each in wanted if each in best}
        if not (
            wanted := {each: wanted[each] + min(gap, 300) + 2 for each, gap in lacking.items() if gap > 0}
        ):
            break
    if not best:
        raise InputError(
            "the integrals could be enclosed nowhere in the range; try `stieltjes run` at one of its points",
            key="--range",
        )
    firsts = {
        name: min(k for _, fits in best.values() for fit in fits for own, k in fit.outputs if own == name)
        for name in subject.sums
    }
    keys = [(name, k) for name, first in firsts.items() for k in range(first, (subject.last_power or 0) + 1)]
    points = [
        each
        for each in _on_points(subject, _singular_points(survey.poles, ranges), context)
        if each[1][0].outputs.keys() <= {*keys}
    ]
    uses, pieces = list[Proof](), []
    for proofs, own in [*best.values(), *points]:
        places, uses = tuple(range(len(uses), len(uses) + len(proofs))), uses + proofs
        pieces += [_piece(places, fit, keys) for fit in own]
    outputs = tuple((name, None if subject.last_power is None else k) for name, k in keys)
    with context.stage("check", "the polynomials"):
        proof = Proof.by(Approximation(subject, ranges, outputs, tuple(pieces)), *uses, helpers=helpers)
    return proof, max(fit.missing for _, own in best.values() for fit in own)


def _piece(uses: tuple[int, ...], fit: _Fit, keys: Sequence[tuple[str, int]]) -> Piece:
    region, outputs = _exactly(fit.box), [fit.outputs.get(key, ([], 1e-300)) for key in keys]
    rows = tuple(tuple(" ".join(map(repr, row)) for row in own) for own, _ in outputs)
    return Piece(
        uses, region.centre, region.radii, fit.terms, " ".join(repr(error) for _, error in outputs), rows
    )
