"""A certificate says which integral it bounds, and can be held against a problem."""

import copy
import gzip
import json
from pathlib import Path

import pytest
from graphs import banana

from stieltjes import CertificateError, evaluate, load_problem, verify
from stieltjes_core.family.definition import Mark
from stieltjes_core.proof.statement import StoredFamily
from stieltjes_core.results.result import CHECKED

STORED = Path(__file__).parents[1] / "stored"
BUBBLE = STORED / "version-1" / "family.toml"


@pytest.fixture
def proof(cli, tmp_path):
    assert cli("run", BUBBLE, "--certificate", tmp_path / "proof.json").status == 0
    return tmp_path / "proof.json"


def test_verify_prints_the_statement(cli, proof):
    printed = " ".join(cli("verify", proof).stdout.split())
    for words in (
        "+ (2)",
        "p.p = s",
        "s = 3",
        "eps = 1/10",
        "D = 2 - 2 eps",
        "i pi^(D/2)",
        "Prefactor: none",
        CHECKED,
    ):
        assert words in printed
    assert "trust" not in printed
    assert all(" ".join(line.split()) in printed for line in cli("verify", proof, "--json").json["statement"])


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("s = 3", "s = 2", "the point"),
        ("[1, 2, 2]", "[1, 2, 3]", "propagators"),
        ("eps = 0.1", "eps = 0.2", "eps is 1/10, not 1/5"),
        ("dimension = 2", "dimension = 4", "dimensions"),
        ("dimension = 2", "dimension = 2\ntargets = [[1, 2]]", "targets"),
        ("dimension = 2", 'dimension = 2\nprefactor = "msbar"', "prefactors"),
    ],
)
def test_another_problem_is_told_apart(cli, proof, tmp_path, old, new, reason):
    assert cli("verify", proof, "--problem", BUBBLE).status == 0
    (other := tmp_path / "other.toml").write_text(BUBBLE.read_text().replace(old, new))
    outcome = cli("verify", proof, "--problem", other)
    assert outcome.status == 1 and reason in outcome.stderr


def test_flags_change_the_problem_as_they_do_in_a_run(cli, tmp_path):
    (file := tmp_path / "p.toml").write_text(BUBBLE.read_text().replace("eps = 0.1", ""))
    flags, proof = ("--set", "s=-1", "--eps-order", 1), tmp_path / "proof.json"
    cli("run", file, *flags, "--certificate", proof)
    statuses = [
        cli("verify", proof, "--problem", file, *some).status for some in (flags, flags[:2], flags[2:])
    ]
    assert statuses == [0, 1, 1]


@pytest.mark.parametrize("evaluator", ["chebyshev", "pade"])
def test_a_system_is_held_against_its_file(example, evaluator):
    problem = load_problem(example("box-system"))
    certificate = evaluate(problem, evaluator=evaluator, digits=3).certificate
    result = verify(certificate, problem)
    assert "0.229080689723" in result["g1"].real
    assert not any("Boundary value" in sentence for sentence in result.assumptions)
    with pytest.raises(CertificateError, match="not about this problem"):
        verify(certificate, load_problem(example("box-system"), point={"s": -7}))


def test_both_parities_are_stated():
    problem = banana((1, 1), -1, "1/5", targets=[[1, 1], {"indices": [1, 1], "dimension": 3}], digits=3)
    assert len(verify(evaluate(problem).certificate, problem, workers=2).certificate.statements) == 2


def test_format_1_lists_what_it_leaves_unbound(cli):
    path = BUBBLE.with_suffix(".json.gz")
    assert json.loads(gzip.decompress(path.read_bytes()))["version"] == 1
    assert "these are trusted: the point, the equations" in " ".join(cli("verify", path).stdout.split())
    assert cli("verify", path, "--problem", BUBBLE).status == 1


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).with_name("altered").iterdir()), ids=lambda path: path.stem
)
def test_format_1_with_one_false_field(cli, path):
    outcome = cli("verify", path)
    assert outcome.status == 1 and "altered after" not in outcome.stderr


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("momenta-dropped", "do not make a family"),
        ("imaginary-unit", "imaginary unit"),
        ("poles-at-the-start", "not one for each result"),
        ("linear-seed", "may only be a numerator"),
        ("hidden-i0", "does not describe integrals"),
        ("lost-term", "wrong number of indices"),
        ("weights-alone", "part of a sum"),
        ("family-name", "plain name"),
    ],
)
def test_several_false_fields_that_agree_with_each_other(name, reason):
    with pytest.raises(CertificateError, match=reason):
        verify(Path(__file__).with_name("forged") / f"{name}.json")


def test_a_change_to_a_plugins_family_does_not_reach_the_one_that_was_asked():
    asked = banana((1, 2), -1).family
    StoredFamily.of(copy.deepcopy(asked)).marks[0] = Mark("cut")
    assert StoredFamily.of(asked).marks == {}
