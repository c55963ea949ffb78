"""The seconds that each of our routes needs, fitted to the benchmarks.

Before the reduction its sizes are guessed from the count of sectors, and rank the routes. Afterwards they are counted.
"""

from __future__ import annotations

import math
import os
import time
from collections.abc import Sequence

from flint import fmpq_mat, fmpz_poly

from stieltjes_core.auxiliary.family import MassFamily
from stieltjes_core.certificate import Statement
from stieltjes_core.counting import ESTIMATE
from stieltjes_core.errors import InputError
from stieltjes_core.family import sectors_of
from stieltjes_core.framework import Context, Evaluator, FlowKernel, IbpReducer
from stieltjes_core.proof.rules.mass import mass_family
from stieltjes_core.results.enclosure import log10
from stieltjes_core.system.line import coupled_blocks

from .estimates import UNLIKELY, is_a_time
from .heavy_line import lines_by_sectors
from .reality import real_targets
from .variables import KinematicSpace, embeddings, typed_space

# Seconds for the vacuum integrals at one eps, by the number of loops.
_VACUUM = (0, 0, 0.05, 0.3, 170, 5000, 50000)
_WITHOUT_KERNEL = 4
_START = 0.7
_LONG = 3 * 3600
# It may need more rounds of jobs than the other routes.
_WITH_OUTSIDE_JOBS = 10
# From three loops on, the bounds then meet slowly or never.
_WITH_MASSLESS_LINES = 100
# What the serial parts leave of a further core.
_SHARE_OF_A_CORE = 0.7
# The yardstick's seconds on the machine of the fit.
_YARDSTICK = 0.011


def on_this_machine(seconds: float) -> float:
    """For an estimate that is shown. The ranking does without it, so that it is the same everywhere."""
    if seconds < 3 * _START:
        return seconds
    polynomial, start = fmpz_poly([3**150 + k for k in range(20)]), time.thread_time()
    for _ in range(600):
        sum((polynomial * polynomial).coeffs())
    return seconds * min(max((time.thread_time() - start) / _YARDSTICK, 1 / 4), 4)


def announce(seconds: float, masters: int, context: Context) -> None:
    seconds = on_this_machine(seconds)
    context.progress(
        f"{ESTIMATE}about {math.ceil(seconds)} s for {masters} masters. {outlook(seconds)}".rstrip(". ")
    )


def gigabytes(statement: Statement) -> float:
    """For the mass on one line, before any reduction. It is mostly the check of the identities."""
    family = mass_family(statement)
    (sectors, _), *_ = lines_by_sectors(family) or [(0, 0)]
    return 0.15 + 2.5e-3 * sectors * (1 + math.exp(0.45 * (len(family.family.denominators) - 11)))


def outlook(seconds: float, gigabytes: float | None = None) -> str:
    """A sentence for a run that will hardly fit, or else none."""
    try:
        memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 1e9
    except (AttributeError, ValueError, OSError):
        memory = math.inf
    needs = [f"{seconds / 3600:,.0f} hours"] if seconds > _LONG and is_a_time(seconds) else []
    if gigabytes and gigabytes > memory:
        needs.append(f"{gigabytes:,.0f} GB, where this machine has {memory:,.0f}")
    return f"This family will hardly fit: it needs roughly {' and '.join(needs)}." if needs else ""


def _nodes(statement: Statement) -> int:
    is_series = statement.last_power is not None or (2 * statement.eps).q == 1
    return 3 + 2 * statement.family.loops + max(statement.last_power or 0, 0) if is_series else 1


def _length(statement: Statement) -> int:
    return max((value.height_bits() for value in statement.point.values()), default=0)


def _cores(pieces: float, workers: int) -> float:
    return 1 + _SHARE_OF_A_CORE * (min(workers, pieces) - 1)


def _space(statement: Statement) -> KinematicSpace:
    return typed_space(statement.family, statement.point, statement.imaginary, ())


