"""From a graph to its value, against Bessel integrals, quadrature and closed forms."""

from fractions import Fraction

import mpmath
import pytest
from graphs import (
    FOUR_LEGS,
    KITE,
    MANDELSTAM,
    banana,
    bessel_banana,
    bubble,
    lines,
    proved,
    quadrature,
    two_point,
)
from references import assert_encloses, fraction, many_digits, mp  # noqa: F401

from stieltjes import InputError, evaluate, family_problem, load_problem

slow = pytest.mark.slow


@pytest.mark.parametrize(("name", "digits"), [("box-family", 30), ("sunrise", 25), ("sunrise-on-shell", 20)])
def test_examples(name, digits, cli, example, check_expected, tmp_path):
    outcome = cli("run", example(name), "--json", "--certificate", tmp_path / "proof")
    assert outcome.status == 0
    check_expected(outcome.json, example(name), digits=digits)
    assert "below 1e-35" in outcome.json["assumptions"][0]
    assert cli("verify", tmp_path / "proof", "--json").json["results"] == outcome.json["results"]


@pytest.mark.parametrize(
    ("masses", "powers", "s", "dimension", "eps"),
    [
        ((1, 1, 1), (1, 1, 1), -1, 2, 0),
        ((1, 2, 2), (2, 1, 1), 3, 2, "1/7"),
        ((1, 1, 0), (2, 2, 1), -2, 4, "-1/10"),
        ((1, 0, 0), (2, 1, 1), "-1/2", 3, "-1/10"),
        ((1, 0, 0), (2, 1, 1), "1/3", 3, 0),
        ((1, 1, 1), (2, 1, 1), -1, 3, 0),
        ((1, 1, 1, 1), (1, 1, 1, 1), -1, 2, 0),
        ((1, 1, 0, 0), (2, 2, 1, 1), -1, 3, "1/9"),
        pytest.param((1, 2, 3, 4), (1, 1, 1, 1), -1, 2, "1/10", marks=slow),
        pytest.param((1, 1, 1, 1, 1), (1, 1, 1, 1, 1), -1, 2, 0, marks=slow),
        pytest.param((1, 1, 1, 2, 2), (1, 1, 1, 1, 1), 2, 2, "1/10", marks=slow),
    ],
)
def test_bananas(masses, powers, s, dimension, eps):
    (value,) = proved(banana(masses, s, eps, dimension=dimension, targets=[powers]))
    assert_encloses(
        value.real, bessel_banana(masses, powers, s, dimension - 2 * Fraction(eps)), 16, known_to=22
    )


@pytest.mark.parametrize(
    ("masses", "s"),
    [
        ((1, 1, 1, 1, 1), -1),
        ((1, 1, 0, 1, 1), 2),
        ((1, 0, 1, 0, 1), -1),
        pytest.param((1, 2, 3, 4, 5), -1, marks=slow),
    ],
)
def test_kites(masses, s):
    (value,) = proved(two_point(KITE, masses, s))
    reference = quadrature(lines(KITE, masses), {1: [1], 4: [-1]}, [[s]], [1] * 5, 4)
    assert_encloses(value.real, reference, 16, known_to=3)


def test_the_massless_kite_is_six_zeta_three():
    (value,) = proved(two_point(KITE, [0] * 5, -2))
    assert_encloses(value.real, 3 * mpmath.zeta(3), 16)


@pytest.mark.parametrize("masses", [(1, 1, 1, 1, 1, 1), pytest.param((1, 1, 1, 1, 1, 0), marks=slow)])
def test_a_two_loop_vertex(masses):
    edges = lines([(3, 4), (3, 5), (4, 1), (5, 2), (4, 5), (1, 2)], masses)
    products = {"p1^2": 0, "p2^2": 0, "(p1+p2)^2": "s"}
    legs, powers = [[1, "p1"], [2, "p2"], [3, "-p1-p2"]], [1, 1, 1, 1, 1, 1]
    problem = family_problem(
        edges=edges, legs=legs, scalar_products=products, point={"s": -2, "eps": "-1/10"}
    )
    reference = quadrature(edges, {1: [1, 0], 2: [0, 1], 3: [-1, -1]}, [[0, -1], [-1, 0]], powers, 4.2)
    assert_encloses(proved(problem)[0].real, reference, 16, known_to=2)


