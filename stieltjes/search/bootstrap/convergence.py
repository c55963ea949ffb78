"""Why a bootstrap converges or not. All of it is an estimate, and none of it enters a bound.

The equations fix the masters only up to solutions in which the known ones vanish. Such a solution is excluded
at the rate at which its Chebyshev moments grow: geometrically if it has a singularity off the cut, as a power
if it is merely too singular on the cut, and not at all if it is a difference of Stieltjes functions.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from flint import acb, acb_poly, arb, arb_mat, fmpq, fmpq_poly

from stieltjes_core.algebra import decimal, dyadic, precision
from stieltjes_core.algebra.balls import column, complex_roots, from_rows, take_columns
from stieltjes_core.framework import Context
from stieltjes_core.moments import Moments
from stieltjes_core.moments.recurrence import over_one_denominator
from stieltjes_core.results.enclosure import log10
from stieltjes_core.system import Line, System
from stieltjes_core.system.line import coupled_blocks, joint_needs

from .moment_source import MomentSource

Kind = Literal["exponential", "algebraic", "stalled"]


@dataclass(frozen=True)
class Convergence:
    """How the most stubborn solution is excluded.

    `rate` is digits per order if exponential, and the power of 1/order if algebraic. `combination` is that
    solution at the base point, scaled to a largest entry of 1.
    """

    kind: Kind
    rate: float
    combination: dict[str, fmpq]

    def describe(self) -> str:
        if self.kind == "exponential":
            return f"Convergence is exponential, at about {self.rate:.2g} digits per order."
        terms = ", ".join(f"{name}: {decimal(value, 3)}" for name, value in self.combination.items())
        solution = f"the solution with the values ({terms})"
        cause = (
            f"Convergence is only algebraic, as order^-{self.rate:.2g}: {solution} is singular only on the cut."
            if self.kind == "algebraic"
            else f"The bootstrap has stalled: positivity cannot exclude {solution}."
        )
        return (
            f"{cause} A known value for {next(iter(self.combination))} would fix it, and so would a direction in "
            "which that solution has a singularity off the cut."
        )


def measure_convergence(system: System, context: Context) -> Convergence | None:
    """From the growth of the moments at three orders. None if no master is unknown."""
    unknowns = system.unknowns
    if not unknowns:
        return None
    top = 16 * max(2, min(16, 64 // len(system.masters)))
    moments = MomentSource(system, 1, context.updated(moments="recurrence"))(top)
    with precision(2 * moments.precision):
        growth, values = zip(
            *(_least_growth(moments, order) for order in (top // 4, top // 2, top)), strict=True
        )
        largest = max(values[-1].entries(), key=lambda entry: abs(entry.mid()))
        scaled = {
            system.masters[j]: dyadic(entry / largest)
            for j, entry in zip(unknowns, values[-1].entries(), strict=True)
        }
    combination = dict(
        sorted(((name, c) for name, c in scaled.items() if 1000 * abs(c) > 1), key=lambda pair: -abs(pair[1]))
    )
    early, late = growth[1] - growth[0], growth[2] - growth[1]
    if late > 0.3 and late > 1.4 * early:
        return Convergence("exponential", late / (top // 2), combination)
    power = (early + late) / math.log10(4)
    return (
        Convergence("algebraic", power, combination)
        if power > 0.03
        else Convergence("stalled", 0.0, combination)
    )


def _least_growth(moments: Moments, order: int) -> tuple[float, arb_mat]:
    """log10 of the least ratio of high Chebyshev moments to values, and the unknowns that reach it."""
    unknowns, size = moments.system.unknowns, len(moments.system.masters)
    depth = max(2, min(order // 2, 400 // max(len(moments.sequences), 1)))
    rows = [(index, order - step) for index in range(len(moments.sequences)) for step in range(depth)]
    high = take_columns(moments.chebyshev_forms(rows), unknowns).mid()
    low = take_columns(from_rows([sequence.value for sequence in moments.sequences], size), unknowns).mid()
    above, below = (high.transpose() * high).mid() / depth, (low.transpose() * low).mid()
    vector = column(arb(1 + index).sqrt().mid() for index in range(len(unknowns)))
    for index in range(len(unknowns)):
        if above[index, index].is_zero():
            return 0.0, column(arb(int(other == index)) for other in range(len(unknowns)))
    try:
        step = above.mid().solve(below, algorithm="approx")
    except ZeroDivisionError:
        return 0.0, vector
    for _ in range(30):
        vector = (step * vector).mid()
    ratio = ((vector.transpose() * above * vector)[0, 0] / (vector.transpose() * below * vector)[0, 0]).mid()
    return log10(dyadic(ratio)) / 2 if ratio > 0 else 0.0, vector


@dataclass(frozen=True)
class Pole:
    """A singular point of the equations that excludes `conditions` solutions at `rate` digits per order."""

    ray: str
    position: complex
    rate: float
    conditions: int


def slowest_pole(system: System) -> Pole | None:
    """The pole that sets the rate. None if the poles of some block cannot exclude all its solutions.

    A block of r unknown masters needs r conditions, and takes them from the fastest poles. A solution that is
    singular at u makes c_k grow as |z + sqrt(z^2 - 1)|^k, with z = -2 w / u - 1.
    """
    limits = []
    for block in coupled_blocks(joint_needs(system.lines, len(system.masters))):
        if needed := len(set(block).intersection(system.unknowns)):
            poles = [_poles(line, block) for line in system.lines]
            # Rays may cross the same singular surface, so they are pooled only if none is enough alone.
            enough = [pole for found in poles if (pole := _last_needed(found, needed))]
            pole = max(enough, key=lambda each: each.rate, default=None)
            limits.append(pole or _last_needed([each for found in poles for each in found], needed))
    return (
        None
        if None in limits
        else min((pole for pole in limits if pole), key=lambda pole: pole.rate, default=None)
    )


def _last_needed(poles: Sequence[Pole], needed: int) -> Pole | None:
    for pole in sorted(poles, key=lambda each: -each.rate):
        needed -= pole.conditions
        if needed <= 0:
            return pole
    return None


def _poles(line: Line, block: Sequence[int]) -> list[Pole]:
    import numpy

    reaches = [each.reach for each in line.integrals if set(block).intersection(each.row.numerators)]
    denominator, rows = over_one_denominator([line.equations[index] for index in block])
    entries = [row.get(index, fmpq_poly()) for row in rows for index in block]
    common = denominator
    for entry in entries:
        common = common.gcd(entry)
    denominator, entries = denominator // common, [entry // common for entry in entries]
    poles = []
    with precision(256):
        for root, multiplicity in complex_roots(denominator) if reaches else ():
            z = complex(-2 * acb(max(reaches)) / root - 1)
            rate = abs(numpy.arccosh(z).real) / math.log(10)
            leading = denominator
            for _ in range(multiplicity):
                leading = leading.derivative()
            residue = numpy.array(
                [complex(acb_poly(entry)(root) / acb_poly(leading)(root)) for entry in entries]
            )
            residue = residue.reshape(len(block), len(block))
            exponents = list(numpy.linalg.eigvals(residue)) if multiplicity == 1 else []
            regular = sum(abs(e - round(e.real)) < 1e-9 and e.real > 0.5 for e in exponents)
            if rate > 1e-6:
                poles.append(
                    Pole(
                        line.name,
                        complex(root),
                        rate,
                        int(numpy.linalg.matrix_rank(residue, rtol=1e-11) - regular),
                    )
                )
    return poles
