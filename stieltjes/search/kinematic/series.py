"""Chooses the disc, the values of eps and their digits for the Laurent series of a plan."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from flint import arb, fmpq

from stieltjes_core.algebra import Matrix, dyadic, precision
from stieltjes_core.certificate import Outcome
from stieltjes_core.checker.majorants import Decomposition, Disc, Majorant, Passage
from stieltjes_core.errors import CertificateError, InputError
from stieltjes_core.framework import Context, Evaluator
from stieltjes_core.proof import Proof
from stieltjes_core.proof.rules.convexity import Convexity, majorants_of
from stieltjes_core.proof.rules.interpolate import majorant_of
from stieltjes_core.proof.rules.systems import PASSAGE_RING, Systems
from stieltjes_core.proof.steps import Premise
from stieltjes_core.results import Value
from stieltjes_core.results.enclosure import log10

from ..bootstrap.boundary import boundary_request
from ..bootstrap.orders import Bootstrap, StartingOrder
from ..bootstrap.transport_path import path_of
from ..bootstrap.warm_start import after_trial
from ..laurent import Sample, Sampling, expand
from ..refine import More
from ..spacing import node_spacing, spaced_nodes
from .plans import PlannedSystem, ReducedPlan, Tables
from .search import PlanTrial

_LEAST_SLACK = 2.0


def kinematic_series(
    tried: PlanTrial, sample: Callable[[Context, fmpq], Sample], context: Context
) -> Outcome:
    """Around the statement's eps, or the value there if it asks for no series."""
    reduced, tables = tried.reduced, Tables()
    with context.stage("equations", "dependence on eps"):
        systems = reduced.systems(tables)
        decomposition = systems.decomposition()
        disc, passage = _largest_disc(reduced, systems, decomposition, context)
    rough, ends = context.updated(digits=3, order=None, max_order=None, evaluator="chebyshev"), []
    planned_ends, plan = _ends(reduced, disc, tried, rough), reduced.plan
    with reduced.checking(
        [*tables, *(each for end, _ in planned_ends for each in end.tables)], context
    ) as heed:
        with context.stage("series", "bounds at the ends of the disc in eps"):
            for planned, found in planned_ends:
                proof, effort = reduced.solve(replace(planned, is_checked=True), rough, found)
                if any(value.width is None for value in proof.values):
                    return effort.outcome(None, context)
                ends.append(proof)
            rule = Convexity(disc.radius, *((passage.powers, passage.path) if passage else ((), ())))
            premises = reduced.shared(context)[0], *reduced.rows(tables, context), *ends
            circle = Proof.by(rule.knowing(passage, passage), *premises)
        majorants = list(map(majorant_of, circle.values))
        count = max((plan.statement.last_power or 0) + max(each.poles for each in majorants) + 1, 1)
        # A majorant overestimates by the cancellations in it: allow for some, and repeat if there are more.
        is_plain = len(decomposition.convergent) == len(plan.statement.targets) and not passage
        slack, digits = _LEAST_SLACK if is_plain else 5.0, float(context.settings.digits)
        if passage:
            bounds = [Premise(each.about, each.values) for each in ends]
            tight = majorants_of(disc, decomposition, passage, bounds, with_growth=False)
            slack += max(map(_digits_between, majorants, tight))
        elif is_plain and not any(each.poles for each in majorants):
            digits -= min(_growth(ends[0].values, ends[1].values, disc.radius, count - 1), digits / 2)
        # Exponents grow with eps, and an evaluator that sums a series may serve none above those at the centre.
        sides = 1 if boundary_request(context) else 2

        def choose(more: More) -> Sampling:
            wanted, start = digits + max(more.values()), context.kept(StartingOrder)
            offsets, own = _choose_nodes(wanted, slack, count, disc.radius, context.workers, sides)
            if start.order is None and context.provider(Evaluator).highest_moments:
                start = after_trial(tried.found, own + slack - _LEAST_SLACK)
            seconds = len(plan.start.indices) ** 2 * len(plan.rays) * (own + 20) ** 2 / 3e6
            return Sampling(offsets, sample, context.updated(digits=own), seconds, start)

        return expand(circle, reduced.shared(context), choose, context, heed)


def _ends(
    reduced: ReducedPlan, disc: Disc, tried: PlanTrial, context: Context
) -> list[tuple[PlannedSystem, Bootstrap | None]]:
    """The plan's trial was at one of them, unless the disc has shrunk since."""
    return [
        (tried.planned, tried.found)
        if eps == tried.planned.eps and tried.found and tried.found.status == "converged"
        else (reduced.build(eps, context, convergent=True), None)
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


def _largest_disc(
    reduced: ReducedPlan, systems: Systems, decomposition: Decomposition, context: Context
) -> tuple[Disc, Passage | None]:
    """Shrink the disc until no coefficient, and no equation along the leg, has a pole in it."""
    centre, passage = reduced.plan.statement.eps, None
    equations = systems.leg_equations(None) if reduced.plan.leg else None
    for exponent in range(4, 80, 2):
        disc = Disc(centre, fmpq(1, 2**exponent + 1))
        try:
            with precision(128):
                start = disc.decomposed(decomposition, [arb(1)] * len(decomposition.convergent))
                if equations:
                    passage = passage or _passage(reduced, *equations, start, context)
                    if not all(value.size.is_finite() for value in disc.transported(passage, start)):
                        continue
        except CertificateError:
            continue
        return disc, passage
    raise InputError(f"the reduction has poles too close to eps = {centre} to expand there", key="point.eps")


def _passage(
    reduced: ReducedPlan, matrix: Matrix, rows: Matrix, start: Sequence[Majorant], context: Context
) -> Passage:
    centre = reduced.plan.statement.eps
    powers = _balance(matrix, centre, [value.poles for value in start])
    if powers is None:
        raise InputError(
            f"no rescaling of the masters removes the pole of their equations at eps = {centre}, so the series "
            "cannot be transported",
            key="point",
        )
    continuation = reduced.build(centre - fmpq(1, 2**24), context).system.continuation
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
