"""Clarabel's settings for dense blocks with data of order one."""

from cvxpy.reductions.solvers.conic_solvers.clarabel_conif import CLARABEL

from stieltjes_core.errors import located
from stieltjes_core.framework import Context
from stieltjes_core.sdp import Sdp, SdpSolution, solve_with_cvxpy

from . import ClarabelOptions

# Newer versions of cvxpy can keep the last point of a solve that has stalled. Older ones refuse the setting.
_KEEP_STALLED = {"accept_unknown": True} if hasattr(CLARABEL, "ACCEPT_UNKNOWN") else {}


def solve(sdp: Sdp, context: Context) -> list[SdpSolution]:
    options = context.options("clarabel", ClarabelOptions)
    with located("options.clarabel.time_limit"):
        return solve_with_cvxpy(
            sdp,
            "CLARABEL",
            options.time_limit,
            time_limit=options.time_limit,
            max_iter=options.max_iterations,
            chordal_decomposition_enable=False,
            direct_solve_method="faer",
            max_threads=1,
            **_KEEP_STALLED,
        )
