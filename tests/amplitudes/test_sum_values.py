"""Sums of integrals against closed forms and quadrature, through each way in."""

import json
from dataclasses import replace
from fractions import Fraction

import mpmath
import pytest
from references import assert_encloses, assert_encloses_complex, mp

from stieltjes import (
    Certificate,
    CertificateError,
    InputError,
    evaluate,
    family_problem,
    load_problem,
    verify,
)
from stieltjes.problem import moved, parse_problem
from stieltjes.studies import compare, scan
from stieltjes_core.proof import Proof
from stieltjes_core.proof.conventions import LINEAR_I0
from stieltjes_core.proof.rules.combine import Combine

BUBBLE = {
    "loop_momenta": ["k"],
    "external_momenta": ["p"],
    "propagators": ["m2 - k^2", "m2 - (k+p)^2"],
    "scalar_products": {"p^2": "s"},
}
TADPOLE = {"loop_momenta": ["k"], "propagators": ["m2 - k^2"]}
POINT = {"s": -3, "m2": 2}
TEXT = """
[family]
edges = [[1, 2, "m2"], [1, 2, "m2"]]
legs = [[1, "p"], [2, "-p"]]
scalar_products = { "p^2" = "s" }
[amplitudes]
A = "3*I[2,1] + s*I[2,2] - I[3,0] + 1/7"
[point]
s = -3
m2 = 2
"""


@pytest.fixture(autouse=True)
def _digits():
    with mpmath.workdps(32):
        yield


def bubble(a, b, s=-3, m2=2, dimension=4):
    power = a + b - mpmath.mpf(dimension) / 2
    integral = mpmath.quad(
        lambda x: x ** (a - 1) * (1 - x) ** (b - 1) / (m2 - x * (1 - x) * s) ** power, [0, 1]
    )
    return integral * mpmath.gamma(power) / mpmath.gamma(a) / mpmath.gamma(b)


def in_text(s):
    return 3 * bubble(2, 1, s) + s * bubble(2, 2, s) - mp("1/4") + mp("1/7")


def run(**keys):
    return evaluate(family_problem(**keys), workers=1)


@pytest.mark.parametrize("tau", ["15625/119716", "5/2"])
def test_higgs_to_photons_on_both_sides_of_threshold(tau, example):
    result = evaluate(example("higgs-to-photons"), point={"s": f"4*m2*{tau}"}, workers=1)
    tau = mp(tau)
    beta = mpmath.sqrt(1 - 1 / tau)
    f = mpmath.asin(mpmath.sqrt(tau)) ** 2
    if tau > 1:
        f = -((mpmath.log((1 + beta) / (1 - beta)) - 1j * mpmath.pi) ** 2) / 4
    assert_encloses_complex(result["A"], 2 * (tau + (tau - 1) * f) / tau**2, 20, known_to=28)


def test_the_poles_of_a_two_loop_sum_cancel(example):
    """In position space the rest of the Taylor series is an integral of Bessel functions."""
    result = evaluate(example("sunrise-subtracted"), workers=1, digits=12)
    for power in (-2, -1):
        assert 0 in result["R", power].real and result["R", power].real.width < 1e-14

    def integrand(x):
        rest = x**4 / 192 * mpmath.hyp1f2(1, 3, 4, -(x**2) / 4)  # 2 J1(x)/x - 1 + x^2/8
        return 8 * mpmath.besselk(1, x) ** 3 * rest

    with mpmath.workdps(15):
        assert_encloses(result["R", 0].real, mpmath.quad(integrand, [0, 1, 4, 20]), 12, known_to=13)


def test_precision_rises_to_cover_a_cancellation(example):
    value = evaluate(example("heavy-cancellation"), workers=1)["curvature"]
    assert_encloses(value.real, mp("1/30"), 16)


def test_complex_coefficients_and_masses():
    s, m2 = mpmath.mpc(1), mpmath.mpc(2, -0.5)
    amplitudes = {"A": "(1 + 2 I) m2 I[2,1] - i_*I[2,2]/(s - m2)^2 + I[3,1] + I/m2"}
    result = run(**BUBBLE, amplitudes=amplitudes, point={"s": 1, "m2": "2 - I/2"})
    expected = (1 + 2j) * m2 * bubble(2, 1, s, m2) - 1j * bubble(2, 2, s, m2) / (s - m2) ** 2
    assert_encloses_complex(result["A"], expected + bubble(3, 1, s, m2) + 1j / m2, 16)
    assert verify(result.certificate).values == result.values


