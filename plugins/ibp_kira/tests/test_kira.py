import itertools
import re
import sys
from pathlib import Path

import graphs
import pytest
import written_tables
import yaml
from references import assert_encloses, many_digits  # noqa: F401
from stieltjes_ibp_kira.config import read_config
from written_tables import (
    WAYS_TO_SAVE,
    answer_kira_job,
    assert_agrees_with_our_reducer,
    kira_file,
    kira_form,
    kira_masters,
    kira_math,
    our_rules,
    reduce_with,
)

from stieltjes_core import BackendError, InputError, evaluate, load_problem
from stieltjes_core.algebra import Ring
from stieltjes_core.family import from_propagators
from stieltjes_core.testing import IbpReducerSuite

FAMILIES = """integralfamilies:
  - name: "fam"
    loop_momenta: [k]
    top_level_sectors: [b11]
    propagators:
      - [ "k", m2 ]
      - [ "k-q", n2 ]
"""
KINEMATICS = """kinematics:
  incoming_momenta: [p, q]
  momentum_conservation: [q, -p]
  kinematic_invariants: [[s, 2], [m2, 2], [n2, 2]]
  scalarproduct_rules:
    - [[p, q], -s]
"""
INTEGRALS = [each for each in itertools.product(range(-1, 4), repeat=2) if sum(each) < 5]


def bubble(*propagators):
    return from_propagators(["k"], ["p"], propagators, {"p^2": "s"})


KIRAS, OURS = bubble("k^2 - m2", "(k+p)^2 - n2"), bubble("m2 - k^2", "n2 - (k+p)^2")


@pytest.fixture(scope="module")
def rules():
    return our_rules(KIRAS, INTEGRALS)


