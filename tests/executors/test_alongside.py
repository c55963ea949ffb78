"""A check that runs beside other work still decides."""

import os
import subprocess
import sys

import pytest

from stieltjes.processes import ONE_THREAD

SCRIPT = """
import os
from stieltjes.processes.forks import alongside
from stieltjes_core.errors import CertificateError
from stieltjes_core.framework import Context

parent = os.getpid()

def check():
    {check}
    raise CertificateError("false rows, found " + ("here" if os.getpid() == parent else "in a fork"))

with alongside(check, Context().updated(workers=2), is_long=True) as heed:
    {block}
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
@pytest.mark.parametrize(
    ("check", "block", "place"),
    [
        ("pass", "pass", "in a fork"),
        ("pass", "1 / 0", "in a fork"),
        ("pass", "while True: heed()", "in a fork"),
        ("os.getpid() == parent or os._exit(0)", "pass", "here"),
    ],
)
def test_its_error_wins_even_if_the_fork_dies(check, block, place):
    run = subprocess.run(
        [sys.executable, "-c", SCRIPT.format(check=check, block=block)], capture_output=True, text=True
    )
    assert run.stderr.strip().endswith(f"false rows, found {place}")


SERIES = """
from stieltjes import evaluate, examples, load_problem
from stieltjes.processes import forks
from stieltjes.search.kinematic import plans
from stieltjes_ibp_laporta.reduction import LaportaReduction

assert forks.may_fork()
plans.MANY_MASTERS, express = 0, LaportaReduction.express

def false_in_eps(self, forms, values, ring, basis=None):
    rows = express(self, forms, values, ring, basis)
    return tuple(tuple(entry / 2 for entry in row) for row in rows) if "eps" in ring.names else rows

LaportaReduction.express = false_in_eps
evaluate(load_problem(examples.path("sunrise-laurent")), route="bootstrap", workers=2, digits=5, cache=False)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
def test_a_series_waits_for_the_check_of_the_rows_behind_its_bound():
    run = subprocess.run(
        [sys.executable, "-c", SERIES], capture_output=True, text=True, env={**os.environ, **ONE_THREAD}
    )
    assert "'laporta' gave a reduction that fails the check" in run.stderr.splitlines()[-1]


PARTS = """
import os, signal
from stieltjes.processes.forks import in_forks

signal.signal(signal.SIGCHLD, signal.{handler})
parent = os.getpid()

def work(item):
    {first}
    return -item, os.getpid() == parent

print(list(in_forks(work, iter([5, 1, 2]), 1, lambda item: 0.5)))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
@pytest.mark.parametrize(("first", "here"), [("pass", False), ("os.getpid() == parent or os._exit(0)", True)])
@pytest.mark.parametrize("handler", ["SIG_DFL", "SIG_IGN"])
def test_every_part_is_done_once_even_if_its_fork_dies(first, here, handler):
    script = PARTS.format(first=first, handler=handler)
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stdout.strip() == str([(-5, here), (-1, here), (-2, True)])
