import json
import shutil

import pytest
from flint import fmpq
from outside_solvers import OutsideSolverTests, log_2, script
from stieltjes_solver_sdpb.formats import read_column, read_summary, read_version_3

from stieltjes import BackendError, InputError
from stieltjes.testing import SdpSolverSuite
from stieltjes_core.sdp import read_decimals

SDPB = shutil.which("sdpb")
needs_version_1 = pytest.mark.skipif(not SDPB or shutil.which("pmp2sdp"), reason="there is no SDPB 1.0")

PMP2SDP = """
    flags = dict(flag.split("=") for flag in sys.argv[1:])
    Path(flags["--output"]).write_text(Path(flags["--input"]).read_text())
"""
# The command line and the files of SDPB 3, around the arithmetic of SDPB 1.0.
VERSION_3 = f"""
    if "--help" in sys.argv:
        sys.exit(print("--sdpDir"))
    sdp, out = (Path(sys.argv[sys.argv.index(flag) + 1]) for flag in ("-s", "-o"))
    program = json.loads(sdp.read_text())
    blocks = program["PositiveMatrixWithPrefactorArray"]
    assert program["normalization"] == ["1"] + ["0"] * (len(program["objective"]) - 1)
    tag = lambda name, *parts: f"<{{name}}>{{''.join(map(str, parts))}}</{{name}}>"
    numbers = lambda name, values, each="elt": tag(name, *(tag(each, value) for value in values))
    vector = lambda entry: tag("polynomialVector", *(numbers("polynomial", p, "coeff") for p in entry))
    matrices = [
        tag(
            "polynomialVectorMatrix",
            *(tag(name, len(block["polynomials"])) for name in ("rows", "cols")),
            tag("elements", *(vector(entry) for row in block["polynomials"] for entry in row)),
            *(numbers(name, block[name]) for name in ("samplePoints", "sampleScalings")),
            tag("bilinearBasis", numbers("polynomial", [1], "coeff")),
        )
        for block in blocks
    ]
    Path("old.xml").write_text(
        tag("sdp", numbers("objective", program["objective"]), tag("polynomialVectorMatrices", *matrices))
    )
    flags = [flag for flag in sys.argv if flag.startswith("--")]
    subprocess.run([{SDPB!r}, "-s", "old.xml", "-o", "old.out", "--maxThreads=1", *flags])
    summary, y, x = re.split(r"\\n[xy] = ", Path("old.out").read_text())
    y, x = (re.findall(r"[^\\s,;{{}}]+", text) for text in (y, x))
    out.mkdir()
    (out / "out.txt").write_text(summary.replace("runtime", "Solver runtime") + "\\n")
    column = lambda name, values: (out / name).write_text("\\n".join([f"{{len(values)}} 1", *values, ""]))
    column("y.txt", y)
    for number, size in enumerate(len(block["polynomials"]) for block in blocks):
        column(f"x_{{number}}.txt", [x.pop(0) for _ in range(size * (size + 1) // 2)])
"""


class TestSdpb(SdpSolverSuite):
    name = "sdpb"


@needs_version_1
class TestVersion1(OutsideSolverTests):
    name = "sdpb"
    prologue = """
        if "--help" in sys.argv:
            sys.exit(print("--sdpFile"))
        result = Path(sys.argv[sys.argv.index("-o") + 1])
    """
    bits = "int(re.search(r'--precision=(\\d+)', str(sys.argv))[1])"
    solve = f"subprocess.run([{SDPB!r}, *sys.argv[1:]])"

    def test_it_takes_no_launcher(self):
        with pytest.raises(BackendError, match=r"options\.sdpb\.mpirun.*does not use MPI"):
            log_2("sdpb", mpirun=["env"])


@pytest.fixture
def version_3(tmp_path):
    script(tmp_path / "pmp2sdp", PMP2SDP)
    return script(tmp_path / "sdpb", VERSION_3)


@needs_version_1
@pytest.mark.slow
@pytest.mark.usefixtures("version_3")
class TestVersion3(SdpSolverSuite):
    name = "sdpb"
    options = {"executable": "./sdpb"}  # noqa: RUF012


