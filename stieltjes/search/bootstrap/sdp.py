"""The evaluator `sdp`: minimise and maximise each result over the Hankel and localising blocks."""

from stieltjes_core.checker import MomentWitness
from stieltjes_core.framework import Context
from stieltjes_core.system import Goal, System

from .conditioning import BlockShape
from .spectrahedron import bound_by_blocks


def propose(system: System, goal: Goal, context: Context) -> MomentWitness:
    half = goal.order // 2
    # At one order, two of the four families of blocks imply the others.
    weights = [(1, 0, half + 1), (0, 1, half + 1)] if goal.order % 2 else [(0, 0, half + 1), (1, 1, half)]
    sequences = range(sum(len(line.integrals) for line in system.lines))
    shapes = [BlockShape(index, "stieltjes", *weight) for index in sequences for weight in weights]
    return bound_by_blocks(shapes, goal, context)
