"""The SDP solver `clarabel`."""

from collections.abc import Iterator
from importlib.util import find_spec

from pydantic import Field

from stieltjes_core.framework import Options, SdpSolver, hookimpl, lazy

__all__ = ["ClarabelOptions"]


class ClarabelOptions(Options):
    """The limits hold for each program. `time_limit` is in seconds."""

    time_limit: float = Field(default=3600, gt=0, le=1e9)
    max_iterations: int = Field(default=200, ge=1, le=10**6)


def _unusable() -> str | None:
    missing = [package for package in ("cvxpy", "clarabel") if not find_spec(package)]
    return f"the package {missing[0]} is not installed" if missing else None


@hookimpl
def stieltjes_sdp_solvers() -> Iterator[SdpSolver]:
    yield SdpSolver(
        name="clarabel",
        summary="Clarabel, in doubles",
        solve=lazy("stieltjes_solver_clarabel.solver", "solve"),
        options=ClarabelOptions,
        unusable=_unusable,
    )
