import random
from fractions import Fraction
from math import factorial

import mpmath
import pytest
from references import assert_encloses, many_digits, mp  # noqa: F401
from stieltjes_pade import bracket, disc, soft_series

from stieltjes import HypothesisError, InputError, evaluate, load_problem, verify
from stieltjes.problem import parse_problem

LOG = [Fraction((-1) ** k, k + 1) for k in range(41)]  # log(1 + x) / x


def box_coefficient(k):
    terms = (factorial(k) * factorial(k - j) * factorial(j) * 3**j * 7 ** (k - j) for j in range(k + 1))
    return Fraction((-1) ** k * sum(terms), factorial(2 * k + 3))


def test_the_series_of_the_box_is_the_closed_form(example):
    """g6 = 1 is twice the tadpole, so g1 is twice the box."""
    for k, coefficient in enumerate(soft_series(load_problem(example("box-system")), "g1", 20)):
        assert_encloses(coefficient, 2 * box_coefficient(k), 50)


def test_the_bracket_of_the_box(example):
    result = evaluate(load_problem(example("box-system")), evaluator="pade", order=20)
    assert round(result["g1"].digits, 2) == 12.45
    series = [2 * mp(box_coefficient(k)) for k in range(21)]
    for bound, degree in ((result["g1"].real.lower, 9), (result["g1"].real.upper, 10)):
        above, below = mpmath.pade(series, degree, 10)
        assert abs(sum(above) / sum(below) - mp(bound)) < 1e-19
    assert any("along (s + (-3) u, t + (-7) u)" in line for line in verify(result.certificate).assumptions)


def test_the_order_rises(example, check_expected):
    check_expected(
        evaluate(load_problem(example("box-system")), evaluator="pade"), example("box-system"), digits=30
    )


def test_the_box_from_its_graph_has_the_exponent_one(example):
    """A series takes several values of eps, and above zero the exponent is more than one."""
    result = evaluate(load_problem(example("box-family")), evaluator="pade", eps_order=1, digits=4, workers=1)
    assert result.reached
    assert_encloses(
        verify(result.certificate).values[0].real,
        mp("0.114540344861610335982132967497489567"),
        4,
        known_to=33,
    )


@pytest.mark.parametrize("start", [3, "3/2"])
def test_it_carries_a_bootstrap_to_another_point(start, example):
    result = evaluate(
        load_problem(example("log2")), evaluator="pade", options={"pade": {"point": {"v": start}}}
    )
    assert_encloses(result["f"].real, mpmath.log(2), 30)
    assert not any("Boundary value" in line for line in verify(result.certificate).assumptions)


def test_a_boundary_value_of_the_user_is_listed(example):
    options = {"pade": {"point": {"v": 3}, "boundary": {"f": "log(3)/2"}}}
    result = evaluate(load_problem(example("log2")), evaluator="pade", options=options)
    assert_encloses(result["f"].real, mpmath.log(2), 30)
    assert "Boundary value: f = log(3)/2." in result.assumptions


def test_an_exponent_above_one_is_refused(example):
    problem = parse_problem(example("box-system").read_text().replace("eps = 0", 'eps = "1/10"'))
    with pytest.raises(InputError, match="exponent at most 1"):
        evaluate(problem, evaluator="pade")
    with pytest.raises(InputError, match="exponent"):
        bracket(LOG, 1, threshold=1, exponent=2)


@pytest.mark.parametrize("x", ["3", "1/1000", "-1/2", "-9/10"])
def test_a_plain_series_on_both_sides_of_zero(x):
    assert_encloses(bracket(LOG, x, threshold=1), mpmath.log1p(mp(x)) / mp(x), 10)


@pytest.mark.parametrize("seed", range(20))
def test_random_measures_at_real_and_complex_points(seed):
    generator = random.Random(seed)
    exponent = generator.choice([Fraction(1), Fraction(1, 3)])
    atoms = [
        (Fraction(generator.randint(1, 9)), Fraction(generator.randint(8, 90), 4))
        for _ in range(generator.randint(1, 9))
    ]
    coefficients, rising = [], Fraction(1)
    for k in range(generator.randint(11, 16)):
        coefficients.append(rising * sum(weight * (-1 / place) ** k for weight, place in atoms))
        rising *= (exponent + k) / (k + 1)

    def function(x):
        return sum(mp(weight) * (1 + x / mp(place)) ** -mp(exponent) for weight, place in atoms)

    real, imag = Fraction(generator.randint(-12, 30), 8), Fraction(generator.randint(4, 20), 8)
    assert_encloses(bracket(coefficients, real, 2, exponent), function(mp(real)), 3)
    found = disc(coefficients, real, imag, 2, exponent)
    error = abs(function(mpmath.mpc(mp(real), mp(imag))) - mpmath.mpc(mp(found.real), mp(found.imag)))
    assert error <= mp(found.radius) + 1e-110 and found.radius < 0.1


def test_a_series_that_is_not_stieltjes_is_contradicted():
    with pytest.raises(HypothesisError):
        bracket([Fraction((-1) ** k, factorial(k)) for k in range(11)], 1, threshold=1)


SUM_OF_VARIABLES = """
[system]
masters = ["f", "one"]
known = { one = 1 }
thresholds = { "-s" = "4 - t", "-t" = "4 - s" }
stieltjes = ["f"]
matrices.s = [["-1/(s+t)", "4/((s+t)*(4-s-t))"], [0, 0]]
matrices.t = [["-1/(s+t)", "4/((s+t)*(4-s-t))"], [0, 0]]
[point]
s = 1.8
t = 1.8
"""


@pytest.mark.parametrize("order", [2, 4, 8, 16])
def test_a_line_through_two_variables_meets_its_threshold_sooner(order):
    """f = -log(1 - z) / z with z = (s + t) / 4."""
    result = evaluate(parse_problem(SUM_OF_VARIABLES), evaluator="pade", order=order)
    assert_encloses(result["f"].real, mpmath.log(10) / mp("9/10"), order // 5)
