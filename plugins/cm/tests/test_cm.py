import math

import pytest

from stieltjes import evaluate, load_problem, verify

LOG_2 = "0.69314718055994530941723212"


def test_log_2_at_second_order(example):
    found = evaluate(load_problem(example("log2")), evaluator="cm", order=2)["f"].real
    assert (float(found.lower), float(found.upper)) == pytest.approx(((1 + math.sqrt(17)) / 8, 1), abs=1e-6)
    assert (8 * found.lower - 1) ** 2 <= 17 and found.upper >= 1


@pytest.mark.parametrize(("order", "width"), [(4, "3.1e-02"), (6, "3.0e-03"), (8, "3.0e-04")])
def test_the_widths_for_log_2(order, width, example):
    result = evaluate(load_problem(example("log2")), evaluator="cm", order=order)
    assert LOG_2 in result["f"].real
    assert f"{float(result['f'].width):.1e}" == width
    assert verify(result.certificate).values == result.values


def test_signs_alone_are_weaker(example):
    problem = load_problem(example("log2"), evaluator="cm", order=9)
    signs, blocks = evaluate(problem, options={"cm": {"hankel": False}})["f"], evaluate(problem)["f"]
    assert LOG_2 in signs.real
    assert blocks.width < signs.width < 0.2


def test_a_completely_monotone_wrong_solution_leaves_one_side_open(example):
    """1/(-s) solves the homogeneous equations of the box."""
    found = evaluate(load_problem(example("box-system")), evaluator="cm", order=8)["g2"].real
    assert found.upper is None
    assert 0.81 < found.lower < 0.8182866164
