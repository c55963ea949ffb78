"""Chooses the disc, the values of eps and their digits for a Laurent series, and runs them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import NamedTuple

from flint import arb, fmpq

from stieltjes_core.algebra import Matrix, dyadic, precision
from stieltjes_core.certificate import Outcome
from stieltjes_core.certificate.kinematic import KinematicProof, SeriesBound
from stieltjes_core.certificate.laurent import laurent_series, select, target_majorants
from stieltjes_core.certificate.plan import Plan
from stieltjes_core.certificate.systems import PASSAGE_RING, Systems
from stieltjes_core.checker.majorants import Decomposition, Disc, Majorant, Passage
from stieltjes_core.checker.transport import check_path
from stieltjes_core.counting import counted
from stieltjes_core.derivation.tables import Answer
from stieltjes_core.errors import CertificateError, InputError
from stieltjes_core.framework import Context
from stieltjes_core.results import Enclosure, Value
from stieltjes_core.results.enclosure import log10

from ..bootstrap.boundary import boundary_request
from ..bootstrap.orders import Bootstrap, StartingOrder
from ..bootstrap.shortfall import explain
from ..bootstrap.transport_path import path_of
from ..bootstrap.warm_start import after_trial, warm_map
from ..shortfalls import missing_digits, refuse_poles
from ..spacing import node_spacing, spaced_nodes
from .draft import Asked, Built, Draft, Prover, Solved, stored
from .search import Tried

LARGEST_RADIUS = fmpq(1, 17)
_ROUNDS = 3
_LEAST_SLACK = 2.0

Solve = Callable[[Prover, Context, fmpq], Solved]


class _Circle(NamedTuple):
    """What bounds the targets on the circle of eps."""

    disc: Disc
    decomposition: Decomposition
    passage: Passage | None
    answers: tuple[Answer, ...]
    low: Solved
    high: Solved


def outcome_of(
    proof: KinematicProof | None, values: Sequence[Value], worst: Solved, context: Context
) -> Outcome:
    """With the status of the bootstrap that fared worst."""
    return Outcome(
        proof=proof,
        values=tuple(values),
        status=worst.found.status,
        order=worst.found.witness.order,
        message=explain(worst.system, worst.found, context),
        history=worst.found.history,
    )


def expand(prover: Prover, context: Context, solve: Solve, tried: Tried) -> Outcome:
    """The Laurent series around the statement's eps, or the value there if it asks for no series."""
    asked = Asked()
    with context.stage("equations", "dependence on eps"):
        systems = prover.draft.systems(asked)
        decomposition = systems.decomposition()
        disc, passage = _largest_disc(prover.draft, systems, decomposition, context)
    rough = context.updated(digits=3, order=None, max_order=None, evaluator="chebyshev")
    ends = _ends(prover.draft, disc, tried, rough)
    with prover.checking(
        [*asked, *(each for built, _ in ends for each in built.asked)], context
    ) as heed_check:
        with context.stage("series", "bounds at the ends of the disc in eps"):
            low, high = (prover.solve(replace(built, is_checked=True), rough, found) for built, found in ends)
        circle = _Circle(disc, decomposition, passage, stored(asked), low, high)
        return _interpolate(prover, context, solve, tried, circle, heed_check)


def _interpolate(
    prover: Prover,
    context: Context,
    solve: Solve,
    tried: Tried,
    circle: _Circle,
    heed_check: Callable[[], None],
) -> Outcome:
    plan, statement = prover.plan, prover.plan.statement
    disc, decomposition, passage, answers, low, high = circle
    for end in (low, high):
        if any(value.width is None for value in end.found.values):
            nothing = [
                Value(name, Enclosure(None, None), None, statement.last_power) for name in statement.targets
            ]
            return outcome_of(None, nothing, end, context)
    given = plan.origin, disc, decomposition, passage, (low.found.values, high.found.values)
    majorants, plain = target_majorants(*given), target_majorants(*given, with_growth=False)
    # A majorant overestimates by the cancellations in it: allow for some, and repeat if there are more.
    is_plain = len(decomposition.convergent) == len(statement.targets) and not plan.leg
    slack = _LEAST_SLACK if is_plain else 5.0
    slack += max(
        (_digits_between(loose, tight) for loose, tight in zip(majorants, plain, strict=True)), default=0
    )
    count = max((statement.last_power or 0) + max(majorant.poles for majorant in majorants) + 1, 1)
    digits: float = context.settings.digits
    if is_plain and not any(majorant.poles for majorant in majorants):
        digits -= min(_growth(low.found.values, high.found.values, disc.radius, count - 1), digits / 2)
    # Exponents grow with eps, and an evaluator that sums a series may serve none above those at the centre.
    node_sides = 1 if boundary_request(context) else 2
    for _ in range(_ROUNDS):
        offsets, node_digits = _choose_nodes(digits, slack, count, disc.radius, context.workers, node_sides)
        nodes, bits = [disc.centre + offset for offset in offsets], 4 * node_digits + 128
        precise, start = context.updated(digits=node_digits), context.kept(StartingOrder)
        if start.order is None and context.settings.is_default("evaluator"):
            start = after_trial(tried.found, node_digits + slack - _LEAST_SLACK)
        seconds = len(nodes) * _seconds(plan, node_digits)
        with context.stage("series", f"{len(nodes)} values of eps to {node_digits} digits"):
            found = warm_map(
                partial(solve, prover, precise), nodes, seconds, precise, start, attrgetter("found")
            )
            runs = []
            for run in counted(found, len(nodes), "series", "values of eps"):
                heed_check()
                runs.append(run)
        series = laurent_series(
            disc, statement.last_power, bits, majorants, nodes, [run.found.values for run in runs]
        )
        refuse_poles(series, statement)
        worst = min(runs, key=lambda run: run.found.status == "converged")
        missing = missing_digits(series, context.settings.digits)
        if worst.found.status != "converged" or missing <= 0:
            break
        digits += math.ceil(min(missing, context.settings.digits + 10)) + 1
    else:
        worst = replace(worst, found=replace(worst.found, status="stalled"))
    bound = SeriesBound(disc.radius, answers, (low.run, high.run), bits)
    bound = replace(bound, powers=passage.powers, path=passage.path) if passage else bound
    proof = KinematicProof(plan, prover.backings, tuple(run.run for run in runs), bound)
    return outcome_of(proof, select(series, statement.last_power), worst, context)


