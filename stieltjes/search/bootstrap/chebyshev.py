"""The evaluator `chebyshev`: the highest Chebyshev moments of each sequence pin the masters down."""

from collections.abc import Iterator

from flint import fmpz_poly

from stieltjes_core.checker import Dual, MomentWitness, Slabs, Squares
from stieltjes_core.checker.forms import confine
from stieltjes_core.framework import Context
from stieltjes_core.moments import Moments, chebyshev
from stieltjes_core.system import Goal, System
from stieltjes_core.system.line import coupled_blocks, joint_needs

from .least_squares import guess

_MOST_SUBSYSTEMS = 8


def propose(system: System, goal: Goal, context: Context) -> MomentWitness:
    moments = goal.moments(goal.order)
    slabs = confining_slabs(moments, goal.order)
    duals = _one_sided(moments, goal.order, slabs)
    return MomentWitness(goal.order, moments.precision, slabs, duals, route=goal.route)


def confining_slabs(moments: Moments, order: int) -> Slabs:
    """Slabs that confine all unknown masters, or else those of a subsystem, or else none."""
    for columns in _choices(moments):
        slabs = guess(moments, order, columns).slabs
        if confine(moments, slabs):
            return slabs
    return Slabs()


def _choices(moments: Moments) -> Iterator[list[int]]:
    system = moments.system
    unknowns = list(system.unknowns)
    # A rough known value limits the digits, so first try to do without it.
    rough = [j for j, ball in moments.known.items() if not ball.is_zero() and "hull" in _text(system, j)]
    if rough and any(not ball.is_zero() for j, ball in moments.known.items() if j not in rough):
        yield sorted(unknowns + rough)
    yield unknowns
    needs = joint_needs(system.lines, len(system.masters))
    blocks = [[j for j in block if j in unknowns] for block in coupled_blocks(needs)]
    blocks = [block for block in blocks if block]
    if len(blocks) <= _MOST_SUBSYSTEMS:
        for dropped in reversed(blocks):
            lost = set(dropped)
            for block in blocks:
                if any(needs[j] & lost for j in block):
                    lost.update(block)
            if kept := [j for j in unknowns if j not in lost]:
                yield kept


def _text(system: System, master: int) -> str:
    return system.known[system.masters[master]].text


def _one_sided(moments: Moments, order: int, slabs: Slabs) -> tuple[Dual, ...]:
    """If a single master is not confined, h +- c_k >= 0 may still bound the results from one side."""
    loose = set(moments.system.unknowns).difference(slabs.columns)
    if len(loose) != 1 or moments.system.continuation:
        return ()
    # 1 + T_2k = 2 T_k^2, and 1 - T_2k is a multiple of x (1 - x) T_k'^2.
    half: fmpz_poly = chebyshev(order // 2)
    shapes = [(0, half)] + [(1, half.derivative())] * (order >= 2)
    return tuple(
        Dual(form, sign, (Squares(index, "stieltjes", edge, edge, 0, (tuple(factor.coeffs()),)),))
        for index, sequence in enumerate(moments.sequences)
        if sequence.support & loose
        for edge, factor in shapes
        for form, target in enumerate(moments.system.targets)
        if any(target.row[j] != 0 for j in loose)
        for sign in (1, -1)
    )
