import itertools
import re
import sys
from pathlib import Path

import graphs
import mpmath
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
    rows_of,
)

from stieltjes import BackendError, InputError, evaluate, load_problem
from stieltjes.formats.mathematica import read_integrals
from stieltjes.formats.tables import check
from stieltjes.problem import from_propagators
from stieltjes.testing import IbpReducerSuite
from stieltjes_core.algebra import Ring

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
    assert "derived again" in result.assumptions[0]
    tight = {"laporta": {"max_equations": 1}}
    trusted = evaluate(load_problem(folder / "bubble.toml"), reducer="kira", options=tight, cache=False)
    assert "taken on trust" in trusted.assumptions[0] and "kira_list.m" in trusted.assumptions[0]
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
        ("integralfamilies", "n2 ]", "n2 ]\n    symbolic_ibp: [1]", "symbolic_ibp.*integer powers"),
        ("integralfamilies", "n2 ]", "n2 ]\n    permute_propagators: [2, 1]", "permute_propagators"),
        (
            "integralfamilies",
            "n2 ]",
            "n2 ]\n    zero_sectors: [0, b01]",
            "zero_sectors.*b01 is not scaleless",
        ),
        ("integralfamilies", "n2 ]", "n2 ]\n    novelty: []", "novelty.*no such key"),
        ("integralfamilies", "n2 ]", "n2 ]\ncut_propagators: [1]", "cut_propagators.*no such key"),
        ("integralfamilies", "n2 ]", "n2 ]\n    loop_momenta: [l]", "line 8.*loop_momenta is given twice"),
        ("integralfamilies", "    loop_momenta", "\tloop_momenta", "line 3.*not valid YAML"),
        ("kinematics", "[p, q]\n", "[p, q\n", r"line \d+, column \d+"),
    ],
)
def test_faults_of_a_config_are_named(folder, file, old, new, cause):
    path = folder / "config" / f"{file}.yaml"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        read_config(folder)


def test_tabs_and_harmless_keys_in_a_config(folder):
    more = "    magic_relations: true\n    permutation: [2, 1]\n    zero_sectors: [0]\n    symbolic_ibp: []\n"
    text = FAMILIES.replace("m2 ]", "\n\t\tm2 ]\t# M\xfcller\n\t# note\n\t").replace("name: ", "name:\t")
    (folder / "config/integralfamilies.yaml").write_text(text + more, encoding="cp1252")
    assert read_config(folder).family == KIRAS


def test_one_job_is_enough_for_a_run(cli, example, check_expected, tmp_path):
    problem = tmp_path / "sunrise.toml"
    problem.write_text(example("sunrise").read_text())
    outcome = cli("run", problem, "--reducer", "kira")
    folder = Path(re.search(r"cd (\S+) && kira --parallel=\d+ jobs.yaml", outcome.stderr)[1])
    reduction, export = yaml.safe_load((folder / "jobs.yaml").read_text())["jobs"]
    assert outcome.status == 4 and "kira2math" in export
    answer_kira_job(folder)
    preferred = folder / reduction["reduce_sectors"]["preferred_masters"]
    assert set(read_integrals(preferred)) == set(read_integrals(folder / "results/fam/masters.final"))
    check_expected(cli("run", problem, "--reducer", "kira", "--json").json, problem, digits=25)


def test_another_margin_makes_another_job(stand_in, tmp_path):
    reduce_with("kira", OURS, INTEGRALS, tmp_path, executable=str(stand_in))
    assert reduce_with("kira", OURS, INTEGRALS[-3:], tmp_path).masters
    with pytest.raises(BackendError, match="is written"):
        reduce_with("kira", OURS, INTEGRALS, tmp_path, margin=1)


def test_gaps_are_filled_on_request(rules, tmp_path):
    text = kira_math({left: right for left, right in rules.items() if left not in ((2, 2), (0, 3))})
    with pytest.raises(BackendError, match="fill = true, the reducer laporta"):
        read(tmp_path, text)
    reduction = read(tmp_path, text, fill=True)
    assert_agrees_with_our_reducer(reduction, OURS, INTEGRALS)
    assert len(reduction.masters) == 3 and "2 more integrals" in reduction.trust


