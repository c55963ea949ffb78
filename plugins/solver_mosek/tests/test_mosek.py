"""Only the conformance suite needs a licence. Clarabel's tests cover the translation for cvxpy."""

import os
import subprocess
import sys

import pytest

from stieltjes import InputError, evaluate, load_problem
from stieltjes.testing import SdpSolverSuite


class TestMosek(SdpSolverSuite):
    name = "mosek"


def test_without_a_licence_file_it_is_unusable(cli, example, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("MOSEKLM_LICENSE_FILE", raising=False)
    outcome = cli("run", example("log2"), "--evaluator", "sdp", "--solver", "mosek")
    assert outcome.status == 4
    assert "MOSEK has no licence; put the licence in ~/mosek/mosek.lic" in outcome.stderr


def test_moseks_own_licence_error(example, tmp_path):
    """In a new process, since MOSEK reads the variable once."""
    run = subprocess.run(
        [sys.executable, "-m", "stieltjes", "run", example("log2"), "--evaluator=sdp", "--solver=mosek"],
        env={**os.environ, "HOME": str(tmp_path), "MOSEKLM_LICENSE_FILE": str(tmp_path / "absent.lic")},
        capture_output=True,
        text=True,
    )
    assert (run.returncode, run.stdout) == (4, "")
    assert "MOSEK has no usable licence (rescode.err_missing_license_file(1008)" in run.stderr
    assert "Traceback" not in run.stderr


@pytest.mark.parametrize(("name", "value"), [("MSK_IPAR_NO_SUCH", 1), ("MSK_IPAR_NUM_THREADS", "many")])
def test_a_wrong_parameter_is_named(example, tmp_path, monkeypatch, name, value):
    monkeypatch.setenv("MOSEKLM_LICENSE_FILE", str(tmp_path / "absent.lic"))
    options = {"mosek": {"parameters": {name: value}}}
    with pytest.raises(InputError, match=rf"options\.mosek\.parameters\.{name}"):
        evaluate(load_problem(example("log2")), evaluator="sdp", solver="mosek", order=4, options=options)
