import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from flint import ctx, fmpq

from stieltjes_core.algebra import precision
from stieltjes_core.errors import BackendError, InputError
from stieltjes_core.framework import Context, Settings

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
TWO = Context(Settings(workers=2))


def wait_until(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("gave up waiting")


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def test_a_worker_keeps_a_function_only_while_it_is_the_same():
    given, calls = [10], []

    def work(number):
        calls.append(number)
        return given[0] + number, len(calls)

    assert list(TWO.map(work, [1, 2])) == [(11, 1), (12, 1)]
    assert list(TWO.map(work, [3, 4])) == [(13, 2), (14, 2)]
    given[0] = 20
    assert list(TWO.map(work, [1, 2])) == [(21, 1), (22, 1)]


def test_outputs_come_in_order_from_workers_that_are_kept():
    def square(number):
        time.sleep(0.1 * (number == 0))
        return fmpq(number, 3) ** 2, os.getpid()

    first, second = (list(TWO.map(square, range(9))) for _ in range(2))
    assert [value for value, _ in first] == [fmpq(n * n, 9) for n in range(9)]
    pids = {pid for _, pid in first + second}
    assert len(pids) == 2
    assert os.getpid() not in pids


@pytest.mark.parametrize(("workers", "count", "seconds"), [(1, 3, 9), (2, 1, 9), (2, 3, 0.01)])
def test_a_small_job_runs_in_place(workers, count, seconds):
    context = Context(Settings(workers=workers))
    assert set(context.map(lambda _: os.getpid(), range(count), seconds)) == {os.getpid()}


def test_a_worker_follows_the_callers_surroundings(tmp_path, monkeypatch):
    list(TWO.map(abs, [1, 2]))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("STIELTJES_CACHE", "elsewhere")
    with precision(321):
        seen = set(
            TWO.map(lambda _: (Path.cwd(), Context().cache.folder, sys.modules["flint"].ctx.prec), [1, 2])
        )
    assert seen == {(tmp_path, Path("elsewhere"), 321)}
    assert ctx.prec != 321


def test_a_worker_starts_no_workers():
    def nested(_):
        return set(Context(Settings(workers=2)).map(lambda _: os.getpid(), [1, 2])) == {os.getpid()}

    assert all(TWO.map(nested, [1, 2]))


def test_maps_may_overlap():
    assert [sum(TWO.map(abs, [n, -n])) for n in TWO.map(abs, [-1, -2, -3])] == [2, 4, 6]


def test_an_error_arrives_whole_and_in_its_turn():
    def refuse(number):
        if number == 1:
            raise InputError("no good", key="point.s", file=Path("box.toml"))
        time.sleep(0.1)
        return number

    outputs = TWO.map(refuse, [0, 1])
    assert next(outputs) == 0
    with pytest.raises(InputError) as caught:
        next(outputs)
    assert (caught.value.message, caught.value.key, caught.value.file) == (
        "no good",
        "point.s",
        Path("box.toml"),
    )


def test_what_cannot_be_sent_is_an_error():
    with pytest.raises(BackendError, match="cannot pass between processes"):
        list(TWO.map(lambda n: (k for k in range(n)), [1, 2]))


def test_outputs_are_lazy_and_abandoned_work_is_stopped(tmp_path):
    def work(number):
        (tmp_path / str(os.getpid())).write_text(str(number))
        time.sleep(600 * number)
        return number

    outputs = TWO.map(work, [0, 1])
    assert next(outputs) == 0
    wait_until(lambda: any(file.read_text() == "1" for file in tmp_path.iterdir()))
    outputs.close()
    assert not any(is_running(file.name) for file in tmp_path.iterdir() if file.read_text() == "1")


def test_the_work_of_a_killed_worker_is_repeated(tmp_path):
    def die_once(number):
        if number == 2 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return number

    assert list(TWO.map(die_once, range(5))) == list(range(5))
    assert (tmp_path / "died").exists()


def test_work_that_kills_every_worker_is_an_error():
    with pytest.raises(BackendError, match="two workers died"):
        list(TWO.map(lambda n: n or os.kill(os.getpid(), signal.SIGKILL), [1, 0]))


UNGUARDED_SCRIPT = """
import os, pathlib, time
from stieltjes_core.framework import Context, Settings
print("started", flush=True)
def work(number):
    pathlib.Path(f"{os.getpid()}.pid").touch()
    time.sleep(600)
list(Context(Settings(workers=2)).map(work, [1, 2]))
"""


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_the_workers_of_an_unguarded_script_end_with_it(tmp_path, how):
    (tmp_path / "script.py").write_text(UNGUARDED_SCRIPT)
    with subprocess.Popen(
        [sys.executable, "script.py"],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as script:
        try:
            wait_until(lambda: len(list(tmp_path.glob("*.pid"))) == 2)
            script.send_signal(how)
            assert script.communicate(timeout=60)[0].count("started") == 1
        finally:
            script.kill()
    wait_until(lambda: not any(is_running(file.stem) for file in tmp_path.glob("*.pid")))
