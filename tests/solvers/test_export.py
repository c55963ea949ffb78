import json

import cvxpy
import numpy
import pytest

from stieltjes import BackendError, evaluate, load_problem
from stieltjes_core.framework import Registry


def read_dat_s(path):
    """The costs, and for each block the array of F_0, F_1, ..."""
    _, _, sizes, costs, *entries = (line.split() for line in path.read_text().splitlines())
    blocks = [numpy.zeros((len(costs) + 1, int(size), int(size))) for size in sizes]
    for *place, value in entries:
        matrix, block, row, column = (int(number) - 1 for number in place)
        blocks[block][matrix + 1, [row, column], [column, row]] = float(value) * (-1 if matrix < 0 else 1)
    return numpy.array(costs, float), blocks


def read_pmp(path):
    program = json.loads(path.read_text())
    matrices = [
        numpy.array(each["polynomials"], float) for each in program["PositiveMatrixWithPrefactorArray"]
    ]
    return -numpy.array(program["objective"][1:], float), [
        each[..., 0].transpose(2, 0, 1) for each in matrices
    ]


def minimum(costs, blocks):
    y = cvxpy.Variable(len(costs))
    constraints = [block[0] + sum(y[j] * slope for j, slope in enumerate(block[1:])) >> 0 for block in blocks]
    return cvxpy.Problem(cvxpy.Minimize(costs @ y), constraints).solve(solver="CLARABEL")


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("conditioning", ["true", "false"])
def test_the_files_give_the_bounds(conditioning, cli, example, tmp_path):
    options = ["--option", f"sdp.export={tmp_path}", "--option", f"sdp.conditioning={conditioning}"]
    outcome = cli("run", example("box-system"), "--evaluator", "sdp", "--order", 4, "--json", *options)
    results = {entry["name"]: entry for entry in outcome.json["results"]}
    programs = json.loads((tmp_path / "order-4.json").read_text())["programs"]
    assert len({(program["result"], program["side"]) for program in programs}) == len(programs) == 10
    for program in programs[:4]:
        costs, blocks = read_dat_s(tmp_path / f"{program['name']}.dat-s")
        numpy.testing.assert_equal(read_pmp(tmp_path / f"{program['name']}.pmp.json"), (costs, blocks))
        bound = float(program["offset"]) + float(program["scale"]) * minimum(costs, blocks)
        assert bound == pytest.approx(float(results[program["result"]][program["side"]]), abs=1e-6)


def test_without_conditioning_the_blocks_are_hankel_matrices(example, tmp_path):
    options = {"sdp": {"export": tmp_path, "conditioning": False}}
    evaluate(load_problem(example("log2")), evaluator="sdp", order=4, options=options)
    _, blocks = read_dat_s(tmp_path / "order-4-1.dat-s")
    assert [len(block[0]) for block in blocks] == [3, 2, 3, 2]
    assert all(block[:, 0, 2] == pytest.approx(block[:, 1, 1]) for block in blocks[::2])


def test_the_files_are_written_where_no_solver_is_installed(example, tmp_path):
    problem = load_problem(example("log2"), evaluator="sdp", order=4, options={"sdp": {"export": tmp_path}})
    with pytest.raises(BackendError, match="not installed"):
        evaluate(problem, registry=Registry())
    assert len(list(tmp_path.glob("order-4-[12].*"))) == 4


def test_a_folder_that_cannot_be_made_is_named(example, tmp_path):
    (tmp_path / "file").touch()
    options = {"sdp": {"export": tmp_path / "file" / "programs"}}
    with pytest.raises(BackendError, match=r"programs: cannot export"):
        evaluate(load_problem(example("log2")), evaluator="sdp", order=4, options=options)