def _ends(draft: Draft, disc: Disc, tried: Tried, context: Context) -> list[tuple[Built, Bootstrap | None]]:
    """The plan's trial was at one of them, unless the disc has shrunk since."""
    return [
        (tried.built, tried.found)
        if eps == tried.built.eps and tried.found and tried.found.status == "converged"
        else (draft.build(eps, context, convergent=True), None)
        for eps in (disc.centre - disc.radius, disc.centre + disc.radius)
    ]


def _growth(low: Sequence[Value], high: Sequence[Value], radius: fmpq, power: int) -> float:
    """The decades by which that coefficient should exceed the first, since convergent integrals are log-convex."""
    if not all((value.digits or 0) > 2 for value in (*low, *high)):
        return 0.0
    slope = (
        min(abs(log10(a.size / b.size)) for a, b in zip(low, high, strict=True))
        * math.log(10)
        / float(2 * radius)
    )
    return max(power * math.log10(max(slope, 1)) - math.log10(math.factorial(power)), 0.0)


def _seconds(plan: Plan, digits: int) -> float:
    return len(plan.start.indices) ** 2 * len(plan.rays) * (digits + 20) ** 2 / 3e6


def _largest_disc(
    draft: Draft, systems: Systems, decomposition: Decomposition, context: Context
) -> tuple[Disc, Passage | None]:
    """Shrink the disc until no coefficient, and no equation along the leg, has a pole in it."""
    centre, passage = draft.plan.statement.eps, None
    equations = systems.leg_equations(None) if draft.plan.leg else None
    for exponent in range(4, 80, 2):
        disc = Disc(centre, fmpq(1, 2**exponent + 1))
        try:
            with precision(128):
                start = disc.decomposed(decomposition, [arb(1)] * len(decomposition.convergent))
                if equations:
                    passage = passage or _passage(draft, *equations, start, context)
                    if not all(value.size.is_finite() for value in disc.transported(passage, start)):
                        continue
        except CertificateError:
            continue
        if passage and draft.plan.leg:
            check_path(passage.path, draft.plan.leg.end)
        return disc, passage
    raise InputError(f"the reduction has poles too close to eps = {centre} to expand there", key="point.eps")


def _passage(
    draft: Draft, matrix: Matrix, rows: Matrix, start: Sequence[Majorant], context: Context
) -> Passage:
    centre = draft.plan.statement.eps
    powers = _balance(matrix, centre, [value.poles for value in start])
    if powers is None:
        raise InputError(
            f"no rescaling of the masters removes the pole of their equations at eps = {centre}, so the series "
            "cannot be transported",
            key="point",
        )
    continuation = draft.build(centre - fmpq(1, 2**24), context).system.continuation
    assert continuation is not None
    return Passage(PASSAGE_RING, matrix, rows, tuple(powers), path_of(continuation, context))


def _balance(matrix: Matrix, centre: fmpq, least: list[int]) -> list[int] | None:
    """The least powers p >= `least` for which (eps - centre)^(p_i - p_j) A_ij has no pole, by Bellman-Ford."""
    ring = matrix[0][0].ring
    moved = {"eps": ring.symbol("eps") + centre}
    orders = [
        (i, j, min(m[1] for m in entry.denominator.monoms()) - min(m[1] for m in entry.numerator.monoms()))
        for i, row in enumerate(matrix)
        for j, entry in enumerate(each.substitute(moved, ring) for each in row)
        if entry
    ]
    powers = list(least)
    for _ in range(len(matrix) + 1):
        if all(powers[i] >= powers[j] + order for i, j, order in orders):
            return powers
        for i, j, order in orders:
            powers[i] = max(powers[i], int(powers[j] + order))
    return None


def _digits_between(loose: Majorant, tight: Majorant) -> float:
    ratio = (loose.size / tight.size).abs_upper()
    return max(0.0, log10(dyadic(ratio))) if ratio.is_finite() and ratio > 0 else 0.0


def _choose_nodes(
    digits: float, slack: float, count: int, radius: fmpq, workers: int, sides: int
) -> tuple[list[fmpq], int]:
    """The cheapest nodes +-h, +-2h, ..., or on one side -h, -2h, ..., and their digits.

    Errors grow as h^-k for coefficient k. More nodes allow a wider spacing, and so fewer digits at each. From one
    side, errors grow by 2^n more for n nodes.
    """
    top, choices = count - 1, []
    for nodes in range(count, 4 * count + int(digits) + 40):
        spacing = node_spacing(nodes, top, digits + slack, radius, sides)
        node_digits = math.ceil(digits + 1.5 + top * spacing + (2 - sides) * (nodes - 1) * math.log10(2))
        cost = -(-nodes // min(workers, 2)) * (1500 + 100 * spacing + (node_digits + spacing) ** 2)
        choices.append((cost, nodes, spacing, node_digits))
    _, nodes, spacing, node_digits = min(choices)
    return spaced_nodes(nodes, spacing, sides), node_digits
