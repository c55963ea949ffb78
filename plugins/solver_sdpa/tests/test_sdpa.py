import sys
from pathlib import Path

import pytest
import stieltjes_solver_sdpa
from flint import fmpq
from outside_solvers import OutsideSolverTests, log_2
from stieltjes_solver_sdpa.results import read_result

from stieltjes.testing import SdpSolverSuite

LIBRARY = stieltjes_solver_sdpa.wheel_library()
WHEEL = [sys.executable, "-IS", str(Path(stieltjes_solver_sdpa.__file__).with_name("wheel.py")), str(LIBRARY)]
needs_wheel = pytest.mark.skipif(not LIBRARY, reason="there is no wheel sdpa-multiprecision")


class TestSdpa(SdpSolverSuite):
    name = "sdpa"


@needs_wheel
class TestExecutable(OutsideSolverTests):
    name = "sdpa"
    prologue = "flags = dict(zip(sys.argv[1::2], sys.argv[2::2])); result = Path(flags['-o'])"
    bits = "int(Path(flags['-p']).read_text().splitlines()[10].split()[0])"
    solve = f"subprocess.run([*{WHEEL!r}, str({bits}), *sys.argv[1:]])"

    def test_one_on_path_wins_over_the_wheel(self, fake, tmp_path, monkeypatch):
        Path(fake(self.solve)).rename(tmp_path / "sdpa_gmp")
        monkeypatch.setenv("PATH", str(tmp_path))
        assert log_2("sdpa").digits > 5
        assert (tmp_path / "calls").read_text().count("sdpa_gmp -ds ") == 2


@needs_wheel
def test_too_few_iterations_narrow_nothing():
    found = log_2("sdpa", max_iterations=1).real
    assert "445/642" in found
    assert "3743/5400" in found


@pytest.mark.parametrize(
    ("name", "variables", "sizes", "status"),
    [
        ("example1", 3, [2], "optimal"),
        ("truss1", 6, [2, 2, 2, 2, 2, 2, 1], "optimal"),
        ("hinf1", 13, [4, 4, 6], "inaccurate"),
    ],
)
def test_results_of_the_executable(samples, name, variables, sizes, status):
    solution = read_result((samples / "sdpa" / f"{name}.result").read_text(), variables, sizes)
    assert solution.status == status
    assert [dual.nrows() for dual in solution.duals] == sizes
    assert all(dual == dual.transpose() for dual in solution.duals)


def test_a_result_is_read_beyond_doubles(samples):
    solution = read_result((samples / "sdpa/own-log2-n8-min.result").read_text(), 1, [5, 4])
    assert abs(solution.point[0] - fmpq(445, 642)) < fmpq(1, 10**55)


def test_an_infeasible_result(samples):
    assert read_result((samples / "sdpa/own-infeasible.result").read_text(), 1, [1, 1]).status == "infeasible"


def test_no_cut_of_a_result_reads_as_another_result(samples):
    text = (samples / "sdpa/example1.result").read_text()
    for length in range(0, text.rindex("main loop time"), 7):
        with pytest.raises(ValueError, match=r"no phase|cut short"):
            read_result(text[:length], 3, [2])
    with pytest.raises(ValueError, match="number of entries"):
        read_result(text, 3, [3])
