"""Lorentz indices in numerators: contracted ones against scalar products, and open ones against other methods."""

from fractions import Fraction

import mpmath
import pytest
from references import assert_encloses, mp

from stieltjes import InputError, evaluate, family_problem, verify
from stieltjes.problem.statements import sums_of

TRIANGLE = {
    "loop_momenta": ["k"],
    "external_momenta": ["p1", "p2", "p3"],
    "conservation": {"p3": "-p1-p2"},
    "propagators": ["k^2 - 1", "(k+p1)^2 - 2", "(k+p2)^2 - 3"],
    "scalar_products": {"p1^2": "a", "p2^2": "b", "p1*p2": "c"},
    "point": {"a": -1, "b": -2, "c": 1, "mu": 7},
}
VACUUM = {"loop_momenta": ["k", "l"], "propagators": ["k^2 - 1", "l^2 - 1", "(k+l)^2 - 1"]}


def problem(numerator, keys=TRIANGLE, indices=(1, 1, 1), **more):
    target = {"indices": indices, "numerator": numerator, "name": "T"}
    return family_problem(**keys | more, targets=[target], workers=1)


@pytest.mark.parametrize(
    ("indexed", "plain"),
    [
        ("2k(mu) p1(mu)", "2 k.p1"),
        ("mu*k(mu)**2", "7 k^2"),
        ("k(1)*k(2)*g(2,nu)*g(1,rho)*p3(nu)*(p1 + 2k)(rho)", "-k.(p1+p2) * k.(p1 + 2k)"),
        ("(2*(k + p1) - p1)(mu) ((k)) (mu)", "2 k^2 + k.p1"),
        ("g(mu,nu)^2 + g(mu,mu)", "2d"),
        ("(k(mu)*k(nu) - g(mu,nu)*k^2/d) * (p1(mu) + p2(mu))*p1(nu)", "k.(p1+p2) k.p1 - k^2 (a+c)/d"),
        ("(k(mu)*p1(mu))^3", "k(p1) k.p1^2"),
    ],
)
def test_contracted_indices_are_scalar_products(indexed, plain):
    assert sums_of(problem(indexed), 0) == sums_of(problem(plain), 0)


def test_the_vacuum_graph_with_a_contracted_index():
    """2 k.l = D3 - D1 - D2 - 1, and the scalar integral is that of Davydychev and Tausk."""
    with mpmath.workdps(40):
        clausen = 2 * mpmath.sqrt(3) * mpmath.clsin(2, mpmath.pi / 3)
        series = mpmath.taylor(
            lambda e: (
                mpmath.gamma(1 + e) ** 2 * ((clausen * e**2 - 1.5) / (1 - 2 * e) - 1 / (1 - e)) / (1 - e)
            ),
            0,
            2,
        )
        for value, expected in zip(
            evaluate(problem("2*k(mu)*l(mu)", VACUUM), eps_order=0), series, strict=True
        ):
            assert_encloses(value.real, expected, 16)


def test_a_vanishing_gram_determinant():
    """At p^2 = 0 the coefficients are integrals over one Feynman parameter, with F = 1 + x."""
    keys = {"loop_momenta": ["k"], "external_momenta": ["p"], "propagators": ["k^2 - 1", "2 - (k+p)^2"]}
    tensor = problem("k(mu)*k(nu)", keys, (3, 1), scalar_products={"p^2": 0})
    result = evaluate(tensor)
    assert [value.name for value in result] == ["T: g(mu,nu)", "T: p(mu)*p(nu)"]
    with mpmath.workdps(30):
        assert_encloses(
            result["T: g(mu,nu)"].real, mpmath.quad(lambda x: (1 - x) ** 2 / (1 + x), [0, 1]) / 4, 16
        )
        expected = -mpmath.quad(lambda x: (x * (1 - x) / (1 + x)) ** 2, [0, 1]) / 2
        assert_encloses(result["T: p(mu)*p(nu)"].real, expected, 16)
    assert "The tensors are in D = 4 - 2 eps" in result.conventions[0]
    verify(result.certificate, tensor)