def with_families(folder, loops, table, **families):
    entries = [
        {"name": name, "loop_momenta": loops, "propagators": [line.split(",") for line in lines.split()]}
        for name, lines in families.items()
    ]
    (folder / "config/integralfamilies.yaml").write_text(yaml.safe_dump({"integralfamilies": entries}))
    (folder / "results/B").mkdir(exist_ok=True)
    (folder / "results/B/kira_list.m").write_text(table)


def test_a_master_of_an_earlier_family(folder):
    table = "{B[2,1] -> B[1,1]*((d-3)/(m2-s)) + A[0,1]*((d-2)/(2*m2*(s-m2)))}"
    with_families(folder, ["k"], table, A="k,n2 k+p,m2", B="k,m2 k+p,0")
    (folder / "b.toml").write_text(
        '[family]\nfrom = "Kira"\npath = "."\nname = "B"\ntargets = [[2, 1]]\n[point]\ns = -1\nm2 = 1\nn2 = 2\n'
        '[run]\nreducer = "KIRA"\n[options.kira]\nfill = true\n'
    )
    assert_encloses(evaluate(load_problem(folder / "b.toml")).values[0].real, -mpmath.log(2), 16)
    with_families(folder, ["k"], table.replace("A[0,1]", "A[1,0]"), A="k,n2 k+p,m2", B="k,m2 k+p,0")
    with pytest.raises(InputError, match=r"A\[1,0\] has the Symanzik polynomials of no sector of B"):
        evaluate(load_problem(folder / "b.toml"))


def test_masters_of_an_earlier_family_with_numerators(folder):
    """A is B with k -> l + p, l -> k - p and its lines in the opposite order."""
    lines = {"A": "k,0 l+2*p,0 k+l+p,m2 k-p,m2 l+p,m2", "B": "k,m2 l,m2 k+l+p,m2 k+p,0 l+p,0"}
    with_families(folder, ["k", "l"], "", **lines)
    family = read_config(folder, "B").family
    masters = [(0, 1, 1, 0, 0), (1, 1, 1, 0, 0), (1, 1, 1, -2, 0)]
    integrals = [(2, 1, 1, 0, 0), (3, 1, 1, 0, 0), (2, 2, 1, -1, 0), (2, 1, 0, 0, 0), (1, 1, 1, 0, 0)]
    rows = rows_of(reduce_with("laporta", family, [*integrals, *masters]), family, integrals, masters)
    rules = (
        f"B{list(left)} -> "
        + " + ".join(f"A{list(m[::-1])}*({c})" for m, c in zip(masters, row, strict=True))
        for left, row in zip(integrals, rows, strict=True)
    )
    with_families(folder, ["k", "l"], "{" + ",\n".join(rules) + "}", **lines)
    reduction = reduce_with("kira", family, integrals, folder, folder=".", family="B")
    assert_agrees_with_our_reducer(reduction, family, integrals)
    assert len(reduction.masters) == 3


def test_the_program_runs_if_it_is_there(stand_in, tmp_path):
    assert_agrees_with_our_reducer(
        reduce_with("kira", OURS, INTEGRALS, tmp_path, executable=str(stand_in)), OURS, INTEGRALS
    )


def test_a_program_that_leaves_no_table_is_an_error(stand_in, tmp_path):
    stand_in.write_text(f"#!{sys.executable}\n")
    with pytest.raises(BackendError, match="has not finished"):
        reduce_with("kira", OURS, INTEGRALS, tmp_path, executable=str(stand_in))


def test_without_a_solving_reducer_single_identities_are_tested(rules, tmp_path, monkeypatch):
    monkeypatch.setattr(check, "solving_reducer", lambda context: None)
    assert re.search(
        r"; [1-9]\d* of the \d+ rules that were read fit single", read(tmp_path, kira_math(rules)).trust
    )
    with pytest.raises(InputError, match="break an IBP identity"):
        read(tmp_path, kira_math(our_rules(OURS, INTEGRALS)))
    (tmp_path / "table").write_text(kira_math(our_rules(KIRAS, [(3, 1)])))
    with pytest.raises(InputError, match="no rule of the table could be checked"):
        reduce_with("kira", OURS, [(3, 1)], tmp_path, tables="table")
