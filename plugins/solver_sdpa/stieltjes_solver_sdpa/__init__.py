"""The SDP solver `sdpa`."""

import sys
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

from pydantic import Field

from stieltjes_core.framework import Options, SdpSolver, find_program, hookimpl, lazy

__all__ = ["SdpaOptions"]

EXECUTABLE = "sdpa_gmp"
MISSING = f"there is no {EXECUTABLE} on PATH, and no wheel sdpa-multiprecision (Linux only)"


class SdpaOptions(Options):
    """`precision` is the least number of bits. The limits hold for each program; time is in seconds."""

    executable: str | None = Field(default=None, min_length=1)
    precision: int = Field(default=64, ge=64, le=100_000)
    time_limit: float = Field(default=3600, gt=0, le=1e9)
    max_iterations: int = Field(default=1000, ge=1, le=10**6)


def wheel_library() -> Path | None:
    """Found through the distribution, since sdpa-python has the same modules but works in doubles."""
    try:
        folder = Path(str(metadata.distribution("sdpa-multiprecision").locate_file("sdpap/sdpacall")))
    except metadata.PackageNotFoundError:
        return None
    return next(folder.glob("sdpa.*.so"), None) if sys.platform == "linux" else None


@hookimpl
def stieltjes_sdp_solvers() -> Iterator[SdpSolver]:
    yield SdpSolver(
        name="sdpa",
        summary="SDPA-GMP, at any precision",
        solve=lazy("stieltjes_solver_sdpa.solver", "solve"),
        arbitrary_precision=True,
        options=SdpaOptions,
        unusable=lambda: None if find_program(EXECUTABLE) or wheel_library() else MISSING,
    )
