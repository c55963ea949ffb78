"""Against real schedulers and workers, all on the loopback address."""

import contextlib
import importlib
import math
import os
import signal
import socket
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pytest
from flint import ctx

from stieltjes import BackendError, InputError, evaluate, load_problem
from stieltjes.problem import moved
from stieltjes_core.auxiliary.stretch import Guessed
from stieltjes_core.framework import Context, Settings

ROOT = Path(__file__).parents[3]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def on_dask(**options):
    return Context(Settings(executor="dask", workers=2, options={"dask": options}))


@contextlib.contextmanager
def cluster(folder, workers):
    """Yields the scheduler's file and the processes, the scheduler first."""
    from distributed import Client

    file = folder / "scheduler.json"
    worker = ["dask_worker", "--no-nanny", "--nthreads", "1", "--local-directory", folder]
    processes = [
        subprocess.Popen(
            [sys.executable, "-m", f"distributed.cli.{name}", *more, *LOOPBACK, "--scheduler-file", file],
            stderr=subprocess.DEVNULL,
        )
        for name, *more in [["dask_scheduler", "--port", "0"], *[worker] * workers]
    ]
    try:
        for _ in range(600):
            if file.exists() and file.read_text().endswith("}"):
                break
            time.sleep(0.1)
        assert file.exists()
        with Client(scheduler_file=str(file), set_as_default=False) as client:
            if workers:
                client.wait_for_workers(workers, timeout=60)
        yield file, processes
    finally:
        from stieltjes_executor_dask.clients import disconnect

        disconnect()
        for process in processes:
            process.kill()
            process.wait()


def test_a_killed_worker_does_not_change_the_enclosures(tmp_path, example):
    def solve(problem, fatal, s):
        if s == fatal and not (tmp_path / "killed").exists():
            (tmp_path / "killed").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return evaluate(moved(problem, {"s": s}), workers=1).values

    box, points = load_problem(example("box-system")), range(-6, 0)
    with cluster(tmp_path, workers=2) as (file, processes):
        context = on_dask(scheduler_file=file)
        found = list(context.map(partial(solve, box, -3), points))
        assert [process.poll() for process in processes].count(-signal.SIGKILL) == 1
        with pytest.raises(InputError) as caught:
            list(context.map(partial(solve, box, None), [-1, 5]))
    assert found == [solve(box, None, s) for s in points]
    assert (caught.value.key, caught.value.file) == ("point.s", example("box-system"))


@pytest.mark.slow
def test_a_two_loop_box_outlives_a_worker(tmp_path, example, check_expected):
    problem = load_problem(example("massless-double-box"), digits=8, eps_order=-3, route="mass")
    with cluster(tmp_path, workers=2) as (file, processes):

        def progress(message):
            if message.startswith("series: 1 of"):
                processes[-1].kill()

        options = {"dask": {"scheduler_file": file}}
        result = evaluate(problem, executor="dask", workers=2, options=options, progress=progress)
        assert processes[-1].wait() == -signal.SIGKILL
    assert (result.status, result.providers["executor"]) == ("converged", "dask")
    check_expected(result, example("massless-double-box"), digits=8)


@pytest.mark.slow
def test_the_stretches_of_one_flow_outlive_a_worker(tmp_path, monkeypatch):
    """At one eps, with one target, the checks of the stretches are the only pieces of the flow."""
    problem = load_problem(
        ROOT / "benchmarks/problems/main/massless-double-box.toml", digits=30, route="mass"
    )
    expected, sent, spread = evaluate(problem, workers=1), [], Context.map
    with cluster(tmp_path, workers=2) as (file, processes):

        def watched(context, function, items, seconds=math.inf):
            is_check = any(isinstance(item, Guessed) for item in items)
            for output in spread(context, function, items, math.inf if is_check else seconds):
                if is_check:
                    sent.append(output)
                    processes[-1].kill()
                yield output

        monkeypatch.setattr(Context, "map", watched)
        result = evaluate(problem, executor="dask", workers=2, options={"dask": {"scheduler_file": file}})
        assert processes[-1].wait() == -signal.SIGKILL
    assert len(sent) > 4
    assert (result.status, result.values) == ("converged", expected.values)


@pytest.mark.slow
def test_a_cluster_without_workers_or_scheduler_is_an_error(tmp_path):
    with cluster(tmp_path, workers=0) as (file, (scheduler,)):
        with pytest.raises(BackendError, match="no worker"):
            list(on_dask(scheduler_file=file, patience=0.2).map(abs, [1, 2]))
        context = on_dask(scheduler_file=file)
        dying = Context(context.settings, progress=lambda message: scheduler.kill())
        with pytest.raises(BackendError, match="scheduler is gone"):
            list(dying.map(abs, [1, 2]))


def test_a_scheduler_that_does_not_answer_is_an_error():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        context = on_dask(scheduler=f"tcp://127.0.0.1:{reserved.getsockname()[1]}", timeout=0.3)
        with pytest.raises(BackendError, match="cannot reach"):
            list(context.map(abs, [1, 2]))


def test_a_missing_scheduler_file_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="scheduler_file"):
        list(on_dask(scheduler_file=tmp_path / "none.json", timeout=0.2).map(abs, [1, 2]))


def test_a_scheduler_file_is_waited_for(tmp_path):
    file, stages = tmp_path / "late.json", iter(["", '{"address": "tcp://127', '{"address": "no://where"}'])
    context = Context(on_dask(scheduler_file=file).settings, progress=lambda _: file.write_text(next(stages)))
    with pytest.raises(InputError, match="'no://where' is no address"):
        list(context.map(abs, [1, 2]))


def test_a_task_leaves_the_precision_as_it_was():
    from stieltjes_executor_dask.task import pack, run

    before = ctx.prec
    assert run(pack(None), pack(lambda _: importlib.import_module("flint").ctx.prec), 777) == pack(777)
    assert ctx.prec == before


UNGUARDED_SCRIPT = """
import os
from stieltjes_core.framework import Context, Settings
here = os.getpid()
print(list(Context(Settings(executor="dask", workers=2)).map(lambda n: (n, os.getpid() != here), [1, 2])))
"""


@pytest.mark.slow
def test_a_local_cluster_serves_an_unguarded_script_and_ends_with_it(tmp_path):
    (tmp_path / "script.py").write_text(UNGUARDED_SCRIPT)
    # The cluster shares the pipe of stderr, so this returns only when the cluster has ended too.
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=120
    )
    assert (done.stdout, done.stderr) == ("[(1, True), (2, True)]\n", "")


def test_a_map_leaves_no_thread_behind():
    script = (
        "import threading; from stieltjes_core.framework import Context;"
        "print(*Context().updated(executor='dask', workers=2).map(abs, [-1, -2]), threading.active_count())"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["1", "2", "1"]