@pytest.mark.parametrize(
    ("loops", "lines", "indices", "tensor"),
    [
        ("kl", ["k^2 - 1", "2*l^2", "1 - (k+l+p)^2"], [1, 2, 1], "k(mu)*l(nu)*(k-p)(rho)*k.l"),
        ("k", ["-k^2", "1 - 2*k.p"], [1, 2], "k(mu)*k(nu)*k(rho) + g(mu,nu)*k(rho)"),
        pytest.param(
            "klq",
            ["k^2 - 1", "l^2", "q^2", "(k+l-q+p)^2"],
            [1] * 4,
            "k(mu)*q(nu)*l(rho)",
            marks=pytest.mark.slow,
        ),
    ],
    ids=["two loops", "a linear line", "three loops"],
)
def test_the_structures_add_up_to_each_contraction(loops, lines, indices, tensor):
    """Contracted numerators shift no dimension. These four fix the four coefficients, with p^2 = 1/2."""
    structures = ["g(mu,nu)*p(rho)", "g(mu,rho)*p(nu)", "g(nu,rho)*p(mu)", "p(mu)*p(nu)*p(rho)"]
    numerators = {"T": tensor} | {each: f"({tensor})*{each}" for each in structures}
    result = evaluate(
        family_problem(
            loop_momenta=list(loops),
            external_momenta=["p"],
            propagators=lines,
            scalar_products={"p^2": "1/2"},
            targets=[
                {"indices": indices, "numerator": text, "name": name} for name, text in numerators.items()
            ],
            point={"eps": "1/7"},
        ),
        workers=1,
    )
    s, d = mp("1/2"), 4 - 2 * mp("1/7")
    gram = [[s * (d if i == j else 1) for j in range(3)] + [s**2] for i in range(3)] + [[s**2] * 3 + [s**3]]
    for structure, row in zip(structures, gram, strict=True):
        total = sum(
            c * mp(result[f"T: {each}"].real.midpoint) for c, each in zip(row, structures, strict=True)
        )
        assert_encloses(result[structure].real, total, 15, known_to=13)


def test_euclidean_tensors():
    """In a tadpole, k = q - p, and q(mu) q(nu) averages to the metric times q^2 / 4."""
    keys = {
        "loop_momenta": ["k"],
        "external_momenta": ["p"],
        "propagators": ["(k+p)^2 + 1"],
        "metric": "euclidean",
    }
    for numerator, values in {
        "k(mu)": {"T: p(mu)": "-1/6"},
        "k(mu)*k(nu)": {"T: g(mu,nu)": "1/12", "T: p(mu)*p(nu)": "1/6"},
        "k(mu)*k(nu)*g(mu,nu)": {"T": "5/6"},
    }.items():
        result = evaluate(problem(numerator, keys, [4], scalar_products={"p^2": 3}))
        assert len(result) == len(values)
        for name, value in values.items():
            assert_encloses(result[name].real, Fraction(value), 16)


def test_vacuum_tensors():
    (odd,) = evaluate(problem("k(mu)*k(nu)*l(rho)", VACUUM))
    assert odd.name == "T" and 0 in odd.real and odd.width == 0
    (even,), (trace,) = (
        evaluate(problem(text, VACUUM, point={"eps": "1/5"})) for text in ("k(a)*l(b)", "k.l/d")
    )
    assert even.name == "T: g(a,b)" and even.real.overlaps(trace.real) and even.digits >= 16


@pytest.mark.parametrize(
    ("numerator", "words"),
    [
        ("k(mu)*k(mu)*p1(mu)", "mu occurs more than twice"),
        ("(1 + k(mu)*p1(mu)) * k(mu)*p2(mu)", "mu occurs more than twice"),
        ("k(mu)^3", "can only be squared"),
        ("k(mu) + k(nu)", "mu is open in one term"),
        ("k(mu)*p1", "it is a momentum"),
        ("1/k(mu)", "in a denominator"),
        ("eta(mu,nu)*k(mu)*k(nu)", r"the metric is g\(mu,nu\)"),
        ("g(k,p1)", "a scalar product is k.p"),
        ("*".join(f"k(i{n})" for n in range(12)), "rank 12 is past the limit"),
    ],
)
def test_refusals(numerator, words):
    with pytest.raises(InputError, match=words):
        problem(numerator)
