from dataclasses import replace

import pytest

from stieltjes import evaluate, family_problem, verify
from stieltjes.testing import FlowKernelSuite
from stieltjes_core.auxiliary import flow
from stieltjes_core.regions import forward


class TestCompiled(FlowKernelSuite):
    name = "compiled"


@pytest.mark.parametrize("digits", [5, 60])
def test_it_serves_every_stretch_and_changes_no_digit(digits, monkeypatch):
    problem = family_problem(
        edges=[[1, 2, 0], [1, 2, 1], [1, 2, 1]],
        legs=[[1, "p"], [2, "-p"]],
        scalar_products={"p^2": 7},
        point={"eps": "1/7"},
    )
    problem = replace(problem, settings=problem.settings.updated(digits=digits, route="mass", workers=1))
    without = evaluate(problem, kernel="none")
    assert "kernel" not in without.providers
    with monkeypatch.context() as patch:
        patch.delattr(flow.Flow, "_step")
        result = evaluate(problem)
    assert result.providers["kernel"] == "compiled"
    assert result.reached
    for ours, theirs in zip(verify(result.certificate), without, strict=True):
        assert ours.real.overlaps(theirs.real)
        assert ours.width == pytest.approx(theirs.width, rel=1e-3, abs=0)


@pytest.mark.parametrize("digits", [5, 60])
def test_it_serves_every_leg_and_changes_no_digit(digits, monkeypatch):
    problem = family_problem(
        edges=[[1, 2, 0], [1, 2, 1], [1, 2, 1]],
        legs=[[1, "p"], [2, "-p"]],
        scalar_products={"p^2": 7},
        eps_order=1,
    )
    settings = {"digits": digits, "route": "regions", "workers": 1}
    without = evaluate(problem, kernel="none", **settings)
    monkeypatch.setattr(forward, "own_guess", lambda *_: pytest.fail("the kernel's guess was not used"))
    result = evaluate(problem, **settings)
    assert result.reached
    for ours, theirs in zip(result, without, strict=True):
        assert ours.real.overlaps(theirs.real)
        assert ours.width == pytest.approx(theirs.width, rel=1e-2, abs=0)
