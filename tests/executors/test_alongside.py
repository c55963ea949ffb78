"""A check that runs beside other work still decides."""

import subprocess
import sys

import pytest

SCRIPT = """
import os
from stieltjes.processes.forks import alongside
from stieltjes_core.errors import CertificateError
from stieltjes_core.framework import Context

parent = os.getpid()

def check():
    {check}
    raise CertificateError("false rows, found " + ("here" if os.getpid() == parent else "in a fork"))

with alongside(check, Context().updated(workers=2), is_long=True):
    {block}
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
@pytest.mark.parametrize(
    ("check", "block", "place"),
    [
        ("pass", "pass", "in a fork"),
        ("pass", "1 / 0", "in a fork"),
        ("os.getpid() == parent or os._exit(0)", "pass", "here"),
    ],
)
def test_its_error_wins_even_if_the_fork_dies(check, block, place):
    run = subprocess.run(
        [sys.executable, "-c", SCRIPT.format(check=check, block=block)], capture_output=True, text=True
    )
    assert run.stderr.strip().endswith(f"false rows, found {place}")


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
