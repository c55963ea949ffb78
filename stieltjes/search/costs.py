"""Guesses at the seconds that each of our routes needs, from the count of sectors. They only rank the routes."""

from __future__ import annotations

import math
from functools import cached_property

from flint import fmpq_mat

from stieltjes_core.certificate import Statement
from stieltjes_core.errors import InputError
from stieltjes_core.family import sectors_of
from stieltjes_core.framework import Context, Evaluator, FlowKernel, IbpReducer
from stieltjes_core.proof.rules.mass import mass_family
from stieltjes_core.results.enclosure import log10

from .kinematic.variables import embeddings, typed_space
from .reality import real_targets

# What a route costs if it is likely to stall or to refuse.
_UNLIKELY = 1e9
# The exact work at both ends of a flow, however small the family; and the plan for vacuum integrals from two loops on.
_START, _VACUUM_PLAN = 0.7, 0.5
# By the number of loops: the weight of a flow, and the seconds for the vacuum integrals at one eps.
_FLOW = (0, 0.25, 0.5, 1, 12, 40, 120)
_VACUUM = (0, 0, 0.05, 1, 30, 1000, 10000)
_WITHOUT_KERNEL = 4


class _Features:
    def __init__(self, statement: Statement) -> None:
        targets = statement.targets.values()
        self.statement, self.loops = statement, statement.family.loops
        self.space = typed_space(statement.family, statement.point, statement.imaginary, targets)
        self.tops = [target.sector for target in targets]
        is_series = statement.last_power is not None or (2 * statement.eps).q == 1
        self.nodes = 3 + 2 * self.loops + (statement.last_power or 0) if is_series else 1

    @cached_property
    def is_gapped(self) -> bool:
        """Whether the massive lines can carry all external momenta. If not, positivity seldom fixes every master."""
        lines, masses = self.space.family.propagators, self.space.masses()
        for top in self.tops:
            momenta = [list(lines[line].momentum or ()) for line in top if not any(masses[line])]
            if momenta and fmpq_mat(momenta).rank() > fmpq_mat([row[: self.loops] for row in momenta]).rank():
                return False
        return True

    @cached_property
    def hierarchy(self) -> float:
        """The decades between the largest scale and the least mass."""
        masses = [mass for mass, _ in self.space.masses() if mass > 0]
        return log10(max(*masses, *map(abs, self.space.point.values())) / min(masses)) if masses else 0.0

    def in_kinematics(self) -> float:
        """Each variable is a line to expand along, and the order grows as the root of the ratio of scales."""
        sectors = len(sectors_of(self.space.family).distinct(self.tops))
        variables = max(len(next(embeddings(self.space)).symbols) - 1, 1)
        masses = [self.space.masses()[line][0] for line in frozenset().union(*self.tops)]
        if not self.statement.family.external_momenta and 0 in masses and len(set(masses)) == 2:
            # With one scale, each massive line may need a variable before the bounds meet, which breaks symmetries.
            variables, sectors = (
                sum(map(bool, masses)),
                len(sectors_of(self.space.family).below(self.tops)),
            )
        order = 1 + math.pow(10, min(self.hierarchy / 2, 9)) / 3
        return 7e-5 * self.loops**2 * (sectors + 3) ** 2 * variables**2 * math.pow(order, 2.5) * self.nodes


def _is_euclidean(statement: Statement, context: Context) -> bool:
    return not statement.imaginary and len(real_targets(mass_family(statement), context)) == len(
        statement.targets
    )


def _asks_for_bootstrap(context: Context) -> bool:
    return not all(
        map(context.settings.is_default, ("evaluator", "order", "max_order", "certifier", "moments"))
    )


def bootstrap(statement: Statement, context: Context) -> float | None:
    if statement.imaginary or not statement.is_plain:
        return None
    features = _Features(statement)
    if not _is_euclidean(statement, context):
        # A costly certifier may still prove what the cheap ones cannot.
        return 3 * _UNLIKELY
    if not features.is_gapped:
        return _UNLIKELY
    return 0.0 if _asks_for_bootstrap(context) else features.in_kinematics()


def transport(statement: Statement, context: Context) -> float | None:
    if not statement.is_plain:
        return None
    features = _Features(statement)
    if _is_euclidean(statement, context) or not statement.family.external_momenta:
        return None
    if not features.is_gapped:
        return 2 * _UNLIKELY
    return 0.0 if _asks_for_bootstrap(context) else 10 * features.in_kinematics()


def mass(statement: Statement, context: Context) -> float | None:
    """The user's own tables do not serve the family with the auxiliary mass."""
    if not context.provider(IbpReducer).any_family(context) or context.provider(Evaluator).boundary:
        return None
    try:
        features, family = _Features(statement), mass_family(statement)
    except InputError:
        return 4 * _UNLIKELY
    sectors = len(
        sectors_of(family.family).distinct(integral.sector for _, integral in family.targets.values())
    )
    flow = (
        1.5e-3
        * _FLOW[features.loops]
        * (
            1
            if context.settings.kernel != "none" and context.registry.usable(FlowKernel)
            else _WITHOUT_KERNEL
        )
        * (sectors + 3) ** 2
        * (1 + features.hierarchy / 3)
        * math.sqrt(features.nodes)
    )
    vacuum = _VACUUM[features.loops] * (1 if sectors > 4 else 0.1)
    return (
        _START
        + _VACUUM_PLAN * (features.loops > 1)
        + (flow * len(statement.weights or statement.targets) * (1 + 4 * family.is_complex) + vacuum)
        * features.nodes
    )