@needs_version_1
def test_both_steps_go_through_the_launcher_at_one_precision(version_3, tmp_path):
    launcher = script(tmp_path / "mpirun", "os.execv(sys.argv[3], sys.argv[3:])")
    assert log_2("sdpb", executable=version_3, mpirun=[launcher, "-n", "4"], precision=320).digits > 5
    calls = [line.split() for line in (tmp_path / "calls").read_text().splitlines()]
    launched = [call for call in calls if call[:3] == ["mpirun", "-n", "4"]]
    assert [call[3] for call in launched] == [str(tmp_path / "pmp2sdp"), version_3] * 2
    assert all("--precision=320" in call for call in launched)


def test_the_programs_run_in_the_scratch_folder(version_3, tmp_path):
    script(tmp_path / "pmp2sdp", "sys.exit(os.path.basename(os.path.dirname(os.getcwd())))")
    with pytest.raises(InputError, match=r"options\.sdpb\.scratch"):
        log_2("sdpb", executable=version_3, scratch=tmp_path / "all-nodes")
    (tmp_path / "all-nodes").mkdir()
    with pytest.raises(BackendError, match="after printing: all-nodes"):
        log_2("sdpb", executable=version_3, scratch=tmp_path / "all-nodes")
    assert not any((tmp_path / "all-nodes").iterdir())


def test_a_failure_of_the_converter_is_named(version_3, tmp_path):
    script(tmp_path / "pmp2sdp", "sys.exit('bad JSON')")
    with pytest.raises(BackendError, match=r"pmp2sdp ended with exit status 1.*bad JSON"):
        log_2("sdpb", executable=version_3)


def test_a_missing_converter_is_named(version_3, tmp_path, monkeypatch):
    (tmp_path / "pmp2sdp").unlink()
    monkeypatch.setenv("PATH", "")
    with pytest.raises(BackendError, match="pmp2sdp of SDPB 3 is neither beside it nor on PATH"):
        log_2("sdpb", executable=version_3)


def test_without_the_program_it_says_how_to_get_it(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(BackendError, match="apt install sdpb"):
        log_2("sdpb")


def test_a_folder_of_version_3(samples):
    """Its polynomial blocks have 15 entries each, as constant blocks of size 5 have."""
    folder = samples / "sdpb3/1d-constraints/out"
    solution, entries = read_version_3(folder, 1, [5, 5]), read_column(folder / "x_1.txt")
    assert solution.status == "optimal"
    (objective,) = read_decimals(read_summary(folder / "out.txt")["dualObjective"])
    assert abs(solution.point[0] + objective) < fmpq(1, 10**100)
    dual = solution.duals[1]
    assert [dual[0, 0], 2 * dual[0, 1], dual[1, 1], 2 * dual[2, 0]] == entries[:4]


def test_the_constant_blocks_of_version_3(samples):
    """At the optimum, x is complementary to each block of degree 0, read as our export writes one."""
    folder = samples / "sdpb3/1d-isolated-zeros"
    blocks = json.loads((folder / "pmp.json").read_text())["PositiveMatrixWithPrefactorArray"]
    (y,) = read_column(folder / "out/y.txt")
    for number in (1, 2):
        constant, slope = (read_decimals(value)[0] for (value,) in blocks[number]["polynomials"][0][0])
        (x,) = read_column(folder / f"out/x_{number}.txt")
        assert 0 < x * (constant + y * slope) < fmpq(1, 10**28)


def test_a_run_of_version_3_that_stopped_early(samples, tmp_path):
    folder = shutil.copytree(
        samples / "sdpb3/1d-constraints/out", tmp_path / "out", copy_function=shutil.copyfile
    )
    shutil.copyfile(samples / "sdpb3/dual_feasible_jump/out/out.txt", folder / "out.txt")
    solution = read_version_3(folder, 1, [5, 5])
    assert (solution.status, solution.duals) == ("failed", ())
    assert "dual feasible jump detected" in solution.message


def test_no_cut_of_a_column_reads_as_another_column(samples, tmp_path):
    text = (samples / "sdpb3/1d-isolated-zeros/out/x_0.txt").read_text()
    for length in range(0, len(text.rstrip()), 5):
        (tmp_path / "x_0.txt").write_text(text[:length])
        with pytest.raises(ValueError, match=r"cut short|not a number"):
            read_column(tmp_path / "x_0.txt")
