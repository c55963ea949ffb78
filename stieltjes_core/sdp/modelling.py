"""Hands a program to any solver that cvxpy knows. cvxpy is a dependency of the plugins, not of the core."""

from __future__ import annotations

import time
import warnings
from typing import Any

from ..errors import BackendError
from .problem import Sdp, SdpSolution

_STATUSES = {
    "optimal": "optimal",
    "optimal_inaccurate": "inaccurate",
    "user_limit": "inaccurate",
    "infeasible": "infeasible",
    "infeasible_inaccurate": "infeasible",
    "unbounded": "unbounded",
    "unbounded_inaccurate": "unbounded",
}


def solve_with_cvxpy(
    sdp: Sdp, solver: str, seconds: float = float("inf"), /, **settings: Any
) -> list[SdpSolution]:
    """One solution for each objective, in doubles, from the cvxpy solver `solver` with its `settings`.

    The blocks are compiled once. A solve that used up `seconds` without success raises BackendError; it is
    for the solver's own setting to stop it at that time.
    """
    import cvxpy
    import numpy

    arrays = [block.floats() for block in sdp.blocks]
    if not all(numpy.isfinite(array).all() for array in arrays):
        return [SdpSolution("failed", message="the data do not fit in doubles")] * len(sdp.objectives)
    point, costs = cvxpy.Variable(sdp.variables), cvxpy.Parameter(sdp.variables)
    constraints = [_constraint(array, point) for array in arrays]
    problem = cvxpy.Problem(cvxpy.Minimize(costs @ point), constraints)
    solutions = []
    for objective in sdp.objectives:
        costs.value = numpy.array([float(cost) for cost in objective])
        start = time.perf_counter()
        status, message = _attempt(problem, solver, settings)
        if status in ("inaccurate", "failed") and time.perf_counter() - start >= seconds:
            raise BackendError(f"{solver} was stopped at the time limit of {seconds:g} s")
        duals = [constraint.dual_value for constraint in constraints]
        if status not in ("optimal", "inaccurate"):
            solutions.append(SdpSolution(status, message=message))
        elif point.value is None or any(dual is None for dual in duals):
            solutions.append(SdpSolution("failed", message="it returned no dual matrices"))
        else:
            solutions.append(SdpSolution.from_floats(status, point.value, map(numpy.atleast_2d, duals)))
    return solutions


def _constraint(matrices: Any, point: Any) -> Any:
    import cvxpy

    count, size, _ = matrices.shape
    rows = ((matrices + matrices.transpose(0, 2, 1)) / 2).reshape(count, -1)
    entries = rows[1:].T @ point + rows[0]
    return entries >= 0 if size == 1 else cvxpy.PSD(cvxpy.reshape(entries, (size, size), order="C"))


def _attempt(problem: Any, solver: str, settings: dict[str, Any]) -> tuple[Any, str]:
    import cvxpy

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # Without a warm start an answer does not depend on how the objectives are shared among workers.
            problem.solve(solver=solver, **{"warm_start": False, **settings})
    except cvxpy.SolverError as error:
        return "failed", str(error).partition(" Try another solver")[0]
    except BaseException as error:
        # A panic in Rust is no Exception, and its class cannot be imported.
        if type(error).__name__ != "PanicException":
            raise
        return "failed", f"it crashed: {error}"
    return _STATUSES.get(problem.status, "failed"), f"its status was {problem.status}"
