"""Closed forms, products and scalar products in amplitudes, against mpmath."""

import re
from dataclasses import replace

import mpmath
import pytest
from flint import acb_poly
from mpmath import euler, exp, gamma, log, pi, sqrt, zeta
from proofs import with_witness
from references import assert_encloses, assert_encloses_complex, mp

from stieltjes import Certificate, CertificateError, InputError, evaluate, family_problem, verify
from stieltjes.problem import moved
from stieltjes.search.formulas import FormulaPlan
from stieltjes.studies import scan
from stieltjes_core.proof import Proof
from stieltjes_core.proof.rules.combine import Combine
from stieltjes_core.regions.jets import Jet

TADPOLE = {"loop_momenta": ["k"], "propagators": ["m2 - k^2"], "workers": 1}
POINT = {"m2": 2, "s": 3}


@pytest.fixture(autouse=True)
def _digits():
    with mpmath.workdps(32):
        yield


def tadpole(index, eps):
    return gamma(index - 2 + eps) / gamma(index) * mpmath.mpf(2) ** (2 - eps - index)


def problem_of(text, point=POINT, **keys):
    amplitudes = text if isinstance(text, dict) else {"A": text}
    return family_problem(**TADPOLE | keys, amplitudes=amplitudes, point=point)


def assert_series(result, name, function, first):
    """By Cauchy's integral on a small circle."""
    nodes = [mpmath.expjpi(mpmath.mpf(k) / 8) / 100 for k in range(16)]
    samples, series = list(map(function, nodes)), result.laurent(name)
    assert series.last == 1 and all(0 in series[k].real for k in range(series.first, first))
    for power in range(first, 2):
        expected = sum(sample / node**power for sample, node in zip(samples, nodes, strict=True)) / 16
        assert_encloses_complex(series[power], expected, 16, known_to=20)


CASES = {
    "scale": ("(s/m2)^eps E^(eps EulerGamma) I[2]", lambda e: 1.5**e * exp(e * euler) * tadpole(2, e), -1),
    "poles": (
        "Gamma[eps-1] gamma(2 eps)/eps I[3] + Zeta[3+eps]",
        lambda e: gamma(e - 1) * gamma(2 * e) / e * tadpole(3, e) + zeta(3 + e),
        -3,
    ),
    "complex": (
        "Sqrt[I - s] ln(s + eps) I[1] + s^-eps Exp[I Pi eps]/(1 + pi)^2",
        lambda e: sqrt(1j - 3) * log(3 + e) * tadpole(1, e) + 3**-e * exp(1j * pi * e) / (1 + pi) ** 2,
        -1,
    ),
    "product": (
        "(I[1] + pi)^2 (I[2] - 1/eps) / (exp(eps) - 1)",
        lambda e: (tadpole(1, e) + pi) ** 2 * (tadpole(2, e) - 1 / e) / (exp(e) - 1),
        -3,
    ),
    "vector": (
        "(k.k + pi)^2 I[3]",
        lambda e: tadpole(1, e) - 2 * (2 + pi) * tadpole(2, e) + (2 + pi) ** 2 * tadpole(3, e),
        -1,
    ),
    "named": ("scale*vector*T", lambda e: CASES["scale"][1](e) * CASES["vector"][1](e) * tadpole(3, e), -2),
}
ALL = {"text": {name: case[0] for name, case in CASES.items()}, "targets": {"indices": [3], "name": "T"}}


def test_series():
    result = evaluate(problem := problem_of(**ALL, eps_order=1))
    for name, (_, function, first) in CASES.items():
        assert_series(result, name, function, first)
    assert result["scale", 0].imag is None
    assert verify(Certificate.from_json(result.certificate.to_json()), problem).values == result.values


def test_values_at_one_eps():
    result = evaluate(problem_of(**ALL, point=POINT | {"eps": "1/5"}))
    for name, (_, function, _) in CASES.items():
        assert_encloses_complex(result[name], function(mp("1/5")), 16)
    assert not result.trusted


def test_poles_at_one_eps():
    value = evaluate(
        problem_of("gamma(3 eps - 1) (I[3] - gamma(1+eps)/2^(2+eps) + 3 eps - 1)", POINT | {"eps": "1/3"})
    )
    assert_encloses(value["A"].real, 1, 16)
    with pytest.raises(InputError, match="A does not exist at this point: it has a pole of order 1"):
        evaluate(problem_of("gamma(eps) I[3]"))


def test_the_order_rises_if_the_sums_have_more_poles_than_was_guessed(monkeypatch):
    monkeypatch.setattr(FormulaPlan, "_guessed", lambda self: {"S1": Jet(0, 2, acb_poly([1]))})
    assert_series(evaluate(problem_of("I[1]^3", eps_order=1)), "A", lambda e: tadpole(1, e) ** 3, -3)


