from fractions import Fraction

import mpmath
import pytest
from references import assert_encloses, many_digits, mp  # noqa: F401
from stieltjes_functions import random_problem

from stieltjes import HypothesisError, InputError, evaluate, load_problem, system_problem
from stieltjes.problem import parse_problem

LOG = {"u": [["-1/(u-v)", "1/(u*(u-v))"], [0, 0]], "v": [["1/(u-v)", "-1/(v*(u-v))"], [0, 0]]}


def log_problem(**changes):
    keys = {"masters": ["f", "one"], "matrices": LOG, "thresholds": {"u": 0, "v": 0}}
    return system_problem(**{**keys, "point": {"u": 1, "v": 2}, "known": {"one": 1}, **changes})


def edited(example, name, old, new):
    text = example(name).read_text()
    assert old in text
    return parse_problem(text.replace(old, new))


@pytest.mark.parametrize("name", ["log2", "box-system"])
def test_examples(name, example, check_expected):
    check_expected(evaluate(load_problem(example(name))), example(name), digits=30)


@pytest.mark.parametrize("seed", range(25))
def test_random_stieltjes_functions_are_enclosed(seed):
    problem, truth = random_problem(seed)
    for value, expected in zip(evaluate(problem, digits=25).values, truth, strict=True):
        assert_encloses(value.real, expected, 25)
    for order in (1, 2, 3, 7):
        for value, expected in zip(evaluate(problem, order=order).values, truth, strict=True):
            assert str(expected) in value.real


def test_a_thousand_digits():
    with mpmath.workdps(1100):
        assert_encloses(evaluate(log_problem(), digits=1000)["f"].real, mpmath.log(2), 1000)


@pytest.mark.parametrize("exponent", ["1/3", "5/2", "7"])
def test_any_positive_exponent(exponent):
    """f = int_0^1 (x + t (3 - x))^-p dt is Stieltjes with the exponent p."""
    problem = system_problem(
        masters=["f", "a"],
        matrices={"x": [["-1/(x-3)", "1/(x-3)"], [0, "-p/x"]]},
        exponent="p",
        thresholds={"x": 0},
        point={"x": 2, "p": exponent},
        known={"a": "x^(-p)"},
    )
    power = 1 - mp(exponent)
    assert_encloses(evaluate(problem, digits=30)["f"].real, (3**power - 2**power) / power, 30)


def test_a_known_closed_form_scales_the_result():
    result = evaluate(log_problem(known={"one": "pi*gamma(1/3)"}), digits=40)
    assert_encloses(result["f"].real, mpmath.pi * mpmath.gamma(mp("1/3")) * mpmath.log(2), 40)


def test_a_known_interval_limits_the_digits_and_says_so():
    result = evaluate(log_problem(known={"one": ["0.9999999999", "1.0000000001"]}), digits=20)
    assert not result.reached
    assert "intervals for one" in result.message
    for factor in ("0.9999999999", "1.0000000001"):
        assert_encloses(result["f"].real, mp(factor) * mpmath.log(2), 9)


def test_a_rough_second_value_is_tested_and_does_not_limit_the_digits(example):
    good = edited(example, "box-system", "g6 = 1 }", 'g6 = 1, g4 = ["1.3", "1.4"] }')
    assert evaluate(good)["g1"].digits >= 30
    with pytest.raises(HypothesisError, match="g4"):
        evaluate(edited(example, "box-system", "g6 = 1 }", 'g6 = 1, g4 = ["1.4", "1.5"] }'))


def test_targets_that_cancel():
    targets = {"rest": "f - 6931471805/10^10 * one"}
    result = evaluate(log_problem(targets=targets), digits=20)
    assert_encloses(result["rest"].real, mpmath.log(2) - mp("0.6931471805"), 20)


def test_a_point_next_to_a_pole():
    step = Fraction(1, 10**30)
    result = evaluate(log_problem(point={"u": 1, "v": 1 + step}), digits=40)
    assert_encloses(result["f"].real, mpmath.log1p(mp(step)) / mp(step), 40)


