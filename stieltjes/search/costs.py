"""The seconds that each of our routes needs, fitted to the benchmarks.

Before the reduction its sizes are guessed from the count of sectors, and rank the routes. Afterwards they are counted.
"""

from __future__ import annotations

import math

from flint import fmpq_mat

from stieltjes_core.certificate import Statement
from stieltjes_core.errors import InputError
from stieltjes_core.family import sectors_of
from stieltjes_core.framework import Context, Evaluator, FlowKernel, IbpReducer
from stieltjes_core.proof.rules.mass import mass_family
from stieltjes_core.results.enclosure import log10

from ..processes import ESTIMATE
from .reality import real_targets
from .variables import KinematicSpace, embeddings, typed_space

# What a route costs if it is likely to stall or to refuse.
_UNLIKELY = 1e9
# Seconds for the vacuum integrals at one eps, by the number of loops.
_VACUUM = (0, 0, 0.05, 0.3, 170, 5000, 50000)
_WITHOUT_KERNEL = 4
# What the serial parts leave of a further core.
_SHARE_OF_A_CORE = 0.7


def announce(seconds: float, masters: int, context: Context) -> None:
    context.progress(f"{ESTIMATE}about {math.ceil(seconds)} s for {masters} masters")


def _nodes(statement: Statement) -> int:
    is_series = statement.last_power is not None or (2 * statement.eps).q == 1
    return 3 + 2 * statement.family.loops + max(statement.last_power or 0, 0) if is_series else 1


def _cores(pieces: float, workers: int) -> float:
    return 1 + _SHARE_OF_A_CORE * (min(workers, pieces) - 1)


def _space(statement: Statement) -> KinematicSpace:
    return typed_space(statement.family, statement.point, statement.imaginary, statement.targets.values())


def mass_seconds(
    statement: Statement, masters: float, entries: float, context: Context, workers: int
) -> float:
    """The degrees of the entries of the equations, and the stretches of the path, grow with their number."""
    family, nodes, top = statement.family, _nodes(statement), max(statement.last_power or 0, 0)
    size = entries * (2.5 if statement.imaginary else 1) + 5 * masters
    bits = 170 + context.settings.digits * 3.3 * (1 + top / 4) + 45 * family.loops * (nodes > 1)
    length = max((value.height_bits() for value in statement.point.values()), default=0)
    scales = (1 + len(family.external_momenta) / 10) * (1 + min(length, 12) / 10)
    has_kernel = context.settings.kernel != "none" and context.registry.usable(FlowKernel)
    flow = 3.8e-5 * size**1.62 * (bits / 250) ** 1.8 * scales * (1 if has_kernel else _WITHOUT_KERNEL)
    flows, vacuum = nodes * len(statement.results), _VACUUM[family.loops] * (bits / 250) ** 2.5
    # One process guesses a flow's stretches, and one other keeps up with their checks.
    start = 0.7 + 0.5 * (family.loops > 1)
    return float(start + flow * flows / _cores(2 * flows, workers) + vacuum * math.ceil(nodes / workers))


def kinematic_seconds(
    statement: Statement, masters: float, variables: int, context: Context, workers: int, *, transported: bool
) -> float:
    """Each variable is a line to expand along, and the order grows as the root of the ratio of scales."""
    space, nodes = _space(statement), _nodes(statement)
    masses = [mass for mass, _ in space.masses() if mass > 0]
    decades = log10(max(*masses, *map(abs, space.point.values())) / min(masses)) if masses else 0.0
    order = (1 + math.pow(10, min(decades / 2, 9)) / 3) * max(context.settings.digits / 25, 1) ** 0.4
    one = 7e-5 * (statement.family.loops * (masters + 3) * variables) ** 2 * math.pow(order, 2.5)
    return one * nodes / _cores(nodes, workers) * (10 if transported else 1)


def _in_kinematics(statement: Statement, context: Context, *, transported: bool) -> float:
    space, tops = _space(statement), [target.sector for target in statement.targets.values()]
    lines, masses, loops = space.family.propagators, space.masses(), space.family.loops
    for top in tops:
        # Unless the massive lines can carry all external momenta, positivity seldom fixes every master.
        momenta = [list(lines[line].momentum or ()) for line in top if not any(masses[line])]
        if momenta and fmpq_mat(momenta).rank() > fmpq_mat([row[:loops] for row in momenta]).rank():
            return _UNLIKELY * (1 + transported)
    # Whoever sets one of these wants to see the bootstrap at work.
    if not all(map(context.settings.is_default, ("evaluator", "order", "max_order", "certifier", "moments"))):
        return 0.0
    sectors, variables = (
        sectors_of(space.family).distinct(tops),
        max(len(next(embeddings(space)).symbols) - 1, 1),
    )
    own = [masses[line][0] for line in frozenset().union(*tops)]
    if not statement.family.external_momenta and 0 in own and len(set(own)) == 2:
        # With one scale, each massive line may need a variable before the bounds meet, which breaks symmetries.
        sectors, variables = sectors_of(space.family).below(tops), sum(map(bool, own))
    return kinematic_seconds(statement, len(sectors), variables, context, 1, transported=transported)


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
        else 3 * _UNLIKELY
    )


def transport(statement: Statement, context: Context) -> float | None:
    if not (statement.is_plain and statement.family.external_momenta) or _is_euclidean(statement, context):
        return None
    return _in_kinematics(statement, context, transported=True)


def mass(statement: Statement, context: Context) -> float | None:
    """The user's own tables do not serve the family with the auxiliary mass."""
    if not context.provider(IbpReducer).any_family(context) or context.provider(Evaluator).boundary:
        return None
    try:
        family = mass_family(statement)
    except InputError:
        return 4 * _UNLIKELY
    sectors = len(
        sectors_of(family.family).distinct(integral.sector for _, integral in family.targets.values())
    )
    return mass_seconds(statement, 1.5 * sectors, 0.4 * sectors**2 + 3 * sectors, context, 1)
