"""The suite for evaluators."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

import pytest
from flint import arb

from stieltjes_core.algebra import dyadic, precision, to_fraction
from stieltjes_core.certificate import Certificate, verify
from stieltjes_core.framework import Context, Evaluator
from stieltjes_core.results import Result
from stieltjes_core.testing.suite import ProviderSuite, run_settings

from ..problem import system_problem
from ..run import evaluate
from .box import assert_encloses_the_box, box


def _logarithm(context: Context, order: int) -> Result:
    """f(x) = log(1 + x) / x, the Stieltjes transform of the uniform measure, at x = 1."""
    problem = system_problem(
        ["f", "one"], {"x": [["-1/x", "1/(x*(1 + x))"], [0, 0]]}, {"x": 1}, {"x": 1}, {"one": 1}
    )
    problem = replace(problem, file=context.folder / "logarithm.toml")
    return evaluate(problem, **run_settings(context.updated(order=order)))


def _log_2() -> Fraction:
    with precision(1000):
        return to_fraction(dyadic(arb(2).log()))


class EvaluatorSuite(ProviderSuite[Evaluator]):
    """The checker must accept the witnesses, and they must give bounds that improve with the order."""

    kind = Evaluator

    def exercise(self, provider: Evaluator, context: Context) -> object:
        return _logarithm(context, 6).values

    @pytest.mark.parametrize("order", [1, 2, 3, 8])
    def test_low_even_and_odd_orders(self, provider: Evaluator, context: Context, order: int) -> None:
        assert _log_2() in _logarithm(context, order)["f"].real

    def test_a_higher_order_gives_a_closer_bound(self, provider: Evaluator, context: Context) -> None:
        """One side is enough: some constraints leave the other open."""
        distances = []
        for order in (6, 12):
            found = _logarithm(context, order)["f"].real
            bounds = [bound for bound in (found.lower, found.upper) if bound is not None]
            assert bounds, f"nothing is bounded at order {order}"
            distances.append(min(abs(bound - _log_2()) for bound in bounds))
        assert distances[1] < distances[0] / 2

    def test_the_certificate_of_a_coupled_system_holds(self, provider: Evaluator, context: Context) -> None:
        result = evaluate(box(context.folder), **run_settings(context.updated(order=6)))
        assert_encloses_the_box(result)
        assert result.certificate is not None
        result.certificate.save(context.folder / "proof.json")
        assert verify(Certificate.load(context.folder / "proof.json")).values == result.values