def test_a_prefactor_multiplies_each_integral():
    keys = {"prefactor": "s^eps/gamma(1+eps)", "eps_order": 1}
    result = evaluate(problem_of("I[1] I[2] + 1", **keys))
    assert_series(result, "A", lambda e: tadpole(1, e) * tadpole(2, e) * 9**e / gamma(1 + e) ** 2 + 1, -2)
    assert result.conventions[1].endswith("Prefactor: s^eps/gamma(1+eps) on each integral.")
    plain = evaluate(family_problem(**TADPOLE, **keys, point=POINT))
    assert_series(plain, "I[1]", lambda e: tadpole(1, e) * 3**e / gamma(1 + e), -1)


@pytest.mark.parametrize(
    ("entries", "value"),
    [
        ({"r": "-sqrt(5)"}, lambda: -sqrt(5)),
        ({"r": "x*(1 + y)", "x": "2^(1/3)", "y": "I*sqrt(m2)"}, lambda: mpmath.cbrt(2) * (1 + 1j * sqrt(2))),
        ({"r": "pi*x^2 + log(2)", "x^2": 5}, lambda: 5 * pi + log(2)),
        ({"r": "sqrt(m2 - 2) + 1"}, lambda: 1),
    ],
)
def test_closed_forms_in_the_point(entries, value):
    result = evaluate(problem_of("r^3 + r + sqrt(m2 - 2) I[3]", POINT | entries), digits=25)
    assert_encloses_complex(result["A"], value() ** 3 + value(), 25, known_to=28)


def test_a_scan_over_closed_forms():
    problem = problem_of("r m I[3]", {"m": "sqrt(2)", "r": "pi"}, propagators=["m^2 - k^2"])
    for row, r in zip(scan(problem, {"r": ["pi", "log(3)", 2]}), (pi, log(3), 2), strict=True):
        assert_encloses(row.result["A"].real, r * sqrt(2) / 4, 16)


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        ("(-s)^(-eps) I[3]", {}, "is -3.00000, on the cut"),
        ("Sqrt[s (s - 4 m2)] I[3]", {}, "on the cut"),
        ("Log[3 - pi] I[3]", {}, "on the cut"),
        ("Log[Exp[I Pi]] I[3]", {}, "on the cut"),
        ("Log[s - 3] I[3]", {}, "may be zero"),
        ("eps^eps I[3]", {}, "no Laurent series"),
        ("exp(1/eps) I[3]", {}, "may have a pole"),
        ("gamma(-s) I[3]", {}, "gamma is at a pole"),
        ("zeta(1) I[3]", {}, "zeta has no finite value"),
        ("I[3]/(sqrt(2)^2 - 2)", {}, "cannot be told from zero"),
        ("exp(10^30) I[3]", {}, "past the limit"),
        ("I[3]", {"prefactor": "I[1]"}, "a prefactor holds no integral"),
        ("I[3]", {"point": {"m2": "pi"}}, "only a symbol that occurs in coefficients"),
        ("r I[3]", {"point": {"m2": 1, "r^2": 5}}, 'r = "sqrt(2)"'),
        ({"A": "B", "B": "A + I[3]"}, {}, "depends on itself"),
    ],
)
def test_refusals(text, keys, words):
    with pytest.raises(InputError, match=re.escape(words)) as caught:
        evaluate(problem_of(text, **keys))
    assert caught.value.key


def test_the_certificate_states_and_checks_the_formula():
    problem = problem_of("r I[2] I[3]", POINT | {"r": "sqrt(5)"}, eps_order=0)
    certificate = evaluate(problem).certificate
    assert "The result 'A' is (sqrt(5)*S1)*S2." in certificate.subjects()
    for other in (
        moved(problem, {"r": "-sqrt(5)"}),
        moved(problem, {"r": "sqrt(6)"}),
        problem_of("I[2]", eps_order=0),
    ):
        with pytest.raises(CertificateError, match="not about this problem"):
            verify(certificate, other)
    for changes in ({"formulas": {"A": "sqrt(6)*S1*S2"}}, {"last_power": 5}, {"length": 1}):
        with pytest.raises(CertificateError):
            verify(with_witness(certificate, "formula", **changes))
    (proof,) = certificate.proofs
    with pytest.raises(CertificateError, match="plain sums"):
        Proof.by(replace(proof.rule, formulas={"A": "1"}), proof)
    with pytest.raises(CertificateError, match="no sums"):
        Proof.by(Combine(replace(proof.about, families=()), ()))


@pytest.mark.slow
def test_the_mass_renormalisation_of_qed(example, check_expected):
    result = evaluate(example("qed-mass"), workers=1)
    check_expected(result, example("qed-mass"), digits=29)
    assert all(
        0 in value.real and value.width < 1e-30 for value in result.laurent("z2") if value.eps_power < 0
    )
    assert "5/32" in result["Z2", -2].real
