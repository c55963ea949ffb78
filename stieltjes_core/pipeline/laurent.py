"""Chooses the disc, the values of eps and their digits for a Laurent series, and runs them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from flint import arb, fmpq

from ..algebra import Matrix, Ring, dyadic, precision
from ..certificate.family import (
    Expansion,
    FamilyProof,
    Node,
    divergent,
    laurent_series,
    select,
    target_majorants,
)
from ..checker import MomentWitness
from ..checker.majorants import Decomposition, Disc, Majorant, Passage
from ..errors import CertificateError, InputError
from ..evaluators.estimate import MomentSource
from ..framework import Context, Evaluator
from ..results import Enclosure, Value
from ..results.enclosure import log10
from ..run.orders import Bootstrap
from ..run.resume import resumable_bootstrap
from ..system import Goal, System
from .plan import Plan

LARGEST_RADIUS = fmpq(1, 17)
_ROUNDS = 3

Prepare = Callable[[Plan, fmpq, Context], System]


@dataclass(frozen=True)
class Outcome:
    """A proof with its values, and the bootstrap that fared worst."""

    proof: FamilyProof | None
    values: tuple[Value, ...]
    system: System
    worst: Bootstrap


def expand(plan: Plan, centre: fmpq, context: Context, prepare: Prepare) -> Outcome:
    """The Laurent series around `centre`, or the value there if no `eps_order` is set."""
    settings = context.settings
    expansion, runs = _bound_in_disc(plan, centre, context)
    for system, found in runs:
        if any(value.width is None for value in found.values):
            unbounded = tuple(
                Value(name, Enclosure(None, None), None, settings.eps_order) for name in plan.targets
            )
            return Outcome(None, unbounded, system, found)
    ends = [found.values for _, found in runs]
    majorants = target_majorants(plan.origin, expansion, ends)
    plain = target_majorants(plan.origin, expansion, ends, with_growth=False)
    # A majorant overestimates by the cancellations in it: allow for some, and repeat if there are more.
    slack = 2.0 if len(expansion.decomposition.convergent) == len(plan.targets) and not plan.leg else 5.0
    slack += max(
        (_digits_between(loose, tight) for loose, tight in zip(majorants, plain, strict=True)), default=0
    )
    count = max((settings.eps_order or 0) + max(majorant.poles for majorant in majorants) + 1, 1)
    digits = settings.digits
    for _ in range(_ROUNDS):
        offsets, node_digits = _choose_nodes(digits, slack, count, expansion.disc.radius, context.workers)
        eps_values = [centre + offset for offset in offsets]
        work = partial(_evaluate_at, prepare, plan, context.updated(digits=node_digits))
        runs = []
        with context.stage("series", f"{len(offsets)} values of eps to {node_digits} digits"):
            for run in context.map(work, eps_values, len(offsets) * _seconds(plan, node_digits)):
                runs.append(run)
                context.progress(f"series: {len(runs)} of {len(offsets)} values of eps done")
        expansion = replace(expansion, precision=4 * node_digits + 128)
        series = laurent_series(expansion, majorants, eps_values, [found.values for _, found in runs])
        if settings.eps_order is None and (poles := divergent(series)):
            name, order = next(iter(poles.items()))
            advice = (
                "set run.eps_order (or --eps-order) for its Laurent series" if centre == 0 else "move eps"
            )
            raise InputError(
                f"{name} has a pole of order {order} at eps = {centre}; {advice}", key="point.eps"
            )
        system, worst = min(runs, key=lambda run: run[1].status == "converged")
        missing = _missing_digits(series, settings.digits)
        if worst.status != "converged" or missing <= 0:
            break
        digits += math.ceil(min(missing, settings.digits + 10)) + 1
    else:
        worst = replace(worst, status="stalled")
    nodes = tuple(
        Node(eps, system, found.witness) for eps, (system, found) in zip(eps_values, runs, strict=True)
    )
    return Outcome(
        FamilyProof(plan.origin, nodes, expansion), select(series, settings.eps_order), system, worst
    )


def _evaluate_at(prepare: Prepare, plan: Plan, context: Context, eps: fmpq) -> tuple[System, Bootstrap]:
    system = prepare(plan, eps, context)
    return system, resumable_bootstrap(system, context)


def _evaluate_end(plan: Plan, context: Context, eps: fmpq) -> tuple[System, Bootstrap]:
    with context.stage("equations"):
        system = plan.system_at_base(plan.convergent_sources, eps)
    return system, resumable_bootstrap(system, context)


def _seconds(plan: Plan, digits: int) -> float:
    return len(plan.site.span.masters) ** 2 * len(plan.site.rays) * (digits + 20) ** 2 / 3e6


def _bound_in_disc(
    plan: Plan, centre: fmpq, context: Context
) -> tuple[Expansion, list[tuple[System, Bootstrap]]]:
    with context.stage("equations", "dependence on eps"):
        decomposition = plan.decomposition()
        disc, passage = _largest_disc(plan, centre, decomposition, context)
    rough = context.updated(digits=3, order=None, max_order=None, evaluator="chebyshev")
    eps_values = [centre - disc.radius, centre + disc.radius]
    runs = list(context.map(partial(_evaluate_end, plan, rough), eps_values, 2 * _seconds(plan, 10)))
    low, high = (
        Node(eps, system, found.witness) for eps, (system, found) in zip(eps_values, runs, strict=True)
    )
    expansion = Expansion(disc, decomposition, passage, (low, high), context.settings.eps_order, 128)
    return expansion, runs


def _largest_disc(
    plan: Plan, centre: fmpq, decomposition: Decomposition, context: Context
) -> tuple[Disc, Passage | None]:
    """Shrink the disc until no coefficient, and no equation along the leg, has a pole in it."""
    passage = None
    for exponent in range(4, 80, 2):
        disc = Disc(centre, fmpq(1, 2**exponent + 1))
        try:
            with precision(128):
                start = disc.decomposed(decomposition, [arb(1)] * len(decomposition.convergent))
                if plan.leg:
                    passage = passage or _passage(plan, centre, start, context)
                    if not all(value.size.is_finite() for value in disc.transported(passage, start)):
                        continue
        except CertificateError:
            continue
        return disc, passage
    raise InputError(f"the reduction has poles too close to eps = {centre} to expand there", key="point.eps")


def _passage(plan: Plan, centre: fmpq, start: Sequence[Majorant], context: Context) -> Passage:
    ring = Ring(("u", "eps"))
    matrix, rows = plan.leg_equations(ring, None)
    powers = _balance(matrix, centre, [value.poles for value in start])
    if powers is None:
        raise InputError(
            f"no rescaling of the masters removes the pole of their equations at eps = {centre}, so the series "
            "cannot be transported; a fixed eps still works",
            key="point",
        )
    system = plan.system(centre - fmpq(1, 2**24))
    pilot = context.updated(evaluator="chebyshev")
    witness = pilot.provider(Evaluator, "transport").propose(
        system, Goal(2, 1, MomentSource(system, 1, pilot)), pilot
    )
    assert isinstance(witness, MomentWitness) and witness.route is not None
    return Passage(ring, matrix, rows, tuple(powers), witness.route.points)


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
    digits: int, slack: float, count: int, radius: fmpq, workers: int
) -> tuple[list[fmpq], int]:
    """The cheapest nodes +-h, +-2h, ..., and their digits.

    With n nodes the remainder of coefficient k is about (n h / 2r)^(n - k) / r^k, and errors grow as h^-k.
    More nodes allow a wider spacing, and so fewer digits at each.
    """
    top, closeness = count - 1, -log10(radius)
    choices = []
    for nodes in range(count, 4 * count + digits + 40):
        needed = digits + slack + top * closeness + math.log10(math.comb(nodes, top))
        spacing = max(needed / (nodes - top), 0.5) + closeness + math.log10((nodes + 1) // 2)
        node_digits = math.ceil(digits + 2 + top * spacing)
        cost = -(-nodes // min(workers, 2)) * (1500 + 100 * spacing + (node_digits + spacing) ** 2)
        choices.append((cost, nodes, spacing, node_digits))
    _, nodes, spacing, node_digits = min(choices)
    step = fmpq(1, 2 ** math.ceil(spacing * math.log2(10)))
    return [step * (index // 2 + 1) * (-1) ** (index + 1) for index in range(nodes)], node_digits


def _missing_digits(series: Sequence[Value], digits: int) -> float:
    """A coefficient that may be zero is measured against the largest of its series."""
    missing = -math.inf
    for value in series:
        if value.width is None:
            return math.inf
        if value.width:
            scale = value.size
            if all(0 in part for part in value.parts):
                own = [other.size for other in series if other.name == value.name and (other.digits or 0) > 1]
                scale = max(own, default=Fraction(1))
            missing = max(missing, digits + 0.01 - log10(scale / value.width))
    return missing
