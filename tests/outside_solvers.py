"""What the plugins of outside solvers must survive, shown with scripts that stand in for the programs."""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import textwrap
import time
from pathlib import Path

import pytest

from stieltjes import BackendError, evaluate, examples, load_problem

LOG_2 = "0.69314718055994530941723212"
IMPORTS = "import json, os, re, signal, subprocess, sys, time\nfrom pathlib import Path\n"
HANG = """
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    if not os.fork():
        Path(sys.argv[0]).with_name(f"{os.getpid()}.pid").touch()
        time.sleep(600)
    Path(sys.argv[0]).with_name(f"{os.getpid()}.pid").touch()
    time.sleep(600)
"""


def script(path, *parts):
    """An executable Python script. It logs its arguments in the file `calls` beside it."""
    log = "print(Path(sys.argv[0]).name, *sys.argv[1:], file=open(Path(sys.argv[0]).with_name('calls'), 'a'))"
    path.write_text(f"#!{sys.executable} -IS\n{IMPORTS}{log}\n" + "\n".join(map(textwrap.dedent, parts)))
    path.chmod(0o755)
    return str(path)


def log_2(solver, **options):
    problem = load_problem(examples.path("log2"))
    result = evaluate(problem, evaluator="sdp", solver=solver, order=8, workers=1, options={solver: options})
    assert LOG_2 in result["f"].real
    return result["f"]


def wait_until(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("gave up waiting")


def running(folder):
    """The processes that have left a .pid file in `folder` and are still alive."""
    alive = []
    for file in folder.glob("*.pid"):
        with contextlib.suppress(OSError):
            if Path(f"/proc/{file.stem}/stat").read_text().rpartition(")")[2].split()[0] != "Z":
                alive.append(file.stem)
    return alive


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
class OutsideSolverTests:
    """A subclass gives `name`, and code for scripts: `prologue`, and `solve`, which writes `result`."""

    prologue = ""

    @pytest.fixture(autouse=True)
    def scratch(self, tmp_path, monkeypatch):
        """No scratch folder outlives a test."""
        folder = tmp_path / "scratch with spaces"
        folder.mkdir()
        monkeypatch.setenv("TMPDIR", str(folder))
        monkeypatch.setattr(tempfile, "tempdir", None)
        yield folder
        wait_until(lambda: not any(folder.iterdir()))

    @pytest.fixture
    def fake(self, tmp_path):
        return lambda *parts: script(tmp_path / "solver", self.prologue, *parts)

    def test_a_configured_executable_needs_nothing_on_path(self, fake, monkeypatch):
        executable = fake(self.solve)
        monkeypatch.setenv("PATH", "")
        assert float(log_2(self.name, executable=executable).width) == pytest.approx(3743 / 5400 - 445 / 642)

    def test_a_missing_executable_is_named(self):
        with pytest.raises(BackendError, match=rf"options\.{self.name}\.executable.*'./absent'"):
            log_2(self.name, executable="./absent")

    def test_a_crash(self, fake):
        with pytest.raises(BackendError, match=r"crashed \(Killed.*out of memory"):
            log_2(self.name, executable=fake("print('out of memory', flush=True); os.kill(os.getpid(), 9)"))

    def test_status_0_with_no_result(self, fake):
        with pytest.raises(BackendError, match=r"no (whole )?result.*exit status 0.*cannot read"):
            log_2(self.name, executable=fake("print('cannot read the data')"))

    @pytest.mark.parametrize("kept", ["0", "len(text) - 300"])
    def test_a_truncated_result(self, fake, kept):
        cut = f"text = result.read_text(); result.write_text(text[:{kept}])"
        with pytest.raises(BackendError, match="the result is unusable"):
            log_2(self.name, executable=fake(self.solve, cut))

    @pytest.mark.parametrize("wrong", ["0.0e+00", "7.0e+00", "1.0e+9999"])
    def test_a_false_optimal_narrows_nothing(self, fake, wrong):
        lie = rf"result.write_text(re.sub(r'\d+\.\d{{30,}}(e[+-]?\d+)?', {wrong!r}, result.read_text()))"
        found = log_2(self.name, executable=fake(self.solve, lie)).real
        assert "445/642" in found
        assert "3743/5400" in found

    def test_a_failure_is_retried_with_more_bits(self, fake, tmp_path):
        fussy = f"print(bits := {self.bits}, file=open({str(tmp_path / 'bits')!r}, 'a')); assert bits > 1000"
        assert log_2(self.name, executable=fake(fussy, self.solve), precision=512).digits > 5
        assert (tmp_path / "bits").read_text().split() == ["512", "512", "1024", "1024"]

    def test_the_time_limit_ends_every_process(self, fake, tmp_path):
        with pytest.raises(BackendError, match=rf"options\.{self.name}\.time_limit.*limit of 1 s"):
            log_2(self.name, executable=fake(HANG), time_limit=1)
        wait_until(lambda: not running(tmp_path))

    @pytest.mark.slow
    @pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
    def test_nothing_outlives_a_run_that_is_killed(self, fake, tmp_path, how):
        flags = ["--evaluator=sdp", f"--solver={self.name}", f"--option={self.name}.executable={fake(HANG)}"]
        with subprocess.Popen(
            [sys.executable, "-m", "stieltjes", "run", examples.path("log2"), *flags]
        ) as run:
            try:
                wait_until(lambda: len(running(tmp_path)) == 2)
            finally:
                os.kill(run.pid, how)
        wait_until(lambda: not running(tmp_path))
