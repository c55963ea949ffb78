"""Chooses between one eps and a disc of them, and the accuracy that gives the digits asked for."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Callable, Sequence
from functools import partial

from flint import fmpq

from stieltjes_core.algebra import RationalFunction, dyadic
from stieltjes_core.algebra.laurent import laurent_terms, order_at
from stieltjes_core.auxiliary.family import MASS
from stieltjes_core.auxiliary.problem import MassProblem
from stieltjes_core.certificate import Outcome, Statement
from stieltjes_core.checker.majorants import Majorant
from stieltjes_core.errors import CertificateError, InputError, PoleError
from stieltjes_core.framework import Context
from stieltjes_core.proof import Proof
from stieltjes_core.proof.rules.interpolate import majorant_of
from stieltjes_core.proof.rules.mass import Ceilings, FlowBound
from stieltjes_core.results.enclosure import log10

from ..bootstrap.orders import StartingOrder
from ..costs import announce
from ..helpers import chosen_kernel
from ..laurent import LARGEST_RADIUS, Sampling, expand
from ..reality import real_targets
from ..refine import More, refined
from ..spacing import node_spacing, spaced_nodes
from .equations import MassReduction
from .nodes import Sampler, flow_seconds

_BITS = math.log2(10)


def prove(statement: Statement, context: Context) -> Outcome:
    reduction = MassReduction(statement, context)
    announce(reduction.seconds(), reduction.size, context)
    rule_in = partial(Ceilings, statement, real=real_targets(reduction.family, context))
    chosen_kernel(context)  # so that the result names it, even if only workers use it
    # Every family has poles in even dimensions.
    if statement.last_power is None and (fmpq(reduction.family.dimension, 2) - statement.eps).q != 1:
        with contextlib.suppress(PoleError), reduction.rows(statement.eps) as rows:
            return _at_one_eps(rule_in(fmpq(0)), rows, context)
    with reduction.rows(None) as rows:
        with context.stage("limit", "dependence on eps"):
            circle = _largest_circle(rule_in, rows)
        sampler = Sampler.of(circle.uses[0], context)
    problem, majorants = sampler.problem, list(map(majorant_of, circle.values))

    def choose(more: More) -> Sampling:
        wanted = _places(problem, context.settings.digits, more)
        offsets, losses = _choose_nodes(
            majorants, wanted, statement.last_power or 0, problem, context.workers
        )
        accuracies = [math.ceil((each + loss) * _BITS) for each, loss in zip(wanted, losses, strict=True)]
        # From three loops on, the vacuum integrals cost so much that it pays to wait for the order of the first.
        start = StartingOrder() if sampler.vacuum and statement.family.loops > 2 else None
        return Sampling(
            offsets, partial(sampler, accuracies), context, len(wanted) * flow_seconds(problem), start
        )

    return expand(circle, sampler.shared(context), choose, context)


def _at_one_eps(rule: Ceilings, rows: Proof, context: Context) -> Outcome:
    """Raises PoleError if the eps is special."""
    try:
        ceilings = Proof.by(rule, rows)
    except CertificateError:
        raise PoleError("a master may have a pole") from None
    sampler = Sampler.of(ceilings, context)

    def attempt(more: More) -> Outcome:
        accuracies = [
            math.ceil(each * _BITS) for each in _places(sampler.problem, context.settings.digits, more)
        ]
        proof, effort = sampler(accuracies, context, rule.statement.eps)
        return effort.outcome(proof, context)

    return refined(rule.statement, attempt, context)


def _largest_circle(rule_in: Callable[[fmpq], Ceilings], rows: Proof) -> Proof:
    """Shrink the disc until its only pole is at the centre."""
    for rule in (rule_in(LARGEST_RADIUS / 3**power) for power in range(40)):
        try:
            ceilings = Proof.by(rule, rows)
        except CertificateError:
            continue
        _ = ceilings.about.problem.limits
        with contextlib.suppress(CertificateError):
            return Proof.by(FlowBound(), ceilings)
    raise InputError(f"the reduction has poles too close to eps = {rule.statement.eps}", key="point.eps")


def _places(problem: MassProblem, digits: int, more: More) -> list[float]:
    """For each result, the decimal places that give the digits of its largest term, by dimensional analysis."""
    family, centre = problem.family, problem.disc.centre

    def places(name: str, weight: RationalFunction) -> float:
        factor, integral = family.targets[name]
        exponent = float(integral.exponent(family.family.loops, centre))
        (leading,) = laurent_terms(weight, centre, order_at(weight, centre)).values()
        size = log10(abs(leading * factor.at({MASS: family.heavy.unit if family.heavy else fmpq(0)})))
        return digits + 2 + exponent * log10(family.scale) + max(exponent, 0) * 0.5 - size

    return [
        min(itertools.starmap(places, terms.items())) + more[name] for name, terms in problem.results.items()
    ]


def _choose_nodes(
    majorants: Sequence[Majorant], places: Sequence[float], top: int, problem: MassProblem, workers: int
) -> tuple[list[fmpq], list[float]]:
    """The cheapest nodes +-x, +-2x, ..., and the places that each target loses on the way to eps^top."""
    radius, choices = problem.disc.radius, []
    counts = [max(top + each.poles, 0) for each in majorants]
    # How far each remainder must lie below the bound on the circle.
    excesses = [
        log10(dyadic(each.size.abs_upper())) + wanted + each.poles * log10(radius) if each.size > 0 else 0
        for each, wanted in zip(majorants, places, strict=True)
    ]
    highest, loops = max(counts), problem.family.family.loops
    for nodes in range(highest + 1, 4 * highest + 40 + int(max(*excesses, 0))):
        spacing = max(
            node_spacing(nodes, k, excess, radius) for excess, k in zip(excesses, counts, strict=True)
        )
        digits = (
            25 + (max(excesses) - highest * log10(radius)) / 2 + (max(highest, 2 * loops + top) + 2) * spacing
        )
        # From three loops on the vacuum integrals cost most, and their poles cancel too.
        vacuum = (digits + loops * spacing) ** 3 / 1000 if loops > 2 else 0
        choices.append(
            (-(-nodes // min(workers, 2)) * (40 + digits + digits**2 / 100 + vacuum), nodes, spacing)
        )
    _, nodes, spacing = min(choices)
    offsets = spaced_nodes(nodes, spacing)
    return offsets, [
        1 - (count - each.poles) * log10(abs(offsets[0])) + each.poles * 0.3
        for each, count in zip(majorants, counts, strict=True)
    ]
