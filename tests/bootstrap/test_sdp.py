import random
from dataclasses import replace
from fractions import Fraction
from statistics import median

import mpmath
import pytest
from flint import fmpq, fmpq_mat
from references import assert_encloses, many_digits, mp  # noqa: F401
from stieltjes_functions import random_problem

from stieltjes import BackendError, evaluate, load_problem, system_problem, verify
from stieltjes_core.framework import Registry, SdpSolver, hookimpl
from stieltjes_core.sdp import SdpSolution

INTERVALS = {2: ("2/3", "3/4"), 4: ("9/13", "25/36"), 6: ("131/189", "61/88"), 8: ("445/642", "3743/5400")}
# Table 1 of Brochet et al.: the median digits, and those of g1.
TABLE = {
    6: (3.77, 2.77),
    8: (5.22, 4.08),
    10: (6.56, 5.35),
    12: (7.83, 6.59),
    16: (10.28, 9.04),
    20: (12.71, 11.48),
    24: (15.14, 13.91),
    30: (18.80, 17.55),
    40: (24.88, 23.61),
}


def with_solver(solve, **fields):
    class Plugin:
        @hookimpl
        def stieltjes_sdp_solvers(self):
            yield SdpSolver(name="odd", solve=solve, **fields)

    return {"registry": Registry.installed().add(Plugin()), "solver": "odd", "evaluator": "sdp"}


def clarabel(sdp, context):
    return context.provider(SdpSolver, "clarabel").solve(sdp, context)


@pytest.mark.parametrize("order", INTERVALS)
def test_the_spectrahedra_of_log_2(order, example):
    found = evaluate(load_problem(example("log2")), evaluator="sdp", order=order)["f"].real
    lower, upper = map(Fraction, INTERVALS[order])
    assert 0 <= lower - found.lower < (upper - lower) / 10**5
    assert 0 <= found.upper - upper < (upper - lower) / 10**5


@pytest.mark.parametrize("order", [pytest.param(n, marks=[pytest.mark.slow] * (n > 20)) for n in TABLE])
def test_the_table_of_the_box(order, example):
    problem = load_problem(example("box-system"))
    result, truth = evaluate(problem, evaluator="sdp", order=order), evaluate(problem, digits=60)
    digits = (median(value.digits for value in result.values), result["g1"].digits)
    assert digits == pytest.approx(TABLE[order], abs=0.02)
    assert all(value.real.overlaps(truth[value.name].real) for value in result.values)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("order", [2, 5, 12])
def test_random_functions_at_even_and_odd_orders(seed, order):
    problem, truth = random_problem(seed)
    result, plain = evaluate(problem, evaluator="sdp", order=order), evaluate(problem, order=order)
    for value, other, expected in zip(result.values, plain.values, truth, strict=True):
        assert str(expected) in value.real
        assert other.width is None or value.width < other.width
    assert verify(result.certificate).values == result.values


def test_the_order_rises(example):
    assert_encloses(evaluate(load_problem(example("log2")), evaluator="sdp")["f"].real, mpmath.log(2), 30)


def test_a_measure_with_two_atoms():
    """f = 1/(x + 1) + 2/(x + 3), so every large block is singular."""
    problem = system_problem(
        masters=["f", "one"],
        matrices={"x": [["-1/(x-5)", "(6/(x+1)^2 + 16/(x+3)^2)/(x-5)"], [0, 0]]},
        thresholds={"x": 1},
        point={"x": 1},
        known={"one": 1},
    )
    assert_encloses(evaluate(problem, evaluator="sdp", order=10)["f"].real, Fraction(1), 6)


def test_without_a_centre_from_the_fit_one_side_is_still_bounded(example):
    value = evaluate(load_problem(example("massless-box")), evaluator="sdp", order=10)["f"].real
    assert value.upper is None
    assert 2 < mp(value.lower) < (mpmath.log(2) ** 2 + mpmath.pi**2) / 3


def test_only_the_targets_are_solved(example):
    counts = []

    def counting(sdp, context):
        counts.append(len(sdp.objectives))
        return clarabel(sdp, context)

    problem = load_problem(example("box-system"))
    result = evaluate(
        replace(problem, targets={"g1": problem.targets["g1"]}), order=10, **with_solver(counting)
    )
    assert (sum(counts), round(result["g1"].digits, 2)) == (2, 5.35)


@pytest.mark.parametrize("seed", range(12))
def test_garbage_only_widens_the_bounds(seed, example):
    generator = random.Random(seed)
    size = fmpq(10) ** generator.choice([-9, -3, 0, 3, 400])

    def noise(rows):
        return fmpq_mat(rows, rows, [size * generator.randint(-9, 9) for _ in range(rows**2)])

    def garbage(sdp, context):
        return [
            SdpSolution(
                "optimal",
                found.point,
                tuple(dual * (seed % 3 - 1) + noise(dual.nrows()) for dual in found.duals),
            )
            for found in clarabel(sdp, context)
        ]

    problem, order = load_problem(example("box-system")), generator.choice([2, 5, 8])
    honest = evaluate(problem, evaluator="sdp", order=order)
    for value in evaluate(problem, order=order, **with_solver(garbage)).values:
        best = honest[value.name].real
        assert value.real.lower is None or value.real.lower <= best.lower + best.width / 10**5
        assert value.real.upper is None or value.real.upper >= best.upper - best.width / 10**5


@pytest.mark.parametrize("answer", [lambda sdp, context: [], lambda sdp, context: 1 / 0])
def test_a_broken_solver_is_named(answer, example):
    with pytest.raises(BackendError, match="odd"):
        evaluate(load_problem(example("log2")), order=4, **with_solver(answer))


def test_a_failed_solve_is_repeated_with_more_bits(example):
    def fussy(sdp, context):
        return (
            clarabel(sdp, context) if sdp.precision > 400 else [SdpSolution("failed")] * len(sdp.objectives)
        )

    result = evaluate(
        load_problem(example("box-system")), order=10, **with_solver(fussy, arbitrary_precision=True)
    )
    assert round(result["g1"].digits, 2) == 5.35
