"""Runs SDPB once for each objective, in a new folder, so that no checkpoint is ever resumed."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from stieltjes_core.errors import BackendError, InputError
from stieltjes_core.framework import Context, ProgramRun, find_program, run_program, scratch_folder
from stieltjes_core.sdp import Sdp, SdpSolution, pmp_json, solve_independent

from . import SdpbOptions
from .formats import read_version_1, read_version_3, xml

_BITS_PER_START_DECADE = 48


def solve(sdp: Sdp, context: Context) -> list[SdpSolution]:
    options = context.options("sdpb", SdpbOptions)
    return solve_independent(sdp, _Installation(options, context.folder).solutions)


class _Installation:
    """`sdpb`, and for version 3 also `pmp2sdp` and the launcher."""

    def __init__(self, options: SdpbOptions, folder: Path) -> None:
        self._options = options
        self._sdpb = _required(options.executable, folder, "executable")
        self._scratch = options.scratch and folder / os.path.expanduser(options.scratch)
        if self._scratch and not (self._scratch.is_dir() and os.access(self._scratch, os.W_OK)):
            raise InputError(
                f"{self._scratch} is no folder that you may write in", key="options.sdpb.scratch"
            )
        self._launcher: list[str | Path] = []
        if options.mpirun:
            self._launcher = [_required(options.mpirun[0], folder, "mpirun"), *options.mpirun[1:]]
        with scratch_folder(self._scratch) as scratch:
            answer = self._run([self._sdpb, "--help"], scratch)
        self._converter = None
        if "--sdpFile" not in answer.output:
            self._converter = find_program(self._sdpb.with_name("pmp2sdp")) or find_program("pmp2sdp")
            if not self._converter:
                raise BackendError(
                    f"{self._sdpb} is not SDPB 1.0, and the pmp2sdp of SDPB 3 is neither beside it nor on "
                    f"PATH (asked for its help, {answer})"
                )
        elif options.mpirun:
            raise BackendError("SDPB 1.0 does not use MPI", key="options.sdpb.mpirun")

    def solutions(self, sdp: Sdp) -> Iterator[SdpSolution]:
        write, read = (pmp_json, read_version_3) if self._converter else (xml, read_version_1)
        for text in write(sdp):
            with scratch_folder(self._scratch) as folder:
                run = self._solve(text, sdp, folder)
                try:
                    solution = read(folder / "out", sdp.variables, [block.size for block in sdp.blocks])
                except OSError:
                    solution = SdpSolution("failed", message=f"there is no whole result: {run}")
                except ValueError as error:
                    solution = SdpSolution("failed", message=f"the result is unusable, as {error}: {run}")
            yield solution

    def _solve(self, text: str, sdp: Sdp, folder: Path) -> ProgramRun:
        bits = f"--precision={sdp.precision}"
        flags = ["-o", "out", bits, "--noFinalCheckpoint", *_parameters(sdp, self._options)]
        if not self._converter:
            (folder / "in.xml").write_text(text)
            return self._run([self._sdpb, "-s", "in.xml", "--maxThreads=1", *flags], folder)
        (folder / "pmp.json").write_text(text)
        run = self._run([*self._launcher, self._converter, bits, "--input=pmp.json", "--output=sdp"], folder)
        if run.status:
            return replace(run, name="pmp2sdp")
        return self._run([*self._launcher, self._sdpb, "-s", "sdp", "-c", "checkpoints", *flags], folder)

    def _run(self, command: list[str | Path], folder: Path) -> ProgramRun:
        return run_program(
            command, folder, self._options.time_limit, name="SDPB", limit_key="options.sdpb.time_limit"
        )


def _required(name: str, folder: Path, option: str) -> Path:
    if program := find_program(name, folder):
        return program
    raise BackendError(f"there is no executable {name!r}", key=f"options.sdpb.{option}")


def _parameters(sdp: Sdp, options: SdpbOptions) -> list[str]:
    """The start should dominate the solution. It grows with the precision, so a retry starts further out."""
    start = sdp.precision // _BITS_PER_START_DECADE
    values = {
        "maxIterations": options.max_iterations,
        "dualityGapThreshold": f"1e-{sdp.digits}",
        "primalErrorThreshold": f"1e-{sdp.digits}",
        "dualErrorThreshold": f"1e-{sdp.digits}",
        "initialMatrixScalePrimal": f"1e{start}",
        "initialMatrixScaleDual": f"1e{start}",
        "maxComplementarity": f"1e{2 * start + 60}",
        "stepLengthReduction": 0.9,
        "infeasibleCenteringParameter": 0.1,
    }
    return [f"--{name}={value}" for name, value in values.items()]
