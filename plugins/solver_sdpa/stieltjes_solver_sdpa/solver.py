"""Runs SDPA-GMP once for each objective."""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from stieltjes_core.errors import BackendError
from stieltjes_core.framework import Context, find_program, run_program, scratch_folder
from stieltjes_core.sdp import Sdp, SdpSolution, dat_s, solve_independent

from . import EXECUTABLE, MISSING, SdpaOptions, wheel_library
from .results import read_result

# SDPA reads its parameters as doubles.
_LARGEST_DECADE = 300
_BITS_PER_START_DECADE = 48


def solve(sdp: Sdp, context: Context) -> list[SdpSolution]:
    options = context.options("sdpa", SdpaOptions)
    return solve_independent(sdp, partial(_solutions, _program(options, sdp.precision, context), options))


def _program(options: SdpaOptions, bits: int, context: Context) -> list[str | Path]:
    if executable := find_program(options.executable or EXECUTABLE, context.folder):
        return [executable]
    if options.executable:
        raise BackendError(f"there is no executable {options.executable!r}", key="options.sdpa.executable")
    if library := wheel_library():
        return [sys.executable, "-I", "-S", Path(__file__).with_name("wheel.py"), library, str(bits)]
    raise BackendError(MISSING)


def _solutions(program: list[str | Path], options: SdpaOptions, sdp: Sdp) -> Iterator[SdpSolution]:
    for data in dat_s(sdp):
        with scratch_folder() as folder:
            (folder / "data.dat-s").write_text(data)
            (folder / "parameters").write_text(_parameters(sdp, options))
            run = run_program(
                [*program, "-ds", "data.dat-s", "-o", "result", "-p", "parameters"],
                folder,
                options.time_limit,
                name="SDPA-GMP",
                limit_key="options.sdpa.time_limit",
                environment={"OMP_NUM_THREADS": "1"},
            )
            # The exit status is 0 after most failures, so only the result counts.
            try:
                text = (folder / "result").read_text(errors="replace")
                solution = read_result(text, sdp.variables, [block.size for block in sdp.blocks])
            except FileNotFoundError:
                solution = SdpSolution("failed", message=f"there is no result: {run}")
            except ValueError as error:
                solution = SdpSolution("failed", message=f"the result is unusable, as {error}: {run}")
        yield solution


def _parameters(sdp: Sdp, options: SdpaOptions) -> str:
    """The start should dominate the solution. It grows with the precision, so a retry starts further out."""
    figures = sdp.precision * 3 // 10
    tolerance = f"1e-{min(sdp.digits, _LARGEST_DECADE)}"
    bound = f"1e{min(figures, _LARGEST_DECADE)}"
    values = {
        "maxIteration": options.max_iterations,
        "epsilonStar": tolerance,
        "lambdaStar": f"1e{min(sdp.precision // _BITS_PER_START_DECADE, _LARGEST_DECADE)}",
        "omegaStar": 1e10,
        "lowerBound": f"-{bound}",
        "upperBound": bound,
        "betaStar": 0.1,
        "betaBar": 0.2,
        "gammaStar": 0.9,
        "epsilonDash": tolerance,
        "precision": sdp.precision,
        "xPrint": f"%+.{figures}Fe",
        "XPrint": "%+.1Fe",
        "YPrint": f"%+.{figures}Fe",
        "infPrint": "%+.16Fe",
    }
    return "".join(f"{value} {label}\n" for label, value in values.items())
