"""What the topics share: tables, and timing of whole processes."""

import contextlib
import json
import math
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stieltjes.examples import path as example

__all__ = [
    "Measurement",
    "Table",
    "example",
    "graph_file",
    "scratch_folder",
    "time_process",
    "time_stieltjes",
]


@dataclass(frozen=True)
class Table:
    """Each row maps column headings to cells. Floats are shown to three figures."""

    title: str
    method: str
    rows: Sequence[Mapping[str, object]]


@dataclass(frozen=True)
class Measurement:
    """One process. `status` is None if it was stopped at the cap. `megabytes` is the peak memory.

    `busy_seconds` counts all cores of the machine, and so also workers that the process does not wait for.
    """

    seconds: float
    cpu_seconds: float
    megabytes: float
    status: int | None
    stdout: str
    stderr: str
    busy_seconds: float = math.nan

    @property
    def ok(self) -> bool:
        return self.status == 0

    @property
    def json(self) -> Any:
        """What it printed, or an empty object if that is not JSON."""
        try:
            return json.loads(self.stdout)
        except ValueError:
            return {}

    @property
    def digits(self) -> float | None:
        """The digits of the worst result that has any."""
        digits = [entry.get("digits") for entry in self.json.get("results", ())]
        return min((value for value in digits if value is not None), default=None)

    @property
    def masters(self) -> int | None:
        """As a progress line has counted them. Only a long run has such lines."""
        counts = re.findall(r"(\d+) masters", self.stderr)
        return max(map(int, counts), default=None)

    @property
    def estimate(self) -> str | None:
        """The time that a progress line has forecast from the masters."""
        found = re.search(r"about (\d+ s) for", self.stderr)
        return found and found[1]

    @property
    def work_seconds(self) -> float:
        """The stages of the run, without start-up."""
        return sum(self.json.get("seconds", {}).values())

    @property
    def time(self) -> str:
        """The time as a cell, which says so if the run was stopped or failed."""
        if self.status is None:
            return f"stopped at {self.seconds:.0f} s"
        return f"{figures(self.seconds)} s" + ("" if self.ok else f" (exit status {self.status})")


def figures(number: float) -> str:
    return f"{number:,.0f}" if abs(number) >= 100 else f"{number:.3g}"


@contextlib.contextmanager
def scratch_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="stieltjes-bench-") as folder:
        yield Path(folder)


def graph_file(
    folder: Path, edges: Sequence[tuple[int, int, int]], dimension: int, s: int = -1, eps: str = "0"
) -> Path:
    """A problem file for a two-point graph whose legs are at its first and last vertices."""
    last = max(max(edge[:2]) for edge in edges)
    path = folder / "graph.toml"
    path.write_text(
        f'[family]\nedges = {json.dumps(edges)}\nlegs = [[1, "p"], [{last}, "-p"]]\ndimension = {dimension}\n'
        f'scalar_products = {{ "p^2" = "s" }}\n[point]\ns = {s}\neps = "{eps}"\n'
    )
    return path


def time_stieltjes(
    *arguments: object, cache: Path | None = None, cap: float = 600, repeat: int = 1
) -> Measurement:
    """The median run of a whole `stieltjes` process. It starts cold unless it is given a `cache` folder."""
    runs = []
    for _ in range(repeat):
        with scratch_folder() as empty:
            command = [sys.executable, "-m", "stieltjes", *arguments]
            runs.append(time_process(command, cap=cap, environment={"STIELTJES_CACHE": str(cache or empty)}))
        if not runs[-1].ok:
            return runs[-1]
    return sorted(runs, key=lambda run: run.seconds)[repeat // 2]


def _busy_seconds() -> float:
    """Since the machine started. Only Linux tells."""
    with contextlib.suppress(OSError):
        return sum(map(int, Path("/proc/stat").read_text().split()[1:4])) / os.sysconf("SC_CLK_TCK")
    return math.nan


def time_process(
    command: Sequence[object],
    *,
    cap: float = 600,
    environment: Mapping[str, str] | None = None,
    folder: Path | None = None,
) -> Measurement:
    """Run a command in `folder`. After `cap` seconds it is killed with all that it started."""
    with tempfile.TemporaryFile("w+") as stdout, tempfile.TemporaryFile("w+") as stderr:
        start, busy = time.perf_counter(), _busy_seconds()
        process = subprocess.Popen(
            [str(part) for part in command],
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=stderr,
            cwd=folder,
            env={**os.environ, **(environment or {})},
            start_new_session=True,
        )

        def kill() -> None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)

        timer = threading.Timer(cap, kill)
        timer.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
        except KeyboardInterrupt:
            kill()
            raise
        finally:
            timer.cancel()
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        stdout.seek(0)
        stderr.seek(0)
        return Measurement(
            seconds,
            usage.ru_utime + usage.ru_stime,
            usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10),
            None if seconds >= cap else process.returncode,
            stdout.read(),
            stderr.read(),
            _busy_seconds() - busy,
        )
