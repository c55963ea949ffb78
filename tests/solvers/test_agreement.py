"""With only the solver changed, the bounds are the same."""

from dataclasses import replace

import pytest
from stieltjes_functions import random_problem

from stieltjes import evaluate, load_problem, verify
from stieltjes_core.framework import Context, SdpSolver

USABLE = {solver.name for solver in Context().registry.usable(SdpSolver)}
SDPA, SDPB = (
    pytest.param(name, marks=pytest.mark.skipif(name not in USABLE, reason=f"{name} is unusable"))
    for name in ("sdpa", "sdpb")
)


def digits(result):
    return [value.digits for value in result.values]


@pytest.mark.slow
@pytest.mark.parametrize("conditioning", [True, False])
@pytest.mark.parametrize("solver", [SDPA, SDPB])
def test_the_box_at_order_10(solver, conditioning, example):
    problem = load_problem(example("box-system"), evaluator="sdp", order=10)
    result = evaluate(problem, solver=solver, options={"sdp": {"conditioning": conditioning}})
    assert digits(result) == pytest.approx(digits(evaluate(problem, solver="clarabel")), abs=1e-4)
    assert round(result["g1"].digits, 2) == 5.35
    assert verify(result.certificate).values == result.values


@pytest.mark.slow
@pytest.mark.parametrize("conditioning", [True, False])
@pytest.mark.parametrize("solver", [SDPA])
def test_g1_at_order_40(solver, conditioning, example):
    problem = load_problem(example("box-system"), evaluator="sdp", order=40, solver=solver)
    problem = replace(problem, targets={"g1": problem.targets["g1"]})
    value = evaluate(problem, options={"sdp": {"conditioning": conditioning}})["g1"]
    assert round(value.digits, 2) == 23.61
    assert "0.229080689723220671964265934994979134" in value.real


@pytest.mark.parametrize(("seed", "order", "conditioning"), [(0, 2, True), (1, 5, False)])
@pytest.mark.parametrize("solver", [SDPA, SDPB])
def test_random_functions(solver, seed, order, conditioning):
    problem, truth = random_problem(seed)
    settings = {"evaluator": "sdp", "order": order}
    result = evaluate(problem, solver=solver, options={"sdp": {"conditioning": conditioning}}, **settings)
    assert all(str(expected) in value.real for value, expected in zip(result.values, truth, strict=True))
    assert digits(result) == pytest.approx(digits(evaluate(problem, **settings)), abs=1e-3)


@pytest.mark.parametrize("solver", [SDPA, SDPB])
def test_a_set_that_is_open_on_one_side(solver, example):
    problem = load_problem(example("massless-box"), evaluator="sdp", order=6)
    found, expected = (evaluate(problem, solver=name)["f"].real for name in (solver, "clarabel"))
    assert found.upper is None
    assert float(found.lower) == pytest.approx(float(expected.lower), rel=1e-4)