def test_msbar_in_a_rational_dimension():
    amplitudes = {"A": "d/eps * I[1] + 1"}
    result = run(
        **TADPOLE, dimension="7/3-2*eps", prefactor="msbar", amplitudes=amplitudes, point=POINT, eps_order=1
    )

    def times_eps(eps):
        half = mp("7/6") - eps
        return 2 * half * mpmath.exp(mpmath.euler * eps) * mpmath.gamma(1 - half) * 2 ** (half - 1) + eps

    for power, expected in enumerate(mpmath.taylor(times_eps, 0, 2), -1):
        assert_encloses(result["A", power].real, expected, 16)
    assert "D = 7/3 - 2 eps" in result.conventions[0] and "exp(eps gamma_E)" in result.conventions[1]
    assert [value.eps_power for value in result.series()["A"]] == [-1, 0, 1]


def test_each_family_has_its_own_conventions_and_targets():
    families = {"b": BUBBLE | {"dimension": 2, "targets": "b[1,1]"}, "t": TADPOLE | {"prefactor": "msbar"}}
    result = run(families=families, amplitudes={"A": "b[1,1] - t(3)"}, point=POINT | {"eps": "1/10"})
    plain, eps = bubble(1, 1, dimension=mp("9/5")), mp("1/10")
    assert [value.name for value in result] == ["A", "b[1,1]"]
    assert_encloses(result["b[1,1]"].real, plain, 16)
    tadpole = mpmath.exp(mpmath.euler * eps) * mpmath.gamma(1 + eps) / 2 ** (2 + eps)
    assert_encloses(result["A"].real, plain - tadpole, 16)
    assert result.conventions[0] == "Dimension: D = 2 - 2 eps for b; D = 4 - 2 eps for t; at eps = 1/10."
    assert result.conventions[1].endswith("none for b; exp(eps gamma_E) for each loop for t.")


def test_numerators_and_dimensions_of_targets():
    """Under the integral, k.p = (D1 - D2 - s) / 2, and in a tadpole (k.p)^2 = s k^2 / d."""
    targets = [
        {"indices": [2, 2], "numerator": "2k.p"},
        {"indices": [4, 0], "numerator": "d k.p^2 + I*s", "name": "tensor"},
        {"indices": [1, 1], "dimension": "7/3"},
        [2, 1],
    ]
    result = run(**BUBBLE, targets=targets, point=POINT)
    assert_encloses(result["I[2,2] with 2k.p"].real, 3 * bubble(2, 2), 16)
    assert_encloses_complex(result["tensor"], -3 * (mp("2/24") - mp("1/4")) - 3j * mp("1/24"), 16)
    assert_encloses(result["I[1,1] (D0=7/3)"].real, bubble(1, 1, dimension=mp("7/3")), 16)
    assert_encloses(result["I[2,1]"].real, bubble(2, 1), 16)


def test_a_linear_line_and_its_convention():
    keys = BUBBLE | {"propagators": ["-k^2", "w - 2*k*p"], "point": {"s": 1, "w": 1, "eps": "1/5"}}
    result, half = run(**keys, amplitudes={"A": "2 I[1,1]"}), mp("9/5")
    assert_encloses(result["A"].real, 2 * mpmath.gamma(3 - 2 * half) * mpmath.gamma(half - 1), 16)
    assert LINEAR_I0 in result.conventions and LINEAR_I0 in run(**keys).conventions


def test_the_point_moves():
    keys = BUBBLE | {"propagators": ["m^2 - k^2", "m^2 - (k+x*p)^2"]}
    targets = [{"indices": [2, 2], "numerator": "2*x*k.p"}]
    point = {"s": -3, "m^2": 2, "x": 1, "c": "m^2/2"}
    problem = family_problem(
        **keys, targets=targets, amplitudes={"A": "c*x*m^2*I[2,1]"}, point=point, workers=1
    )
    there = moved(problem, {"x": 2, "m^2": 3})
    first, second = result = evaluate(there)
    assert_encloses(first.real, 9 * bubble(2, 1, -12, 3), 16)
    assert_encloses(second.real, 12 * bubble(2, 2, -12, 3), 16)
    verify(result.certificate, there)
    with pytest.raises(CertificateError, match="propagators or the point"):
        verify(result.certificate, problem)
    with pytest.raises(InputError, match="needs m itself"):
        run(**keys, amplitudes={"A": "m*I[2,1]"}, point=point)


