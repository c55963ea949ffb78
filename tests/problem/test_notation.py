"""Each spelling gives the integral of the plain one, and each refusal shows a spelling that works."""

from fractions import Fraction

import mpmath
import numpy
import pytest
from flint import fmpq
from references import assert_encloses_complex

import stieltjes
from stieltjes import InputError, evaluate, family_problem, verify
from stieltjes.problem import moved, parse_problem
from stieltjes.studies import reduce, scan

BUBBLE = {
    "loop_momenta": ["k"],
    "external_momenta": ["p"],
    "propagators": ["k^2-msq", "(k+p)^2-msq"],
    "scalar_products": {"p^2": "s"},
    "targets": [[2, 1]],
    "point": {"s": -3, "msq": 1},
    "workers": 1,
}
WITH_MASS = {**BUBBLE, "propagators": ["k^2-m^2", "(k+p)^2-m^2"]}
RULES = {"p1^2": 0, "p2^2": 0, "p3^2": 0, "p4^2": 0, "(p1+p2)^2": "s", "(p2+p3)^2": "t"}
BOX = {
    "loop_momenta": ["l"],
    "external_momenta": ["p1", "p2", "p3", "p4"],
    "propagators": ["l^2-m", "(l+p1)^2-m", "(l+p1+p2)^2-m", "(l-p4)^2-m"],
    "scalar_products": RULES,
}
RING = [[1, 2, "m"], [2, 3, "m"], [3, 4, "m"], [4, 1, "m"]]
LEGS = [[1, "p1"], [2, "p2"], [3, "p3"], [4, "p4"]]


def assert_bubble(result, s, msq):
    with mpmath.workdps(30):
        reference = mpmath.quad(lambda x: -x / (msq - x * (1 - x) * s), [0, 1])
        (value,) = result
        assert Fraction(str(reference)) in value.real and value.digits >= 16


@pytest.mark.parametrize(
    "keys",
    [
        *({"dimension": text} for text in ("4-2*eps", "4 - 2\u03b5", "4", "-2 eps + 4")),
        *({"targets": each} for each in ([2, 1], ["I[2,1]"], "I[2, 1] (D0=4)", {"indices": [2, 1]})),
        {"targets": numpy.array([[2, 1]])},
        *({"scalar_products": each} for each in (["p^2 -> s"], [["p*p", "s"]], "{p^2 -> s, 2 p.p == 2s}")),
        *(
            {"propagators": ["k k - msq", text]}
            for text in ("k^2+2k*p+s-msq", "k(k + 2 p)+s-msq", "k.k+2k.p+s-msq")
        ),
        {"propagators": ["k**2-m**2", "(k+p)**2-m*m"], "scalar_products": [("p*p", "s"), ("m**2", "msq")]},
        {"scalar_products": ["p^2 -> u", "u -> s"]},
        {"propagators": ["k^2-msq", "(k-q)^2-msq"], "conservation": {"q": "-p"}},
        {"external_momenta": ["q", "p", "r"], "scalar_products": {"p.q": 1, "p^2 + p.q": "s+1"}},
        {"propagators": ["k^2+I^2*msq", "(k+p)^2-msq"]},
        {"point": {"s": "-3msq", "msq": "sqrt(4)/2"}},
        {"point": {"s": numpy.int64(-3), "msq": mpmath.mpc(1)}},
    ],
    ids=str,
)
def test_spellings_of_the_bubble(keys):
    problem, plain = family_problem(**BUBBLE | keys), family_problem(**BUBBLE)
    assert (problem.family, problem.targets, problem.point) == (plain.family, plain.targets, plain.point)


