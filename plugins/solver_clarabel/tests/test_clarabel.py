import cvxpy
import pytest
from outside_solvers import log_2

from stieltjes import BackendError
from stieltjes.testing import SdpSolverSuite


class TestClarabel(SdpSolverSuite):
    name = "clarabel"


def test_the_time_limit():
    with pytest.raises(BackendError, match=r"options\.clarabel\.time_limit.*stopped at the time limit"):
        log_2("clarabel", time_limit=1e-9)


def test_too_few_iterations_narrow_nothing():
    found = log_2("clarabel", max_iterations=1).real
    assert "445/642" in found
    assert "3743/5400" in found


@pytest.mark.parametrize("kind", [cvxpy.SolverError, type("PanicException", (BaseException,), {})])
def test_an_error_or_a_panic_in_the_solver(kind, monkeypatch):
    def fail(*arguments, **settings):
        raise kind("no progress")

    monkeypatch.setattr(cvxpy.Problem, "solve", fail)
    with pytest.raises(BackendError, match=r"'clarabel' failed.*no progress"):
        log_2("clarabel")