def mass_seconds(
    statement: Statement, masters: float, entries: float, context: Context, workers: int
) -> float:
    """The degrees of the entries of the equations, and the stretches of the path, grow with their number."""
    family, nodes, top = statement.family, _nodes(statement), max(statement.last_power or 0, 0)
    size = entries * (2.5 if statement.imaginary else 1) + 5 * masters
    bits = 170 + context.settings.digits * 3.3 * (1 + top / 4) + 45 * family.loops * (nodes > 1)
    scales = (1 + len(family.external_momenta) / 10) * (1 + min(_length(statement), 12) / 10)
    flow = 3.8e-5 * size**1.62 * (bits / 250) ** 1.8 * scales * _for_kernel(context)
    flows, vacuum = nodes * len(statement.results), _VACUUM[family.loops] * (bits / 250) ** 2.5
    # One process guesses a flow's stretches, and one other keeps up with their checks.
    start = _START + 0.5 * (family.loops > 1)
    return float(start + flow * flows / _cores(2 * flows, workers) + vacuum * math.ceil(nodes / workers))


def _for_regions(statement: Statement, context: Context) -> float:
    """What the orders in eps, the digits, and long or complex numbers add."""
    top = max(statement.last_power or 0, 0)
    orders = (2 + statement.family.loops) ** 0.39 * (1 + top / 4) ** 1.2 if _nodes(statement) > 1 else 1
    digits = ((context.settings.digits + 100) / 116) ** 1.5 * (
        1 + min(max(_length(statement) - 8, 0), 40) / 25
    )
    return float(orders * digits * (3.7 if statement.imaginary else 1) * _for_kernel(context))


def _for_kernel(context: Context) -> int:
    return 1 if context.settings.kernel != "none" and context.registry.usable(FlowKernel) else _WITHOUT_KERNEL


def regions_seconds(statement: Statement, needs: Sequence[set[int]], context: Context) -> float:
    """From the masters in each equation of the first family. The simpler ones grow with it, and with the loops."""
    size, legs = sum(map(len, needs)) + 4.3 * len(needs), len(mass_family(statement).family.external_momenta)
    flows = (
        1e-3
        * size**1.12
        * math.exp(0.3 * legs + 0.61 * statement.family.loops)
        * _for_regions(statement, context)
    )
    bounds = 4e-3 * sum(len(block) ** 3 for block in coupled_blocks(needs))
    return float(_START + bounds + flows / _cores(1.6, context.workers))


def kinematic_seconds(
    statement: Statement, masters: float, variables: int, context: Context, workers: int, *, transported: bool
) -> float:
    """Each variable is a line to expand along, and the order grows as the root of the ratio of scales."""
    space, nodes = _space(statement), _nodes(statement)
    masses = [mass for mass, _ in space.masses() if mass > 0]
    decades = log10(max(*masses, *map(abs, space.point.values())) / min(masses)) if masses else 0.0
    order = (1 + math.pow(10, min(decades / 2, 9)) / 3) * max(context.settings.digits / 25, 1) ** 0.4
    one = 7e-5 * (statement.family.loops * (masters + 3) * variables) ** 2 * math.pow(order, 2.5)
    # The values of eps share one reduction.
    return (
        one
        * math.pow(nodes, 0.7)
        / _cores(nodes, workers)
        * (_for_transport(statement) if transported else 1)
    )


def _for_transport(statement: Statement) -> float:
    """A point with long numbers may lie close to a threshold, which takes many steps."""
    return 10 * (1 + max(_length(statement) - 32, 0) / 16) ** 2


def prefers_the_bootstrap(context: Context) -> bool:
    """Whoever sets one of these wants to see it at work."""
    return not all(
        map(context.settings.is_default, ("evaluator", "order", "max_order", "certifier", "moments"))
    )


def _in_kinematics(statement: Statement, context: Context, *, transported: bool) -> float:
    space, tops = _space(statement), [target.sector for target in statement.targets.values()]
    lines, masses, loops = space.family.propagators, space.masses(), space.family.loops
    for top in tops:
        # Unless the massive lines can carry all external momenta, positivity seldom fixes every master.
        momenta = [list(lines[line].momentum or ()) for line in top if not any(masses[line])]
        if momenta and fmpq_mat(momenta).rank() > fmpq_mat([row[:loops] for row in momenta]).rank():
            return UNLIKELY * (1 + transported)
    if prefers_the_bootstrap(context):
        return 0.0
    sectors, variables = (
        sectors_of(space.family).distinct(tops),
        max(len(next(embeddings(space)).symbols) - 1, 1),
    )
    own = [masses[line][0] for line in frozenset().union(*tops)]
    if not statement.family.external_momenta and len(set(own) - {0}) == 1:
        # With one scale, each massive line may need a variable before the bounds meet, which breaks symmetries.
        sectors, variables = sectors_of(space.family).below(tops), sum(map(bool, own))
    seconds = kinematic_seconds(statement, len(sectors), variables, context, 1, transported=transported)
    return seconds * (_WITH_MASSLESS_LINES if 0 in own and loops > 2 else 1)