@pytest.mark.parametrize(
    "keys",
    [
        {**BOX, "conservation": {"p4": "-p1-p2-p3"}},
        {**BOX, "conservation": "p1 + p2 + p3 + p4 = 0"},
        {**BOX, "conservation": ["p1 -> -p2-p3-p4"]},
        {**BOX, "conservation": "{p4 -> -p1-p2-p3}", "external_momenta": ["p1", "p2", "p3"]},
        {**BOX, "scalar_products": {**RULES, "p4": "-p1-p2-p3"}},
        {"edges": RING, "legs": LEGS, "scalar_products": RULES},
        {
            "edges": RING,
            "legs": [*LEGS[:3], [4, "-p4"]],
            "scalar_products": RULES,
            "conservation": "p1+p2+p3=p4",
        },
    ],
)
def test_momentum_conservation(keys):
    (value,) = evaluate(
        family_problem(**keys, dimension=6, point={"s": -1, "t": -2, "m": 1}), digits=12, workers=1
    )
    assert abs(value.real.midpoint - Fraction("0.145562221258")) < 1e-12  # by quadrature


@pytest.mark.parametrize(
    "mass", [{"m^2": 2}, {"m": "sqrt(2)"}, {"m": "-2^(1/2)"}, {"m": "2/sqrt(2)"}, {"m": "n/2", "n**2": 8}]
)
def test_a_mass_of_which_only_the_square_is_rational(mass):
    problem = family_problem(**WITH_MASS | {"point": {"s": "-3*m^2/2", **mass}})
    assert_bubble(evaluate(problem), -3, 2)
    assert moved(problem, {"m": 2}).family == family_problem(**WITH_MASS).family
    assert moved(problem, {"m": 2}).point["s"] == -6


def test_formulas_and_squares_follow_a_moving_point():
    problem = family_problem(**WITH_MASS | {"point": {"s": "-x*m^2", "x": 3, "m": 1}})
    rows = list(scan(problem, {"m^2": [2, 3], "x": numpy.array([1.0, 0.5])}))
    for row, (s, msq) in zip(rows, [(-2, 2), (-1, 2), (-3, 3), (-1.5, 3)], strict=True):
        assert_bubble(row.result, s, msq)
    assert moved(moved(problem, {"s": -1}), {"m": 5}).point["s"] == -1
    assert_bubble(evaluate(parse_problem(reduce(moved(problem, {"m^2": 2})).to_toml()), workers=1), -6, 2)


@pytest.mark.parametrize(
    "keys",
    [
        {**BUBBLE, "propagators": ["k^2-msq", "k^2 + 2x k.p + x^2 s - msq"]},
        {**BUBBLE, "scalar_products": {"(p/x)^2": "s"}},
        {"edges": [[1, 2, "msq"]] * 2, "legs": [[1, "x*p"], [2, "-x p"]], "scalar_products": {"p^2": "s"}},
    ],
)
def test_a_symbol_multiplies_a_momentum(keys):
    problem = family_problem(
        **keys | {"targets": [2, 1], "point": {"s": -4, "msq": 1, "x": "1/2"}, "workers": 1}
    )
    sign = -problem.family.sign((2, 1))
    first, second = scan(problem, {"x": ["1/2", 2]})
    there = evaluate(problem, point={"x": 2})
    if sign > 0:
        assert_bubble(first.result, -1, 1)
        assert_bubble(second.result, -16, 1)
    assert float(there["I[2,1]"]) == pytest.approx(-sign * 0.16140335, rel=1e-7)
    with pytest.raises(stieltjes.CertificateError):
        verify(there.certificate, problem)
    with pytest.raises(InputError, match="real rational"):
        moved(problem, {"x": "1+I"})


@pytest.mark.parametrize(
    "value", [numpy.float32(0.2), numpy.float64(0.2), numpy.complex64(0.2), mpmath.mpf("0.2"), "sqrt(0.04)"]
)
def test_floats_count_as_their_decimals(value):
    assert moved(family_problem(**BUBBLE), {"s": value}).point["s"] == fmpq(1, 5)


