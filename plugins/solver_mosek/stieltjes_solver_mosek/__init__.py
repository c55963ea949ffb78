"""The SDP solver `mosek`."""

import os
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from pydantic import Field

from stieltjes_core.framework import Options, SdpSolver, hookimpl, lazy

__all__ = ["MosekOptions"]

LICENCE_ADVICE = "put the licence in ~/mosek/mosek.lic, or name it in MOSEKLM_LICENSE_FILE"


class MosekOptions(Options):
    """`time_limit` is in seconds for each program. `parameters` are MOSEK's own, by their MSK_ names."""

    time_limit: float = Field(default=3600, gt=0, le=1e9)
    parameters: dict[str, int | float | str] = Field(default_factory=dict)


def _unusable() -> str | None:
    """Only looks for a licence: checking one out may mean waiting for a server."""
    if missing := [package for package in ("cvxpy", "mosek") if not find_spec(package)]:
        return f"the package {missing[0]} is not installed"
    if os.environ.get("MOSEKLM_LICENSE_FILE") or (Path.home() / "mosek" / "mosek.lic").exists():
        return None
    return f"MOSEK has no licence; {LICENCE_ADVICE}"


@hookimpl
def stieltjes_sdp_solvers() -> Iterator[SdpSolver]:
    yield SdpSolver(
        name="mosek",
        summary="MOSEK, in doubles",
        solve=lazy("stieltjes_solver_mosek.solver", "solve"),
        options=MosekOptions,
        unusable=_unusable,
    )
