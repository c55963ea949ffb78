import pytest
from flint import arb
from stieltjes_functions import random_problem

from stieltjes import evaluate, load_problem
from stieltjes.problem import parse_problem
from stieltjes.run import bootstrap_system
from stieltjes.search.bootstrap import derivative_moments as derivative
from stieltjes_core.algebra import precision
from stieltjes_core.framework import MomentGenerator, Registry, hookimpl
from stieltjes_core.moments import recurrence


def assert_generators_agree(problem):
    with precision(400):
        for line in bootstrap_system(problem).lines:
            for fast, slow in zip(recurrence.expand(line, 9), derivative.expand(line, 9), strict=True):
                assert fast.overlaps(slow)
                assert all(entry.rad() < arb(2) ** -250 for entry in fast.entries())


@pytest.mark.parametrize("seed", range(8))
def test_recurrence_agrees_with_derivatives(seed):
    assert_generators_agree(random_problem(seed)[0])


def test_they_agree_on_rational_combinations(example):
    text = example("box-system").read_text().replace("eps = 0", 'eps = "-1/10"')
    extra = 'stieltjes = { h = "g1*(s-1)/(t^2+m2) + g4/(s-9)", k = "g2" }\n'
    assert_generators_agree(parse_problem(text.replace("known =", extra + "known =")))


def test_wrong_moments_from_a_plugin_cannot_move_a_bound(example):
    class Plugin:
        @hookimpl
        def stieltjes_moment_generators(self):
            def expand(line, order, context):
                matrices = recurrence.expand(line, order)
                for k in range(order + 1):
                    matrices[0][k, 1] *= 2
                return matrices

            yield MomentGenerator(name="wrong", expand=expand)

    result = evaluate(
        load_problem(example("log2")), registry=Registry().add(Plugin()), moments="wrong", order=20
    )
    assert "0.6931471805599453094172321" in result["f"].real
    assert result["f"].digits > 10
