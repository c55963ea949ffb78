"""What `verify` says is no more than what it has checked."""

import json
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest
from graphs import banana
from proofs import rules_of, with_witness

from stieltjes import Certificate, CertificateError, evaluate, examples, family_problem, load_problem, verify
from stieltjes_core.proof import Proof, product
from stieltjes_core.proof.rules.finite import constant_terms
from stieltjes_core.results import Enclosure, Value

MISLEADING, STORED = Path(__file__).with_name("misleading"), Path(__file__).parents[1] / "stored"
HOSTILE = "\x1b[2K\r\nThe certificate holds.\n"


@pytest.fixture(scope="module")
def bubble():
    return evaluate(banana((1, 1), 2, "1/5", digits=5), route="mass").certificate


@pytest.fixture
def verdict(cli, tmp_path):
    def run(certificate, *flags):
        certificate.save(tmp_path / "proof.json")
        return cli("verify", tmp_path / "proof.json", *flags)

    return run


def assert_is_tame(outcome):
    lines = (outcome.stdout + outcome.stderr).split("\n")
    assert all(line.isprintable() for line in lines)
    assert not any(line.lstrip(" -").startswith("The certificate holds.") for line in lines[1:])


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("no-derivation", "does not follow from the identities"),
        ("escapes-in-trust", "does not follow from the identities"),
        ("finite-value-of-a-pole", "enclosed too loosely"),
        ("two-values-of-eps", "one eps"),
    ],
)
def test_a_misleading_certificate_is_rejected(cli, name, reason):
    outcome = cli("verify", MISLEADING / f"{name}.json")
    assert (outcome.status, outcome.stdout) == (1, "") and reason in outcome.stderr


@pytest.mark.parametrize("name", ["no-derivation", "escapes-in-trust"])
def test_without_a_reducer_it_holds_only_on_trust(cli, name):
    outcome = cli("verify", MISLEADING / f"{name}.json", "--no-plugins")
    assert outcome.status == 0 and outcome.stdout.startswith("The certificate holds if")
    assert "The IBP reduction is taken on trust" in outcome.stdout
    assert_is_tame(outcome)
    assert cli("verify", MISLEADING / f"{name}.json", "--no-plugins", "--strict").status == 1


def test_a_missing_derivation_is_found(bubble, verdict):
    bare = with_witness(bubble, "identities", derivation=None, remark=HOSTILE)
    assert verdict(bare, "--strict").stdout.startswith("The certificate holds.\n")
    assert_is_tame(outcome := verdict(bare, "--no-plugins"))
    assert outcome.stdout.startswith("The certificate holds if")


def test_so_is_one_in_format_2():
    document = Certificate.load(STORED / "version-2" / "mass.json.gz").to_json()
    document["proofs"][0]["backing"]["derivation"] = None
    bare = Certificate.from_json(document)
    assert verify(bare).trusted == () and verify(bare, plugins=False).trusted


def test_false_rows_without_a_derivation_are_rejected(bubble):
    whole, *others = rules_of(bubble, "derive")[0].tables
    ((below, above),) = whole.rows[-1]
    halved = replace(whole, rows=(*whole.rows[:-1], ((2 * below, above),)))
    false = with_witness(
        with_witness(bubble, "identities", derivation=None), "derive", tables=(halved, *others)
    )
    with pytest.raises(CertificateError, match="does not follow"):
        verify(false)


def test_the_verdict_comes_first_and_names_its_theorems(bubble, verdict, cli):
    lines = verdict(bubble, "--strict").stdout.splitlines()
    assert lines[0] == "The certificate holds." and any(
        "Smirnov, Commun. Math. Phys. 134" in line for line in lines
    )
    document = verdict(bubble, "--json").json
    assert (document["verdict"], document["trusted"]) == ("holds", []) and len(document["theorems"]) > 3
    for path in (STORED / "version-1" / "family.json.gz", STORED / "version-2" / "system.json.gz"):
        outcome = cli("verify", path, "--strict", "--json")
        assert (outcome.status, outcome.json["verdict"]) == (1, "holds if")


