from stieltjes_core.framework import SdpSolver, hookimpl
from stieltjes_core.sdp import solve_with_cvxpy


def solve(sdp, context):
    return solve_with_cvxpy(sdp, "SCS", eps=1e-8)


@hookimpl
def stieltjes_sdp_solvers():
    yield SdpSolver(name="scs", summary="SCS, in doubles", solve=solve)