@slow
def test_a_double_box():
    edges = lines([(1, 2), (2, 5), (5, 3), (3, 4), (4, 6), (6, 1), (5, 6)], [1, 1, 1, 1, 1, 1, 0])
    point = {"s": -1, "t": -3, "eps": "1/10"}
    problem = family_problem(edges=edges, legs=FOUR_LEGS, scalar_products=MANDELSTAM, point=point)
    inflows = {1: [1, 0, 0], 2: [0, 1, 0], 3: [0, 0, 1], 4: [-1, -1, -1]}
    reference = quadrature(edges, inflows, [[0, -0.5, 2], [-0.5, 0, -1.5], [2, -1.5, 0]], [1] * 7, 3.8)
    assert_encloses(proved(problem)[0].real, reference, 16, known_to=2)


@pytest.mark.parametrize("masses", [(1, 2, 3), (1, 1, 1), (1, 1, 1, 1)])
def test_vacuum_graphs(masses):
    (value,) = proved(family_problem(edges=lines([(1, 2)] * len(masses), masses), dimension=2))
    assert_encloses(value.real, bessel_banana(masses, [1] * len(masses), 0, 2), 16, known_to=22)


def test_signs_numerators_and_divergent_targets():
    """With D = k^2 - m2, the numerator (k + p)^2 - 2 averages to D + s + m2 - 2."""
    problem = family_problem(
        loop_momenta=["k"],
        external_momenta=["p"],
        propagators=["k^2 - m2", "(k+p)^2 - 2"],
        scalar_products={"p^2": "s"},
        targets=[[1, 1], [2, 1], [2, -1], [0, 0], {"indices": [1, 1], "dimension": 3}],
        point={"s": -3, "m2": 1, "eps": "-1/5"},
    )
    divergent, dotted, numerator, nothing, odd = proved(problem)
    d = Fraction(22, 5)
    assert_encloses(divergent.real, bubble(1, 2, -3, d), 16, known_to=28)
    assert_encloses(dotted.real, -bubble(1, 2, -3, d, (2, 1)), 16, known_to=28)
    assert_encloses(numerator.real, -mpmath.gamma(1 - mp(d) / 2) - 4 * mpmath.gamma(2 - mp(d) / 2), 16)
    assert nothing.real.lower == nothing.real.upper == 0
    assert_encloses(odd.real, bubble(1, 2, -3, d - 1), 16, known_to=28)


def test_dependent_propagators_by_partial_fractions():
    propagators = ["-k^2 + 1", "-k^2 + 3", "-(k+p)^2 + 2"]
    keys = {"loop_momenta": ["k"], "external_momenta": ["p"], "scalar_products": {"p^2": -1}}
    (value,) = proved(family_problem(propagators=propagators, dimension=2, **keys))
    assert_encloses(value.real, (bubble(1, 2, -1, 2) - bubble(3, 2, -1, 2)) / 2, 16, known_to=28)


@pytest.mark.parametrize("evaluator", ["sdp", "pade"])
def test_the_other_evaluators_serve_families(evaluator):
    result = evaluate(banana((1, 2), -1, "-1/10", dimension=2), evaluator=evaluator, order=12)
    assert_encloses(result.values[0].real, bubble(1, 2, -1, "11/5"), 7, known_to=28)


def test_complete_monotonicity_bounds_a_bubble_from_below():
    result = evaluate(banana((1, 2), -1, "-1/10", dimension=2), evaluator="cm", order=12)
    enclosure, reference = result.values[0].real, fraction(bubble(1, 2, -1, "11/5"))
    assert reference in enclosure
    assert enclosure.lower > reference * Fraction(99, 100)


def test_the_bootstrap_refuses_a_family_without_a_euclidean_region(example):
    point = {"y12": 1, "y23": 2, "y34": 3, "y45": 4, "y51": 5}
    with pytest.raises(InputError, match="there is no Euclidean region"):
        evaluate(load_problem(example("double-pentagon"), point=point), route="bootstrap")


def test_a_family_past_the_limits_is_refused_with_its_size():
    with pytest.raises(InputError, match=r"7 loops.*sectors.*limits"):
        banana([1] * 8, -1)
    ends = [
        (1, 2),
        (2, 3),
        (3, 4),
        (4, 5),
        (5, 6),
        (6, 7),
        (7, 8),
        (8, 9),
        (9, 10),
        (10, 1),
        (2, 10),
        (3, 9),
        (4, 8),
        (5, 7),
    ]
    with pytest.raises(InputError, match=r"about \S+ equations, past the limit"):
        evaluate(two_point(ends, [1] * 14, -1, targets=[[3] * 14]))
