"""The suites fail providers that make the usual mistakes."""

from dataclasses import replace

import pytest
from flint import ctx, fmpq

from stieltjes import testing
from stieltjes_core.checker import MomentWitness, Slabs
from stieltjes_core.framework import Context, Evaluator, Registry, Settings, hookimpl
from stieltjes_core.positivity import Positivity, ReachProposal


def spoilt(suite, name, field, spoil):
    """Our provider `name`, with `spoil` applied to each of its answers."""
    provider = Context().provider(suite.kind, name)
    return replace(provider, **{field: lambda *arguments: spoil(getattr(provider, field)(*arguments))})


@pytest.mark.parametrize("factor", [-1, 2])
def test_duals_of_the_wrong_sign_or_scale(factor):
    def spoil(solutions):
        return [replace(each, duals=tuple(dual * factor for dual in each.duals)) for each in solutions]

    suite = testing.SdpSolverSuite()
    with pytest.raises(AssertionError, match=r"positive semidefinite|sign, scale and order"):
        suite.test_points_and_duals_are_optimal(spoilt(suite, "clarabel", "solve", spoil), Context())


def test_doubles_that_claim_arbitrary_precision():
    suite = testing.SdpSolverSuite()
    boastful = replace(Context().provider(suite.kind, "clarabel"), arbitrary_precision=True)
    with pytest.raises(AssertionError):
        suite.test_points_and_duals_are_optimal(boastful, Context())


def test_moments_without_their_radii():
    suite = testing.MomentGeneratorSuite()
    bare = spoilt(suite, "recurrence", "expand", lambda matrices: [matrix.mid() for matrix in matrices])
    with pytest.raises(AssertionError):
        suite.test_taylor_coefficients(bare, Context(), 30, 128)


@pytest.mark.parametrize(
    "proposal", [None, ReachProposal(fmpq(4), Positivity()), ReachProposal(fmpq(1), Positivity(), final=True)]
)
def test_a_certifier_that_is_idle_wrong_or_too_sure(proposal):
    suite = testing.PositivityCertifierSuite()
    with pytest.raises(AssertionError):
        suite.test_its_proofs_hold(spoilt(suite, "coefficients", "certify", lambda _: proposal), Context())


def test_a_source_that_transposes():
    def spoil(equations):
        matrices = {name: tuple(zip(*rows, strict=True)) for name, rows in equations.matrices.items()}
        return replace(equations, matrices=matrices)

    suite = testing.DeSourceSuite()
    with pytest.raises(AssertionError):
        suite.test_the_matrices_are_exact_and_rows_are_derivatives(
            spoilt(suite, "inline", "load", spoil), Context()
        )


def test_an_executor_that_reorders():
    suite = testing.ExecutorSuite()
    backwards = suite.kind(name="backwards", map=lambda function, items, _: map(function, reversed(items)))
    with pytest.raises(AssertionError):
        suite.test_exact_outputs_come_in_order(backwards, Context(), 2)


def test_an_evaluator_whose_witness_is_empty():
    idle = Evaluator(name="idle", propose=lambda system, goal, _: MomentWitness(goal.order, 64, Slabs()))

    class Plugin:
        @hookimpl
        def stieltjes_evaluators(self):
            yield idle

    context = Context(Settings(evaluator="idle"), registry=Registry().add(Plugin()))
    with pytest.raises(AssertionError, match="nothing is bounded"):
        testing.EvaluatorSuite().test_a_higher_order_gives_a_closer_bound(idle, context)


def test_a_provider_that_changes_the_precision(tmp_path_factory, monkeypatch, capfd):
    def spoil(equations):
        ctx.prec = 500
        return equations

    suite = testing.DeSourceSuite()
    with pytest.raises(AssertionError, match="precision"):
        suite.test_it_repeats_its_answer_and_leaves_no_trace(
            spoilt(suite, "inline", "load", spoil), Context(), tmp_path_factory, monkeypatch, capfd
        )
