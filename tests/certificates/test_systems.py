import copy
import json

import pytest

import stieltjes_core
from stieltjes import CertificateError, HypothesisError, InputError, evaluate, load_problem, verify
from stieltjes_core.certificate.certificate import digest
from stieltjes_core.framework import Context


@pytest.fixture(scope="module", params=["chebyshev", "sdp"])
def document(request, example, tmp_path_factory):
    path = tmp_path_factory.mktemp("certificate") / "box.json"
    evaluate(load_problem(example("box-system")), evaluator=request.param, order=8).certificate.save(path)
    return json.loads(path.read_text())


def altered(document, path, change, *, sign=True):
    document = copy.deepcopy(document)
    change(document)
    if sign:
        document["sha256"] = digest({key: document[key] for key in ("claims", "proofs")})
    path.write_text(json.dumps(document))
    return path


def system(document):
    return document["proofs"][0]["steps"][0]["witness"]["system"]


def inequalities(document):
    return document["proofs"][0]["steps"][1]["witness"]["inequalities"]


def test_verify_uses_no_provider(document, tmp_path, monkeypatch):
    monkeypatch.delattr(Context, "__init__")
    result = stieltjes_core.verify(altered(document, tmp_path / "same.json", lambda _: None, sign=False))
    assert "0.229080689723" in result["g1"].real
    assert result["g1"].digits > 3.5
    assert any("Stieltjes in -s, with threshold 4" in line for line in result.assumptions)


CHANGES = {
    "narrower claim": lambda d: d["claims"][0].update(bounds=[["0.22908068", "0.22908069"]]),
    "another name": lambda d: d["claims"][0].update(name="g2"),
    "no claims": lambda d: d.update(claims=[]),
    "known value": lambda d: system(d)["known"]["g6"].update(text="1.001"),
    "point": lambda d: system(d)["charts"][0]["origin"].update(t="-6"),
    "pole": lambda d: system(d)["charts"][0]["origin"].update(s="0"),
    "matrix": lambda d: system(d)["charts"][0]["matrices"]["t"][2].__setitem__(2, "-2/t"),
    "reach": lambda d: system(d)["charts"][0]["rays"][1]["reach"].update(g3="1"),
    "negative reach": lambda d: system(d)["charts"][0]["rays"][1]["reach"].update(g3="-1"),
    "exponent": lambda d: system(d)["exponents"].update(g1="0"),
    "code": lambda d: system(d)["known"]["g6"].update(text="__import__('os')"),
    "no witness": lambda d: inequalities(d).update(slabs={}, duals=[]),
    "lower order": lambda d: inequalities(d).update(order=4),
    "no such sequence": lambda d: inequalities(d)["slabs"]["rows"].append([999, 8, 0]),
    "short row": lambda d: system(d)["targets"][0]["row"].pop(),
}


@pytest.mark.parametrize("name", CHANGES)
def test_alterations_fail_even_with_a_fresh_digest(name, document, tmp_path):
    with pytest.raises((CertificateError, HypothesisError)):
        verify(altered(document, tmp_path / "altered.json", CHANGES[name]))


def test_the_digest_shows_a_harmless_change(document, tmp_path, cli):
    path = altered(document, tmp_path / "c.json", lambda d: d["claims"].pop(), sign=False)
    outcome = cli("verify", path)
    assert outcome.status == 1 and "altered" in outcome.stderr


def test_a_later_version_and_half_a_file_are_refused(document, tmp_path):
    path = altered(document, tmp_path / "c.json", lambda d: d.update(version=4))
    with pytest.raises(InputError, match="version"):
        verify(path)
    path.write_text(json.dumps(document)[:1000])
    with pytest.raises(InputError, match="not a whole certificate"):
        verify(path)
