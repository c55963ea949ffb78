import itertools
import os
import re
import subprocess
from pathlib import Path

import pytest
from written_tables import (
    WAYS_TO_SAVE,
    assert_agrees_with_our_reducer,
    fire_rules,
    fire_tables,
    our_rules,
    reduce_with,
)

from stieltjes import BackendError, InputError, load_problem
from stieltjes.formats.mathematica import read_integrals
from stieltjes.problem import from_propagators
from stieltjes.testing import IbpReducerSuite

FAMILY = from_propagators(["k"], ["p"], ["m2 - k^2", "n2 - (k+p)^2"], {"p^2": "s"})
INTEGRALS = [each for each in itertools.product(range(-1, 4), repeat=2) if sum(each) < 5]


@pytest.fixture(scope="module")
def rules():
    return our_rules(FAMILY, INTEGRALS)


def read(folder, content, name="table", **options):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return reduce_with("fire", FAMILY, INTEGRALS, folder, tables=name, **options)


class TestConformance(IbpReducerSuite):
    name = "fire"

    @pytest.fixture(autouse=True)
    def _table(self, tmp_path):
        request = self.reduction_request()
        (tmp_path / "table").write_text(fire_tables(our_rules(request.family, request.integrals)))
        self.options = {"tables": str(tmp_path / "table")}


@pytest.mark.parametrize("write", [fire_tables, fire_rules])
@pytest.mark.parametrize("saved", WAYS_TO_SAVE)
def test_tables_and_rules_read_however_they_were_saved(write, saved, rules, tmp_path):
    assert_agrees_with_our_reducer(read(tmp_path, saved(write(rules))), FAMILY, INTEGRALS)


def test_signs_and_the_name_of_the_dimension_are_options(tmp_path):
    theirs = from_propagators(["k"], ["p"], ["k^2 - m2", "n2 - (k+p)^2"], {"p^2": "s"})
    text = fire_rules(our_rules(theirs, INTEGRALS)).replace("d", "dim")
    with pytest.raises(InputError, match=r"'dim'.*option symbols or dimension"):
        read(tmp_path, text)
    with pytest.raises(InputError, match=r"sign convention.*signs = \[-1, 1\]"):
        read(tmp_path, text, dimension="dim")
    assert_agrees_with_our_reducer(read(tmp_path, text, dimension="dim", signs=[-1, 1]), FAMILY, INTEGRALS)


def test_the_problem_number_picks_a_family(rules, tmp_path):
    text = fire_rules({(5, 5): {}}, 2)[:-1] + ", " + fire_rules(rules, 7)[1:]
    with pytest.raises(InputError, match="families 2, 7"):
        read(tmp_path, text)
    assert_agrees_with_our_reducer(read(tmp_path, text, problem=7), FAMILY, INTEGRALS)


def test_faults_of_a_table_are_named(rules, tmp_path):
    text = fire_tables(rules)
    for damaged, cause in (
        (text[: len(text) // 2], r"line \d+, column \d+.*truncated"),
        (text.replace(str(10**30 + 7), "80-10-1"), r"line \d+, column \d+.*integer ids"),
        (text.replace('"1"', '"1|1|1"'), "modulo a prime"),
    ):
        with pytest.raises(InputError, match=cause):
            read(tmp_path, damaged)
    with pytest.raises(InputError, match="partial table"):
        read(tmp_path, text, "job.1-2.tables")


def test_a_bad_table_is_bad_input_also_if_the_family_has_no_symbols(tmp_path):
    (tmp_path / "table").touch()
    with pytest.raises(InputError, match="line 1, column 1"):
        reduce_with("fire", from_propagators(["k"], [], ["1 - k^2"]), [(2,)], tmp_path, tables="table")


def test_a_run_carries_on_from_the_job(cli, example, check_expected, tmp_path):
    problem = tmp_path / "sunrise.toml"
    problem.write_text(example("sunrise").read_text())
    for _ in range(4):
        outcome = cli("run", problem, "--reducer", "fire", "--json")
        if outcome.status != 4:
            break
        folder = Path(re.search(r"cd (\S+) && .*FIRE6.* -c job", outcome.stderr)[1])
        integrals = [each.indices for each in read_integrals(folder / "integrals.m")]
        (folder / "job.tables").write_text(fire_tables(our_rules(load_problem(problem).family, integrals)))
    check_expected(outcome.json, problem, digits=25)


def test_the_job_has_its_own_database_and_names_that_fire_takes(tmp_path):
    family = from_propagators(["k"], [], ["Mass - k^2"])
    with pytest.raises(BackendError, match="FIRE6 is not installed"):
        reduce_with("fire", family, [(2,)], tmp_path)
    (folder,) = (tmp_path / "fire-jobs").iterdir()
    config = dict(line.partition(" ")[::2] for line in (folder / "job.config").read_text().splitlines())
    assert config["#variables"] == "d,x1"
    assert not (folder / config["#database"]).exists()
    # The divergence of k / (x1 - k^2)^a is (d - 2 a) I(a) + 2 a x1 I(a + 1).
    start = (folder / "job.start").read_text()
    assert "SBasis0C[0, 1, {0}] = {{-2, 1}, {d, 0}}" in start
    assert "SBasis0C[0, 1, {1}] = {{2*x1, 1}}" in start
    assert "SBasisR[0, {-1}] = True" in start


@pytest.mark.parametrize("name", ["FIRE6", "FIRE7"])
def test_fire_is_called_by_its_real_path_and_with_threads_that_it_has_room_for(
    name, rules, tmp_path, monkeypatch
):
    program, links = tmp_path.resolve() / "fire" / name, tmp_path / "bin"
    for folder in (program.parent, links):
        folder.mkdir()
    (tmp_path / "answer").write_text(fire_tables(rules))
    program.write_text('#!/bin/sh\necho "$0" > called\ncp ../../answer job.tables\n')
    program.chmod(0o755)
    monkeypatch.setenv("PATH", f"{links}:{os.defpath}")
    with pytest.raises(BackendError) as caught:
        reduce_with("fire", FAMILY, INTEGRALS, tmp_path, threads=128)
    (links / name).symlink_to(program)
    (job,) = (tmp_path / "fire-jobs").iterdir()
    assert "#threads 64\n" in (job / "job.config").read_text()
    subprocess.run(["sh", "-c", caught.value.message.splitlines()[1]], check=True)
    assert (job / "called").read_text() == f"{program}\n"
    for file in ("called", "job.tables"):
        (job / file).unlink()
    assert_agrees_with_our_reducer(
        reduce_with("fire", FAMILY, INTEGRALS, tmp_path, threads=128), FAMILY, INTEGRALS
    )
    assert (job / "called").read_text() == f"{program}\n"


@pytest.mark.parametrize(
    "lines", [("-k^2", "n2 - (k+p)^2"), ("-k^2", "-(k+p)^2"), ("m2 - k^2", "n2 - k^2 - k*p")]
)
def test_a_table_of_another_family_is_not_called_partial(lines, tmp_path):
    other = from_propagators(["k"], ["p"], lines, {"p^2": "s"})
    (tmp_path / "table").write_text(fire_tables(our_rules(other, INTEGRALS)))
    for integrals in (INTEGRALS, [(2, 0), (1, 1), (0, 2)]):
        with pytest.raises(InputError, match="another family") as caught:
            reduce_with("fire", FAMILY, integrals, tmp_path, tables="table")
        assert "partial" not in caught.value.message
