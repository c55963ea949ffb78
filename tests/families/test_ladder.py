"""The three-loop ladder. The tests share a cache, and so the reduction."""

import re
from fractions import Fraction

import pytest

from stieltjes import evaluate, load_problem, verify
from stieltjes.run import bootstrap_system
from stieltjes.studies import compare

pytestmark = pytest.mark.slow


def test_twenty_five_digits(example, check_expected):
    problem = load_problem(example("ladder"))
    result = evaluate(problem)
    check_expected(verify(result.certificate), example("ladder"), digits=25)
    masters = bootstrap_system(problem).masters
    assert len(masters) == 60
    assert len({re.sub(r"[1-9]", "1", master) for master in masters}) == 35


def test_the_evaluators_overlap(example, check_expected):
    comparison = compare(load_problem(example("ladder")), ["chebyshev", "sdp", "cm", "pade"], orders=[8])
    assert not comparison.conflicts
    for method in comparison.methods:
        check_expected(method.result, example("ladder"), digits=1)


def test_the_first_laurent_coefficients_round_to_the_published_ones(example):
    result = evaluate(load_problem(example("ladder-laurent")), eps_order=1, digits=8)
    names = list(dict.fromkeys(value.name for value in result.values))
    for index, power, text in re.findall(
        r"# expect (\d) eps\^([01]) (\S+)", example("ladder-laurent").read_text()
    ):
        value = result[names[int(index)], int(power)]
        assert (
            value.real.lower - Fraction(1, 10**18) <= Fraction(text) <= value.real.upper + Fraction(1, 10**18)
        )
        assert value.digits >= 8