@pytest.fixture
def folder(tmp_path, rules):
    files = {
        "config/integralfamilies.yaml": FAMILIES,
        "config/kinematics.yaml": KINEMATICS,
        "results/fam/kira_list.m": kira_math(rules),
        "results/fam/masters.final": kira_masters(rules),
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    return tmp_path


def read(folder, content, family=OURS, **options):
    (folder / "table").write_bytes(content.encode() if isinstance(content, str) else content)
    return reduce_with("kira", family, INTEGRALS, folder, tables="table", **options)


@pytest.fixture
def stand_in(tmp_path):
    program = tmp_path / "kira"
    script = f"import runpy\nrunpy.run_path({written_tables.__file__!r}, run_name='__main__')\n"
    program.write_text(f"#!{sys.executable}\n{script}")
    program.chmod(0o755)
    return program


class TestConformance(IbpReducerSuite):
    name = "kira"

    @pytest.fixture(autouse=True)
    def _table(self, tmp_path):
        integrals = self.reduction_request().integrals
        (tmp_path / "table").write_text(kira_math(our_rules(bubble("k^2 - m2", "(k+p)^2 - m2"), integrals)))
        self.options = {"tables": str(tmp_path / "table")}


@pytest.mark.parametrize(
    "write", [kira_math, kira_file, kira_form, lambda r: kira_form(r).replace("id ", "Fill ")]
)
@pytest.mark.parametrize("saved", WAYS_TO_SAVE)
def test_every_export_reads_however_it_was_saved(write, saved, rules, tmp_path):
    reduction = read(tmp_path, saved(write(rules)))
    assert_agrees_with_our_reducer(reduction, OURS, INTEGRALS)
    assert "was derived again" in reduction.trust


def test_numbers_of_thousands_of_digits(rules, tmp_path):
    huge = "7" * 6000
    scaled = {left: {m: f"({c})*{huge}/{huge}" for m, c in right.items()} for left, right in rules.items()}
    assert_agrees_with_our_reducer(read(tmp_path, kira_math(scaled)), OURS, INTEGRALS)


def test_the_symbol_that_was_one_is_restored(folder, rules):
    (folder / "config/kinematics.yaml").write_text(KINEMATICS + "  symbol_to_replace_by_one: m2\n")
    ring = Ring(("s", "m2", "n2", "d"))
    at_one = {
        left: {m: str(ring.convert(c).substitute({"m2": 1}, ring)) for m, c in right.items()}
        for left, right in rules.items()
    }
    (folder / "results/fam/kira_list.m").write_text(kira_math(at_one))
    assert_agrees_with_our_reducer(reduce_with("kira", OURS, INTEGRALS, folder, folder="."), OURS, INTEGRALS)


def test_a_problem_file_points_at_the_folder(folder):
    (folder / "bubble.toml").write_text(
        '[family]\nfrom = "kira"\npath = "."\ndimension = 2\n[point]\ns = -1\nm2 = 1\nn2 = 2\neps = 0.1\n'
    )
    result = evaluate(load_problem(folder / "bubble.toml"), reducer="kira")
    assert "kira_list.m" in result.assumptions[0]
    assert_encloses(result.values[0].real, graphs.bubble(1, 2, -1, "9/5"), 16, known_to=28)


def test_faults_of_a_table_are_named(rules, tmp_path):
    prime, ring = 2**61 - 1, Ring(("s", "m2", "n2", "d"))

    def residue(text):
        value = ring.convert(text).at({"s": 101, "m2": 7, "n2": 11, "d": 100})
        return int(value.p) * pow(int(value.q), -1, prime) % prime

    tables = {
        r'sign convention.*signs = "as written"': our_rules(OURS, INTEGRALS),
        "modulo a prime": {left: {m: residue(c) for m, c in right.items()} for left, right in rules.items()},
        "partial table": {
            left: {m: c for m, c in right.items() if m != (1, 0) or left == m}
            for left, right in rules.items()
        },
        "another family": our_rules(bubble("k^2 - n2", "(k+p)^2 - m2"), INTEGRALS),
        "another family.*3 indices": {
            (*left, 0): {(*m, 0): c for m, c in right.items()} for left, right in rules.items()
        },
    }
    for cause, table in tables.items():
        (tmp_path / "masters").write_text(kira_masters(table))
        with pytest.raises(InputError, match=cause):
            read(tmp_path, kira_math(table))


def test_missing_integrals_are_listed(rules, tmp_path):
    with pytest.raises(BackendError, match=r"(?s)2 of the integrals.*\[2,2\], \[3,1\].*Run"):
        read(
            tmp_path,
            kira_math({left: right for left, right in rules.items() if left not in ((2, 2), (3, 1))}),
        )


@pytest.mark.parametrize("write", [kira_math, kira_file, kira_form])
def test_a_damaged_file_gives_its_line_and_column(write, rules, tmp_path):
    text = write(rules)
    with pytest.raises(InputError, match=r"line \d+, column \d+.*truncated"):
        read(tmp_path, text[:-12])
    place = text.rindex("m2")
    line, column = text.count("\n", 0, place) + 1, place - text.rindex("\n", 0, place)
    with pytest.raises(InputError, match=f"line {line}, column {column}"):
        read(tmp_path, text[:place] + "?" + text[place:])


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("integralfamilies", "loop_momenta", "loop_momentum", "loop_momentum.*no such key"),
        ("integralfamilies", '      - [ "k-q", n2 ]\n', "", "needs 2 independent"),
        ("integralfamilies", "n2 ]", "x ]", "x is neither"),
        ("integralfamilies", "n2 ]", "n2 ]\n    cut_propagators: [1]", "cut integrals"),
        ("kinematics", "[p, q]\n", "[p, q\n", r"line \d+, column \d+"),
    ],
)
def test_faults_of_a_config_are_named(folder, file, old, new, cause):
    path = folder / "config" / f"{file}.yaml"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        read_config(folder)


def test_a_run_carries_on_from_the_job(cli, example, check_expected, tmp_path):
    problem = tmp_path / "sunrise.toml"
    problem.write_text(example("sunrise").read_text())
    for _ in range(4):
        outcome = cli("run", problem, "--reducer", "kira", "--json")
        if outcome.status != 4:
            break
        folder = Path(re.search(r"cd (\S+) && kira --parallel=\d+ jobs.yaml", outcome.stderr)[1])
        steps = yaml.safe_load((folder / "jobs.yaml").read_text())["jobs"]
        assert [next(iter(step)) for step in steps] == ["reduce_sectors", "kira2math"]
        answer_kira_job(folder)
    check_expected(outcome.json, problem, digits=25)


def test_the_program_runs_if_it_is_there(stand_in, tmp_path):
    assert_agrees_with_our_reducer(
        reduce_with("kira", OURS, INTEGRALS, tmp_path, executable=str(stand_in)), OURS, INTEGRALS
    )


def test_a_program_that_leaves_no_table_is_an_error(stand_in, tmp_path):
    stand_in.write_text(f"#!{sys.executable}\n")
    with pytest.raises(BackendError, match="has not finished"):
        reduce_with("kira", OURS, INTEGRALS, tmp_path, executable=str(stand_in))