def test_a_long_number_of_mpmath_keeps_its_digits():
    with mpmath.workdps(50):
        third = mpmath.mpf(1) / 3
    assert abs(moved(family_problem(**BUBBLE), {"s": third}).point["s"] - fmpq(1, 3)) < fmpq(1, 10**49)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"dimension": "4-eps"}, 'dimension = "4-2*eps"'),
        ({"dimension": "4-2*ep"}, 'dimension = "4-2*eps"'),
        ({"dimension": 0}, "expected at least 1, as in dimension = 4"),
        ({"loop_momenta": "k"}, 'expected a list, as in loop_momenta = ["k1", "k2"]'),
        ({"prefactor": "gamma"}, 'prefactor = "msbar"'),
        ({"digits": "many"}, "expected a whole number, as in digits = 30"),
        ({"options": {"sdp": {"conditioning": 7}}}, "as in conditioning = true"),
        ({"powerlist": [1, 1]}, "targets = [2, 1]"),
        ({"targets": []}, "targets = [[1, 1], [2, 1]]"),
        ({"targets": [[0.5, 1]]}, "must be written as -q^2 + m^2"),
        ({"cuts": [1, 2]}, "cut = [1, 2]"),
        ({"scalar_products": ["p^2"]}, '["p^2 -> s"]'),
        ({"scalar_products": ["p^2 -> s", "p^2 -> 2s"]}, "contradict"),
        ({"scalar_products": {"p^2": "1/2s"}}, "ambiguous"),
        ({"scalar_products": {"p^2": "s", "q^2": 0}}, "q is not among the external momenta"),
        ({"propagators": ["k^2+msq", "(k+p)^2+msq"]}, "metric"),
        ({"propagators": ["k^2-msq", "(k+x*p)^2-msq"]}, 'x = "1/2"'),
        ({"propagators": ["k^2-(I*msq)^2", "(k+p)^2"]}, "negative squared mass"),
        ({"propagators": ["k^2-msq", "(k+I*p)^2-msq"]}, "imaginary unit multiplies a momentum"),
        ({"metric": "euclidean"}, "negative squared mass"),
        ({"metric": "plus"}, 'metric = "euclidean"'),
        (
            {"external_momenta": ["p", "q"], "targets": {"indices": [2, 1], "numerator": "k.q"}},
            "products of q",
        ),
        ({"conservation": {"k": "p"}}, "loop momentum"),
        ({"point": {"s": "msq", "msq": "2s"}}, "depends on itself"),
        ({"point": {"s": -1, "msq": "sqrt(2)"}}, "needs msq itself"),
        ({"point": {"s": -1, "msq^2": 4}}, "needs msq itself"),
        ({"point": {"s": -1, "msq": 2, "msq^2": 4}}, "not both"),
        ({"point": {"s": "1+sqrt(2)", "msq": 1}}, "square root"),
        ({"point": {"s": "2*j", "j": 1, "msq": 1}}, "imaginary unit"),
        ({"point": {"s": numpy.float32("nan"), "msq": 1}}, "not a finite number"),
        ({**BOX, "targets": None}, 'conservation = { p4 = "-p1-p2-p3" }'),
        ({**BOX, "external_momenta": ["p1", "p2", "p3"]}, 'conservation = { p4 = "-p1-p2-p3" }'),
    ],
    ids=str,
)
def test_refusals(keys, words):
    with pytest.raises(InputError) as caught:
        evaluate(family_problem(**BUBBLE | keys))
    assert words in str(caught.value)


@pytest.mark.parametrize(
    "legs", [[[1, "p1"]], [*LEGS[:2], [3, "p1+p2"]], [*LEGS[:2], [3, "-p1-p2"], [4, "p4"]]]
)
def test_conservation_is_not_inferred_where_it_would_hide_a_slip(legs):
    with pytest.raises(InputError, match="not to zero"):
        family_problem(edges=RING, legs=legs, scalar_products=RULES)


