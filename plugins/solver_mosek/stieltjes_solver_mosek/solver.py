"""MOSEK's settings, and its errors, which cvxpy lets through."""

import mosek

from stieltjes_core.errors import BackendError, InputError, located
from stieltjes_core.framework import Context
from stieltjes_core.sdp import Sdp, SdpSolution, solve_with_cvxpy

from . import LICENCE_ADVICE, MosekOptions


def solve(sdp: Sdp, context: Context) -> list[SdpSolution]:
    options = context.options("mosek", MosekOptions)
    _check(options.parameters)
    parameters = {
        "MSK_IPAR_NUM_THREADS": 1,
        "MSK_DPAR_OPTIMIZER_MAX_TIME": options.time_limit,
        **options.parameters,
    }
    try:
        with located("options.mosek.time_limit"):
            return solve_with_cvxpy(
                sdp, "MOSEK", options.time_limit, mosek_params=parameters, accept_unknown=True
            )
    except mosek.Error as error:
        if "licens" in str(error).lower():
            cause = str(error).splitlines()[0].partition(" The default search path")[0].rstrip(".")
            raise BackendError(f"MOSEK has no usable licence ({cause}); {LICENCE_ADVICE}") from None
        return [SdpSolution("failed", message=str(error))] * len(sdp.objectives)


def _check(parameters: dict[str, int | float | str]) -> None:
    with mosek.Task() as task:
        for name, value in parameters.items():
            try:
                task.putparam(name, str(value))
            except mosek.Error as error:
                raise InputError(error.msg, key=f"options.mosek.parameters.{name}") from None
