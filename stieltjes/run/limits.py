"""Sums whose coefficients have a pole at the point, as their limits."""

from __future__ import annotations

from dataclasses import replace

from stieltjes_core.algebra import Ring
from stieltjes_core.certificate import Certificate
from stieltjes_core.errors import InputError
from stieltjes_core.framework import Context
from stieltjes_core.results import Result

from ..problem.coefficients import CoefficientPoleError
from ..problem.types import SumProblem
from ..problem.variables import varying_of
from ..search.atlas.asymptotics import expansion_of


def evaluate_limit(problem: SumProblem, pole: CoefficientPoleError, context: Context) -> Result:
    """As the first symbol that serves falls to its value. If none does, it raises the error."""
    cause = ""
    for name in (each for each in pole.symbols if each in problem.point.keys() - problem.imaginary.keys()):
        try:
            varying = varying_of(
                problem, {name: Ring(("x",)).symbol("x") + problem.point[name]}, context.settings.eps_order
            )
            proof, missing = expansion_of(*varying, 1, "limit", context)
        except InputError as error:
            cause = cause or f", and no limit was found ({error.message})"
            continue
        result = Certificate.of(proof).result(status="stalled" if missing > 0 else "converged")
        remark = f"A coefficient has a pole here. The values are the limits as {name} falls to {problem.point[name]}."
        return replace(result, conventions=(f"{remark} {result.conventions[0]}",))
    pole.message += f"{cause}; move the point"
    raise pole