def test_sums_without_integrals_and_sums_that_vanish():
    amplitudes = {"number": "s/m2 + 0*I[1,1]", "zero": "I[2,1] - I[1,2] + I[3,0] - I[0,3]"}
    number, zero = run(**BUBBLE, amplitudes=amplitudes, point=POINT)
    assert Fraction(-3, 2) in number.real and number.digits > 16
    assert 0 in zero.real and zero.width < 1e-30
    with pytest.raises(InputError, match="A does not exist at this point"):
        run(**BUBBLE, amplitudes={"A": "I[2,1]/(d-4)"}, point=POINT)


def test_routes_agree_and_scans_follow_the_point():
    problem = parse_problem(TEXT, workers=1)
    comparison = compare(problem, routes=["bootstrap", "mass"])
    assert [method.result.providers["route"] for method in comparison.methods] == ["bootstrap", "mass"]
    for method in comparison.methods:
        assert_encloses(method.result["A"].real, in_text(-3), 16)
    for _ in ("computed", "cached"):
        for row in scan(problem, {"s": [-1, 1]}):
            assert_encloses(row.result["A"].real, in_text(row.point["s"]), 16)


def test_the_commands(cli, tmp_path):
    file, proof, plot = tmp_path / "sum.toml", tmp_path / "proof.json", tmp_path / "digits.svg"
    file.write_text(TEXT)
    outcome = cli(
        "run", file, "--workers", 1, "--certificate", proof, "--plot", plot, "--format", "mathematica"
    )
    assert outcome.status == 0 and f'"A" -> {str(in_text(-3))[:12]}' in outcome.stdout and plot.exists()
    assert "It is about the problem" in cli("verify", proof, "--problem", file).stdout
    assert cli("diagnose", file, "--json").json["route"] in ("bootstrap", "mass")
    assert "give one [family] with plain targets" in cli("analyze", file).stderr
    for old, new, words in [
        ("3*I", "4*I", "coefficients differ"),
        ("3*I", "(3+I)*I", "coefficients differ"),
        ("1/7", "1/8", "coefficients differ"),
        ("I[3,0]", "I[4,0]", "terms of A"),
        ("A =", "B =", "names"),
        ("m2 = 2", "m2 = 3", "point"),
        ("[amplitudes]", 'prefactor = "msbar"\n[amplitudes]', "prefactors"),
        ("[amplitudes]", "dimension = 2\n[amplitudes]", "dimensions"),
        ("m2 = 2", "m2 = 2\neps = 0.1", "its eps"),
        ("[amplitudes]\nA", "#", "names of the results"),
    ]:
        file.write_text(TEXT.replace(old, new))
        outcome = cli("verify", proof, "--problem", file)
        assert outcome.status == 1 and words in outcome.stderr, new


def test_a_changed_coefficient_fails_without_the_problem_too():
    content = evaluate(parse_problem(TEXT), workers=1).certificate.to_json()
    changed = json.dumps(content).replace('[[2, 1], ["3", "0"]]', '[[2, 1], ["4", "0"]]')
    assert json.loads(changed) != content
    with pytest.raises(CertificateError):
        verify(Certificate.from_json(json.loads(changed)))


def test_a_weighted_statement_does_not_pass_for_its_integral():
    result = run(**BUBBLE, amplitudes={"I[2,1]": "2*I[2,1] + I[2,2]"}, point=POINT, route="mass")
    inner = result.certificate.proofs[0].uses[0].uses[-1]
    assert inner.about.weights
    plain = Certificate.of(inner)
    with pytest.raises(CertificateError, match="part of a sum"):
        verify(plain)
    with pytest.raises(CertificateError, match="bounds sums"):
        verify(plain, family_problem(**BUBBLE, targets=[[2, 1], [2, 2]], point=POINT))
    with pytest.raises(CertificateError, match="one statement of sums"):
        verify(plain, parse_problem(TEXT))


def test_a_series_around_another_eps_is_no_series_in_eps(example):
    result = evaluate(load_problem(example("higgs-to-photons"), eps_order=0, digits=5, workers=1))
    assert list(result.series()) == ["A"]
    (sums,) = result.certificate.sums
    moved = Proof.by(Combine(replace(sums, families=(), eps=sums.eps + 1), ()))
    assert replace(result, certificate=Certificate.of(moved)).series() == {}
