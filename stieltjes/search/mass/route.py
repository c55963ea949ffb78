"""Chooses between one eps and a disc of them, and the accuracy that gives the digits asked for."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import attrgetter

from flint import fmpq

from stieltjes_core.algebra import RationalFunction, dyadic
from stieltjes_core.algebra.laurent import laurent_terms, order_at
from stieltjes_core.auxiliary.family import MASS, MassFamily
from stieltjes_core.auxiliary.problem import MassProblem
from stieltjes_core.certificate import Outcome, Statement
from stieltjes_core.certificate.laurent import select
from stieltjes_core.certificate.mass import MassProof, VacuumPlan, mass_family, mass_series, vacuum_statement
from stieltjes_core.checker.majorants import Disc, Majorant
from stieltjes_core.checker.positivity import Positivity
from stieltjes_core.counting import counted
from stieltjes_core.errors import CertificateError, InputError
from stieltjes_core.framework import Context
from stieltjes_core.results import Value
from stieltjes_core.results.enclosure import log10

from ..bootstrap.orders import StartingOrder, has_digits
from ..bootstrap.shortfall import explain
from ..bootstrap.warm_start import warm_map
from ..estimates import announce
from ..kinematic.draft import Prover
from ..kinematic.laurent import LARGEST_RADIUS
from ..kinematic.route import find_plan
from ..reality import real_targets
from ..shortfalls import missing_digits, refuse_poles
from ..spacing import node_spacing, spaced_nodes
from .equations import MassReduction
from .nodes import Sample, Sampler, chosen_kernel, flow_seconds

_ROUNDS = 4
_BITS = math.log2(10)


def prove(statement: Statement, context: Context) -> Outcome:
    family = mass_family(statement)
    reduction, eps = MassReduction(family, context), statement.eps
    announce(reduction.seconds(statement), reduction.size, context)
    real = real_targets(family, context)
    chosen_kernel(context)  # so that the result names it, even if only workers use it
    dimension = next(iter(statement.targets.values())).dimension
    # Every family has poles in even dimensions.
    if statement.last_power is None and (fmpq(dimension, 2) - eps).q != 1:
        with contextlib.suppress(ZeroDivisionError):
            return _at_one_eps(statement, family, reduction, real, context)
    return _in_disc(statement, family, reduction, real, context)


def _vacuum_prover(problem: MassProblem, context: Context) -> Prover | None:
    """Raises ZeroDivisionError if the disc is a point at which the vacuum integrals have a pole."""
    if (statement := vacuum_statement(problem)) is None:
        return None
    tried, needs_series = find_plan(statement, context)
    if needs_series and problem.disc.radius == 0:
        raise ZeroDivisionError("a vacuum integral has a pole")
    return Prover(tried.draft, context)


def _proof(sampler: Sampler, samples: Sequence[Sample], reduction: MassReduction) -> MassProof:
    problem, nodes = sampler.problem, tuple(sample.node for sample in samples)
    vacuum = VacuumPlan(sampler.vacuum.plan, sampler.vacuum.backings) if sampler.vacuum else None
    return MassProof(
        sampler.statement,
        problem.reduced,
        problem.disc.radius,
        nodes,
        sampler.real,
        reduction.backing,
        vacuum,
    )


def _at_one_eps(
    statement: Statement,
    family: MassFamily,
    reduction: MassReduction,
    real: dict[str, Positivity],
    context: Context,
) -> Outcome:
    """Raises ZeroDivisionError if the eps is special."""
    eps, digits = statement.eps, context.settings.digits
    with reduction.equations(eps) as reduced:
        problem = MassProblem(family, reduced, Disc(eps, fmpq(0)), statement.weights)
        try:
            _ = problem.ceilings
        except CertificateError:
            raise ZeroDivisionError("a master may have a pole") from None
        sampler = Sampler(statement, problem, _vacuum_prover(problem, context), real, context)
        wanted = _first_guess(problem, digits)
        for _ in range(_ROUNDS):
            sample = sampler((eps, [math.ceil(each * _BITS) for each in wanted]))
            done = all(has_digits(value, digits, sample.values) for value in sample.values)
            if done or not _is_converged(sample):
                break
            wanted = [_more(old, [value], digits) for old, value in zip(wanted, sample.values, strict=True)]
    return _outcome(_proof(sampler, [sample], reduction), sample.values, [sample], done, context)


def _in_disc(
    statement: Statement,
    family: MassFamily,
    reduction: MassReduction,
    real: dict[str, Positivity],
    context: Context,
) -> Outcome:
    digits, top = context.settings.digits, statement.last_power or 0
    with reduction.equations(None) as reduced:
        problem = MassProblem(family, reduced, Disc(statement.eps, LARGEST_RADIUS), statement.weights)
        with context.stage("limit", "dependence on eps"):
            problem, majorants = _largest_disc(problem)
        sampler = Sampler(statement, problem, _vacuum_prover(problem, context), real, context)
    wanted = _first_guess(problem, digits)
    for _ in range(_ROUNDS):
        offsets, losses = _choose_nodes(majorants, wanted, top, problem, context.workers)
        nodes = [statement.eps + offset for offset in offsets]
        accuracies = [math.ceil((each + loss) * _BITS) for each, loss in zip(wanted, losses, strict=True)]
        with context.stage("series", f"{len(nodes)} values of eps"):
            seconds = len(nodes) * len(wanted) * flow_seconds(problem)
            found = _sample_all(sampler, [(eps, accuracies) for eps in nodes], seconds)
            samples = list(counted(found, len(nodes), "series", "values of eps"))
        series = mass_series(statement, problem, majorants, nodes, [sample.values for sample in samples])
        refuse_poles(series, statement)
        shown = select(series, statement.last_power)
        groups = [[value for value in shown if value.name == name] for name in problem.results]
        done = all(missing_digits(group, digits) <= 0 for group in groups)
        if done or not all(map(_is_converged, samples)):
            break
        wanted = [_more(old, group, digits) for old, group in zip(wanted, groups, strict=True)]
    return _outcome(_proof(sampler, samples, reduction), shown, samples, done, context)


def _sample_all(
    sampler: Sampler, requests: Sequence[tuple[fmpq, Sequence[int]]], seconds: float
) -> Iterator[Sample]:
    """From three loops on, the vacuum integrals cost so much that it pays to wait for the order of the first."""
    context = sampler.context
    if sampler.vacuum is None or sampler.problem.family.family.loops < 3:
        return context.map(sampler, requests, seconds)
    return warm_map(sampler, requests, seconds, context, StartingOrder(), attrgetter("vacuum.found"))


def _largest_disc(problem: MassProblem) -> tuple[MassProblem, list[Majorant]]:
    """Shrink the disc until its only pole is at the centre."""
    for _ in range(40):
        try:
            _ = problem.ceilings
        except CertificateError:
            problem = problem.narrowed(problem.disc.radius / 3)
            continue
        _ = problem.limits
        try:
            return problem, problem.majorants()
        except CertificateError:
            problem = problem.narrowed(problem.disc.radius / 3)
    raise InputError(f"the reduction has poles too close to eps = {problem.disc.centre}", key="point.eps")


def _first_guess(problem: MassProblem, digits: int) -> list[float]:
    """For each result, the decimal places that give the digits of its largest term, by dimensional analysis."""
    family, centre = problem.family, problem.disc.centre

    def places(name: str, weight: RationalFunction) -> float:
        factor, integral = family.targets[name]
        exponent = float(integral.exponent(family.family.loops, centre))
        (leading,) = laurent_terms(weight, centre, order_at(weight, centre)).values()
        size = log10(abs(leading * factor.at({MASS: family.heavy.unit if family.heavy else fmpq(0)})))
        return digits + 2 + exponent * log10(family.scale) + max(exponent, 0) * 0.5 - size

    return [min(itertools.starmap(places, terms.items())) for terms in problem.results.values()]


def _more(places: float, values: Sequence[Value], digits: int) -> float:
    missing = missing_digits(values, digits)
    return places if missing <= 0 else places + min(missing, 4 * digits + 40) + 3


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


def _is_converged(sample: Sample) -> bool:
    return sample.vacuum is None or sample.vacuum.found.status == "converged"


def _outcome(
    proof: MassProof, values: Sequence[Value], samples: Sequence[Sample], done: bool, context: Context
) -> Outcome:
    outcome = Outcome(
        proof=proof, values=tuple(values), status="converged" if done else "stalled", order=proof.order
    )
    worst = min(samples, key=_is_converged).vacuum
    if worst and (status := worst.found.status) != "converged" and (status == "fixed_order" or not done):
        reason = explain(worst.system, worst.found, context)
        return replace(outcome, status=status, message=reason and f"For the vacuum integrals: {reason}")
    return (
        outcome
        if done
        else replace(outcome, message="The digits cancel by more than further precision made up.")
    )