def _is_euclidean(statement: Statement, context: Context) -> bool:
    return (
        not statement.imaginary
        and real_targets(mass_family(statement), context).keys() == statement.targets.keys()
    )


def bootstrap(statement: Statement, context: Context) -> float | None:
    if statement.imaginary or not statement.is_plain:
        return None
    # A costly certifier may still prove what the cheap ones cannot.
    return (
        _in_kinematics(statement, context, transported=False)
        if _is_euclidean(statement, context)
        else 3 * UNLIKELY
    )


def transport(statement: Statement, context: Context) -> float | None:
    if not (statement.is_plain and statement.family.external_momenta) or _is_euclidean(statement, context):
        return None
    return _in_kinematics(statement, context, transported=True)


def _with_mass(statement: Statement, context: Context) -> MassFamily | float | None:
    """The family, or else the cost of a route that needs it. The user's own tables do not serve for it."""
    if not context.provider(IbpReducer).any_family(context) or context.provider(Evaluator).boundary:
        return None
    try:
        return mass_family(statement)
    except InputError:
        return 4 * UNLIKELY


def mass(statement: Statement, context: Context) -> float | None:
    if statement.stored.marks:
        return None
    if not isinstance(family := _with_mass(statement, context), MassFamily):
        return family
    sectors = len(
        sectors_of(family.family).distinct(integral.sector for _, integral in family.targets.values())
    )
    if family.family.loops == 1:
        return mass_seconds(statement, sectors, min(0.4 * sectors + 3, 6) * sectors, context, 1)
    return mass_seconds(statement, 1.5 * sectors, 0.4 * sectors**2 + 3 * sectors, context, 1)


def linear(statement: Statement, context: Context) -> float | None:
    """A rough guess: a series with many orders, for a family with the same sectors and one more scale.

    With an outside reducer it needs many rounds of jobs.
    """
    if (
        not statement.linear_lines
        or statement.family.falling
        or not context.provider(IbpReducer).any_family(context)
    ):
        return None
    return (
        float(_START * 3**statement.family.loops / 3) if context.provider(IbpReducer).derive else UNLIKELY / 2
    )


def slopes(statement: Statement, context: Context) -> float | None:
    """A rough guess: a run for each order of the series."""
    return float(_START * _nodes(statement) * statement.family.loops**2) if statement.family.falling else None


def regions(statement: Statement, context: Context) -> float | None:
    """It has no bootstrap in it, unlike the vacuum integrals of `mass`."""
    if statement.linear_lines or statement.family.falling:
        return None
    if not isinstance(family := _with_mass(statement, context), MassFamily):
        return _START if statement.stored.marks else None
    if statement.family.cut and family.massive == family.family.cut:
        return _START
    if not family.massive or prefers_the_bootstrap(context):
        return UNLIKELY / 2
    (sectors, _), *_ = lines_by_sectors(family)
    legs, loops = len(family.family.external_momenta), family.family.loops
    work = 8.5e-4 * (0.007 * sectors**2 + 3 * sectors) ** 0.79 * math.exp(0.77 * legs + 1.39 * loops)
    if legs and loops > 1 and _nodes(statement) > 1:
        # With massive lines the flow outweighs the reduction, and it is the flow that a series repeats.
        space = _space(statement)
        work *= 1 + sum(map(any, space.masses()[: space.family.lines])) / space.family.lines
    rounds = 1 if context.provider(IbpReducer).derive else _WITH_OUTSIDE_JOBS
    return float((_START + work * _for_regions(statement, context)) * rounds)
