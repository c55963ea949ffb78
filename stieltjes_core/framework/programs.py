"""Runs an outside program in a scratch folder, with a time limit, and leaves nothing behind.

We may be killed without warning, as a worker is. So the program and the folder each have a guard: a shell
with a fixed script that waits on a pipe from us, and clears up if the pipe closes.
"""

from __future__ import annotations

import contextlib
import os
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..errors import BackendError

_END_GROUP = "trap '' TERM; read line; kill -TERM 0; sleep 1; kill -KILL 0"
_REMOVE_FOLDER = 'read line; sleep 2; rm -rf -- "$1"'
_KEPT_BYTES = 2**16
_GRACE_SECONDS = 1


@dataclass(frozen=True)
class ProgramRun:
    """How the outside program `name` ended.

    `status` is its exit status, or minus the signal after a crash. `output` is the end of stdout and stderr
    together.
    """

    name: str
    status: int
    output: str

    def __str__(self) -> str:
        """How it ended and its last words, for an error message."""
        if self.status < 0:
            ending = f"crashed ({signal.strsignal(-self.status)})"
        else:
            ending = f"ended with exit status {self.status}"
        lines = [" ".join(line.split())[:200] for line in self.output.splitlines() if line.strip()]
        words = "".join(filter(str.isprintable, " | ".join(lines[-3:])))
        return f"{self.name} {ending}" + (f", after printing: {words}" if words else "")


def find_program(name: str | Path, folder: Path | None = None) -> Path | None:
    """The executable `name`: a bare name is looked up on PATH, and a relative path starts from `folder`."""
    if os.sep in str(name):
        name = ((folder or Path()) / os.path.expanduser(name)).absolute()
    found = shutil.which(name)
    return Path(found).absolute() if found else None


@contextlib.contextmanager
def scratch_folder(parent: Path | None = None) -> Iterator[Path]:
    """A new, private folder under `parent` or else TMPDIR, which is removed afterwards."""
    with (
        contextlib.ExitStack() as guards,
        tempfile.TemporaryDirectory(prefix="stieltjes-", dir=parent and parent.absolute()) as folder,
    ):
        guards.enter_context(_guarded_group(_REMOVE_FOLDER, folder))
        yield Path(folder)


def run_program(
    command: Sequence[str | Path],
    folder: Path,
    seconds: float,
    *,
    name: str | None = None,
    limit_key: str | None = None,
    environment: Mapping[str, str] | None = None,
) -> ProgramRun:
    """Run `command` in `folder`, without a shell, and then end all that it has started.

    Any exit status is returned. Raises BackendError if the program cannot start or takes over `seconds`;
    `limit_key` is the option that sets this limit. `environment` is added to ours.
    """
    name = name or Path(command[0]).name
    with tempfile.TemporaryFile() as log, _guarded_group(_END_GROUP) as group:
        try:
            process = subprocess.Popen(
                command,
                cwd=folder,
                env={**os.environ, **(environment or {})},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                process_group=group,
            )
        except (OSError, ValueError) as error:
            raise BackendError(f"cannot start {name}: {error}") from None
        try:
            status = process.wait(seconds)
        except subprocess.TimeoutExpired:
            message = f"{name} was stopped at the time limit of {seconds:g} s"
            raise BackendError(message, key=limit_key) from None
        finally:
            _stop(process)
        log.seek(max(0, log.seek(0, os.SEEK_END) - _KEPT_BYTES))
        return ProgramRun(name, status, log.read(_KEPT_BYTES).decode(errors="replace"))


def _stop(process: subprocess.Popen[bytes]) -> None:
    """Ask first, so that a launcher such as mpirun can end its ranks, which are in groups of their own."""
    process.terminate()
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.wait(_GRACE_SECONDS)
    process.kill()
    process.wait()


@contextlib.contextmanager
def _guarded_group(script: str, *arguments: str) -> Iterator[int]:
    """A new process group, led by a guard, which is killed after the block."""
    if os.name != "posix":
        raise BackendError("outside programs can be run on Linux and macOS only")
    with subprocess.Popen(
        ["/bin/sh", "-c", script, "stieltjes-guard", *arguments],
        env={"PATH": os.defpath},
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        process_group=0,
    ) as guard:
        try:
            yield guard.pid
        finally:
            with contextlib.suppress(OSError):
                os.killpg(guard.pid, signal.SIGKILL)
