"""Guesses at the rest of a run once its masters are known. They are fitted to the benchmarks, and only shown."""

from __future__ import annotations

import math
from collections.abc import Iterable

from flint import fmpq

from stieltjes_core.certificate import Statement
from stieltjes_core.framework import Context
from stieltjes_core.system import Ray

from ..processes import ESTIMATE

# Seconds for the vacuum integrals at one eps, by the number of loops.
_VACUUM = (0, 0, 0.05, 0.3, 170)
# What the serial parts leave of a further core.
_SHARE_OF_A_CORE = 0.7


def announce(seconds: float, masters: int, context: Context) -> None:
    context.progress(f"{ESTIMATE}about {math.ceil(seconds)} s for {masters} masters")


def _nodes(statement: Statement) -> int:
    is_series = statement.last_power is not None or (2 * statement.eps).q == 1
    return 4 + 2 * statement.family.loops + _top(statement) if is_series else 1


def _top(statement: Statement) -> int:
    return max(statement.last_power or 0, 0)


def _length(statement: Statement) -> int:
    """The bits of the longest number at the point."""
    return max((value.height_bits() for value in statement.point.values()), default=0)


def mass_seconds(statement: Statement, masters: int, entries: int, context: Context) -> float:
    """The degrees of the entries of the equations, and the stretches of the path, grow with their number."""
    family, nodes, workers = statement.family, _nodes(statement), context.workers
    size = entries * (2.5 if statement.imaginary else 1) + 5 * masters
    bits = 170 + context.settings.digits * 3.3 * (1 + _top(statement) / 4) + 45 * family.loops * (nodes > 1)
    scales = (1 + len(family.external_momenta) / 10) * (1 + min(_length(statement), 12) / 10)
    flow = 3.8e-5 * math.pow(size, 1.62) * math.pow(bits / 250, 1.8) * scales
    flows = nodes * len(statement.weights or statement.targets)
    vacuum = _VACUUM[min(family.loops, len(_VACUUM) - 1)] * math.pow(bits / 250, 2.5)
    # One process guesses a flow's stretches, and one other keeps up with their checks.
    cores = min(workers, flows * (1 + _SHARE_OF_A_CORE))
    return 0.5 + flow * flows / cores + vacuum * math.ceil(nodes / workers)


def kinematic_seconds(
    statement: Statement, masters: int, rays: Iterable[Ray], context: Context, *, transported: bool
) -> float:
    """Close to a cut, the digits that an order gains go as the root of the reach."""
    reaches = [float(min([fmpq(1), *ray.reach.values()])) for ray in rays if ray.reach]
    nodes, loops = _nodes(statement), statement.family.loops
    digits = context.settings.digits * (2 if nodes > 1 else 1)
    order = digits / math.sqrt(max(min(reaches, default=1), 1e-12))
    one = 7e-5 * masters**2 * len(reaches) ** 2 * loops * (1 + order / 40 + (order / 200) ** 2)
    leg = 6e-4 * masters**2 * digits if transported else 0
    # The plan's trials and the ends of the disc in eps are serial.
    rounds = 1 if nodes == 1 else 1 + 0.6 * math.ceil(nodes / context.workers)
    return 0.3 + (one + leg) * rounds
