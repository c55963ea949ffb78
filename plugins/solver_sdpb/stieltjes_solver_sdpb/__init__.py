"""The SDP solver `sdpb`."""

from collections.abc import Iterator
from pathlib import Path

from pydantic import Field

from stieltjes_core.framework import Options, SdpSolver, find_program, hookimpl, lazy

__all__ = ["SdpbOptions"]


class SdpbOptions(Options):
    """`precision` is the least number of bits. The limits hold for each program; time is in seconds.

    `mpirun` is the launcher of SDPB 3 with its arguments, such as ["mpirun", "-n", "8"].
    `scratch` is the folder for its files, which all nodes must see.
    """

    executable: str = Field(default="sdpb", min_length=1)
    mpirun: tuple[str, ...] = ()
    scratch: Path | None = None
    precision: int = Field(default=64, ge=64, le=100_000)
    time_limit: float = Field(default=3600, gt=0, le=1e9)
    max_iterations: int = Field(default=1000, ge=1, le=10**6)


@hookimpl
def stieltjes_sdp_solvers() -> Iterator[SdpSolver]:
    yield SdpSolver(
        name="sdpb",
        summary="SDPB 1.0 or 3, at any precision",
        solve=lazy("stieltjes_solver_sdpb.solver", "solve"),
        arbitrary_precision=True,
        options=SdpbOptions,
        unusable=lambda: None if find_program("sdpb") else "there is no sdpb on PATH (apt install sdpb)",
    )