def test_wrong_signs_are_contradicted(example, cli):
    outcome = cli("run", example("box-system-wrong-signs"))
    assert (outcome.status, outcome.stdout) == (1, "")
    assert "g1" in outcome.stderr and "direction -s" in outcome.stderr


@pytest.mark.parametrize("evaluator", ["chebyshev", "sdp"])
@pytest.mark.parametrize(
    ("old", "new", "direction"),
    [('"-s" = 4', '"-s" = 4.5', "-s"), ('"-t" = 4', '"-t" = 40', "-t"), ("m2 = 0 }", "m2 = 1 }", "m2")],
)
def test_a_threshold_set_too_high_names_its_direction(old, new, direction, evaluator, example):
    with pytest.raises(HypothesisError, match=f"direction {direction}"):
        evaluate(edited(example, "box-system", old, new), evaluator=evaluator)


@pytest.mark.parametrize("excess", ["0.001", "0.01", "0.03", "0.1", "0.3", "1"])
@pytest.mark.parametrize("order", [6, 12, 24, 48, 96])
def test_a_slightly_false_threshold_gives_no_wrong_interval(excess, order, example):
    truth = evaluate(load_problem(example("box-system")), digits=100)
    try:
        result = evaluate(edited(example, "box-system", '"-t" = 4', f'"-t" = "4 + {excess}"'), order=order)
    except HypothesisError:
        return
    assert all(value.real.overlaps(truth[value.name].real) for value in result.values)


def test_the_massless_box_stalls(example, cli):
    outcome = cli("run", example("massless-box"), "--json")
    assert (outcome.status, outcome.json["status"]) == (3, "stalled")
    assert "do not meet" in outcome.json["message"]
    (value,) = outcome.json["results"]
    assert value["upper"] is None
    assert 0 < mp(value["lower"]) < (mpmath.log(2) ** 2 + mpmath.pi**2) / 3


def test_a_subsystem_is_enclosed_beside_a_master_that_is_not():
    matrices = {"u": [["-1/(u-2)", 0, "1/(u*(u-2))"], [0, "-1/(u+1)", 0], [0, 0, 0]]}
    problem = log_problem(
        masters=["f", "g", "one"], matrices=matrices, thresholds={"u": 0}, point={"u": 1}, targets=["f"]
    )
    assert_encloses(evaluate(problem)["f"].real, mpmath.log(2), 16)


def test_max_order_keeps_what_was_proved():
    result = evaluate(log_problem(), digits=50, max_order=20)
    assert (result.status, result.order) == ("max_order", 20)
    assert_encloses(result["f"].real, mpmath.log(2), 14)


def test_hypotheses_are_listed():
    assumptions = " ".join(evaluate(log_problem()).assumptions)
    assert "Stieltjes in v, with threshold 0 and exponent 1: f" in assumptions
    assert "one = 1" in assumptions


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"point": {"u": 2, "v": 2}}, "pole"),
        ({"point": {"u": -1, "v": 2}}, "past the threshold"),
        ({"exponent": 0}, "must be positive"),
        ({"known": {"one": "log(-1)"}}, "not a finite real number"),
    ],
)
def test_refusals(changes, words):
    with pytest.raises(InputError, match=words):
        evaluate(log_problem(**changes))


def test_a_series_of_a_system_is_only_an_estimate(example):
    result = evaluate(edited(example, "box-system", "eps = 0\n", ""), eps_order=1, digits=10)
    assert (result.status, result.values, result.certificate) == ("estimate", (), None)
    bubble = {each.eps_power: each for each in result.estimates if each.name == "g4"}
    for power in (0, 1):
        with mpmath.workdps(30):
            expected = 2 * mpmath.quad(
                lambda a, k=power: (-mpmath.log(1 + 3 * a * (1 - a))) ** k / (1 + 3 * a * (1 - a)), [0, 1]
            )
        assert abs(mp(bubble[power].value) - expected) < 1e-10