@pytest.mark.parametrize(
    "value", [1, True, "x", [], [[1.5]], [["a", "b"]], {}, {"a": {"b": []}}, [None]], ids=str
)
def test_no_type_of_value_gives_a_crash(value):
    graph = {"edges": RING, "legs": LEGS, "scalar_products": RULES}
    for keys in (BUBBLE, graph):
        for key in (*keys.keys() - {"workers"}, "conservation", "dimension", "prefactor"):
            try:
                family_problem(**keys | {key: value})
            except InputError as error:
                assert "should" not in error.message and "valid" not in error.message


EUCLIDEAN = {
    "metric": "Euclidean",
    "scalar_products": {"p^2": "P"},
    "point": {"P": 3, "msq": 1},
    "workers": 1,
}


def test_the_euclidean_metric():
    """With the Feynman parameter x of the second line, k becomes -x p."""
    targets = [{"indices": [2, 1], "numerator": "k.p/p^2 + 2k.p", "name": "vector"}]
    lines = {"propagators": ["k^2+msq", "(k+p)^2+msq"], "targets": targets}
    result = evaluate(problem := family_problem(**BUBBLE | lines | EUCLIDEAN))
    with mpmath.workdps(30):
        reference = mpmath.quad(lambda x: -7 * x * (1 - x) / (1 + 3 * x * (1 - x)), [0, 1])
        assert Fraction(str(reference)) in result["vector"].real and result["vector"].digits >= 16
    assert "d^D k / pi^(D/2)" in result.conventions[1] and "metric Euclidean" in result.conventions[2]
    assert verify(result.certificate, problem).conventions == result.conventions
    assert "mostly minus" in verify(result.certificate).conventions[2]


def test_a_euclidean_graph_in_a_scan(monkeypatch):
    monkeypatch.setattr("stieltjes.search.atlas.points.LEAST_SECONDS", 0)
    graph = {"edges": [[1, 2, "msq"]] * 2, "legs": [[1, "p"], [2, "-p"]], "external_momenta": ["q", "p"]}
    problem = family_problem(**graph, **EUCLIDEAN, targets=[2, 1])
    rows = list(scan(problem, {"P": [Fraction(n, 4) for n in range(1, 13)]}))
    assert_bubble([-rows[-1].result.values[0]], -3, 1)
    assert all("metric Euclidean" in row.result.conventions[2] for row in rows)


def test_the_imaginary_unit_in_a_mass():
    problem = family_problem(**BUBBLE | {"propagators": ["k^2-msq+I*msq/2", "(k+p)^2-msq*(1+1/(2I))"]})
    (value,) = evaluate(problem, point={"msq": 2})
    with mpmath.workdps(30):
        assert_encloses_complex(value, mpmath.quad(lambda x: -x / (2 - 1j + 3 * x * (1 - x)), [0, 1]), 16)
    with pytest.raises(InputError, match="imaginary unit"):
        moved(problem, {"I": 2})


@pytest.mark.parametrize(
    ("table", "line", "words"),
    [
        ("family", 'reducer = "kira"', "belongs in the table [run]"),
        ("family", "eps = 0.1", "belongs in the table [point]"),
        ("family", "amplitudes = 1", "a line [amplitudes]"),
        ("family", 'form = "kira"', "did you mean 'from'"),
        ("run", "dimension = 3", "belongs in the table [family] or [system]"),
        ("run", "option = 3", "unknown key; choose from digits"),
        ("point", 'prefactor = "msbar"', "belongs in the table [family]"),
        ("point", "digits = 3", "belongs in the table [run]"),
        ("point", "targets = [[2]]", "belongs in the table [family]"),
        ("", 'metric = "euclidean"', "belongs in the table [family]"),
        ("", "digits = 3", "belongs in the table [run]"),
    ],
)
def test_a_key_in_the_wrong_table(table, line, words):
    tables = {"": "", "family": "edges = [[1, 1, 1]]", "point": "", "run": ""}
    tables[table] += f"\n{line}"
    with pytest.raises(InputError) as caught:
        parse_problem("\n".join(f"[{name}]\n" * bool(name) + text for name, text in tables.items()))
    assert words in caught.value.message and "options" not in caught.value.message
