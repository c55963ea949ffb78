"""Finds the witness of the evaluator `pade`."""

from flint import arb, fmpq, fmpq_mat

from stieltjes_core.algebra import precision
from stieltjes_core.checker import PadeWitness, boundary_line, boundary_moments
from stieltjes_core.errors import InputError
from stieltjes_core.framework import Context
from stieltjes_core.system import Goal, LineIntegral, System, Target

from .denominators import bracketing_squares

_MOST_DOUBLINGS = 5


def propose(system: System, goal: Goal, context: Context) -> PadeWitness:
    integrals = {integral.name: integral for integral in boundary_line(system).integrals}
    rows = {name: each.row.at_base() for name, each in integrals.items() if each.exponent <= 1}
    combinations = tuple(_combination(system, target, rows) for target in system.targets)
    used = [integrals[name] for name in dict.fromkeys(name for each in combinations for name in each)]
    bits = 64 * (3 + (goal.digits + 4 * goal.order) // 16)
    with context.stage("moments", f"series to order {goal.order}"):
        for _ in range(_MOST_DOUBLINGS):
            if all(_precise(system, integral, goal, bits) for integral in used):
                break
            bits *= 2
    squares = {}
    with precision(bits):
        for integral in used:
            forms, values, x = boundary_moments(system, integral, goal.order, bits)
            squares[integral.name] = bracketing_squares((forms * values).entries(), x)
    return PadeWitness(goal.order, bits, squares, combinations)


def _precise(system: System, integral: LineIntegral, goal: Goal, bits: int) -> bool:
    """Whether rounding stays below what Hankel matrices of this order resolve, about 2^(-5 order)."""
    with precision(bits):
        forms, values, _ = boundary_moments(system, integral, goal.order, bits)
        moments = (forms * values.mid()).entries()
        tolerance = abs(moments[0].mid()) * arb(2) ** -max(64 + 6 * goal.order, 32 + 4 * goal.digits)
        return all(moment.rad() <= tolerance for moment in moments)


def _combination(system: System, target: Target, values: dict[str, dict[int, fmpq]]) -> dict[str, fmpq]:
    """The target in integrals of exponent at most 1, up to known masters; one integral if that will do."""
    unknowns = system.unknowns
    wanted = [target.row[j] for j in unknowns]
    if not any(wanted):
        return {}
    rows = {name: [value.get(j, fmpq(0)) for j in unknowns] for name, value in values.items()}
    for names in [*([name] for name in rows), list(rows)]:
        echelon, rank = fmpq_mat([*(rows[name] for name in names), wanted]).transpose().rref()
        solved = {
            next(j for j, entry in enumerate(row) if entry != 0): row[-1] for row in echelon.tolist()[:rank]
        }
        if len(names) not in solved:
            return {names[j]: coefficient for j, coefficient in solved.items() if coefficient != 0}
    raise InputError(
        f"Pade approximants bracket only Stieltjes integrals of exponent at most 1, and {target.name} is no "
        "combination of those here; the evaluator chebyshev serves any exponent",
        key="run.evaluator",
    )