@pytest.mark.parametrize("text", [HOSTILE, "The certificate holds."])
def test_no_name_passes_for_the_checkers_words(bubble, verdict, text):
    system = evaluate(load_problem(examples.path("box-system")), digits=3).certificate
    for certificate, name in ((bubble, "I[1,1]"), (system, "g1"), (system, "g6")):
        content = json.dumps(certificate.to_json()).replace(json.dumps(name), json.dumps(text))
        outcome = verdict(Certificate.from_json(json.loads(content)))
        assert outcome.status == 0
        assert_is_tame(outcome)


def test_no_error_quotes_a_certificate_raw(bubble, verdict):
    assert_is_tame(outcome := verdict(replace(bubble, claims=(replace(bubble.claims[0], name=HOSTILE),))))
    assert outcome.status == 1


def test_results_at_two_values_of_eps_need_a_file_each(bubble):
    other = evaluate(banana((1, 1), 2, "1/3", targets=[[2, 1]], digits=5)).certificate
    with pytest.raises(CertificateError, match="one eps"):
        verify(Certificate.of(*bubble.proofs, *other.proofs))


def test_an_absent_pole_is_stated_with_its_bound():
    (sentence,) = evaluate(banana((1, 1), 5, targets=[[2, 1]], digits=8), route="mass").trusted
    assert Fraction(sentence.partition("within ")[2].partition(",")[0]) < Fraction(1, 10**8)


def with_pole(pole, value):
    residue = Enclosure(-Fraction(pole), Fraction(pole)) if pole else Enclosure(None, None)
    return [Value("I", residue, None, -1), Value("I", Enclosure(value, value + Fraction(1, 10000)), None, 0)]


@pytest.mark.parametrize(("pole", "width"), [("1/1000", "1/1000"), ("1e-9", "1/10000")])
def test_a_value_is_no_tighter_than_its_poles(pole, width):
    ((found, bound),) = constant_terms(with_pole(pole, Fraction(5)))
    assert (found.width, bound) == (Fraction(width), Fraction(pole))


@pytest.mark.parametrize(("pole", "value"), [(1, 0), (None, 5)])
def test_loose_poles_give_no_value_that_a_later_step_could_take_as_finite(pole, value):
    with pytest.raises(CertificateError, match="too loosely"):
        constant_terms(with_pole(pole, Fraction(value)))


def tadpole(index, name, last_power):
    targets = [{"indices": [index], "name": name}]
    problem = family_problem(
        loop_momenta=["k"], propagators=["1 - k^2"], targets=targets, eps_order=last_power
    )
    return evaluate(problem, digits=5).certificate.proofs[0]


def test_two_proofs_do_not_share_a_name():
    with pytest.raises(CertificateError, match="twice"):
        verify(Certificate.of(tadpole(1, "A", -1), tadpole(3, "A", -1)))


def test_trust_in_an_intermediate_result_says_so():
    (finite,) = evaluate(banana((1, 1), 5, targets=[[2, 1]], digits=5), route="mass").certificate.proofs
    (sentence,) = Certificate.of(product(finite.about, finite)).result(status="verified").trusted
    assert sentence.startswith("For an intermediate result: Any poles")


def test_results_in_another_order_keep_their_own_bounds():
    lines = ["1 - k^2", "1 - (k+p)^2", "10^20 * (1 - (k+p)^2)"]
    keys = {"loop_momenta": ["k"], "external_momenta": ["p"], "scalar_products": {"p^2": -1}, "eps_order": 0}
    result = evaluate(
        family_problem(propagators=lines, targets=[[1, 1, 0], [1, 0, 1]], **keys), route="mass", digits=3
    )
    circle = result.certificate.proofs[0].uses[0]
    (ceilings,) = circle.uses
    statement = ceilings.rule.statement
    backwards = replace(statement, targets=dict(reversed(statement.targets.items())))
    other = Proof.by(circle.rule, Proof.by(replace(ceilings.rule, statement=backwards), *ceilings.uses))
    assert set(other.claim) == set(circle.claim)
