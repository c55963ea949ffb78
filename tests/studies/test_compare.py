import csv
import io
from fractions import Fraction

import pytest

from stieltjes import load_problem, system_problem
from stieltjes.cli.csv_and_latex import csv_line, latex_table
from stieltjes.studies import diagnose


def test_methods_side_by_side(cli, example, tmp_path):
    plot = tmp_path / "digits.png"
    outcome = cli(
        "compare",
        example("box-system"),
        "--evaluator",
        "chebyshev,sdp,pade",
        "--order",
        "10,20",
        "--json",
        "--plot",
        plot,
    )
    digits = {(run["evaluator"], run["order"]): run["results"][0]["digits"] for run in outcome.json["runs"]}
    assert (outcome.status, outcome.json["overlap"]) == (0, True)
    assert (digits["sdp", 10], digits["sdp", 20], digits["pade", 20]) == (5.35, 11.48, 12.45)
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_a_method_that_cannot_serve_gets_a_row(cli, example):
    outcome = cli("compare", example("log2"), "--order", 4, "--format", "csv")
    rows = {row["method"]: row for row in csv.DictReader(io.StringIO(outcome.stdout))}
    assert (rows["pade"]["status"], rows["sdp (clarabel)"]["least digits"]) == ("refused", "2.51")
    assert "point of expansion" in outcome.stderr


def test_enclosures_that_do_not_overlap_are_an_error(cli, example, tmp_path):
    """The boundary value is false, but too close to the truth to contradict a short series."""
    path = tmp_path / "false.toml"
    path.write_text(
        example("log2").read_text()
        + '[options.pade]\npoint = { v = "2.001" }\nboundary = { f = "log(2.001)/1.001 + 1e-29" }\n'
    )
    outcome = cli("compare", path, "--evaluator", "chebyshev", "--evaluator", "pade")
    assert outcome.status == 1 and "do not overlap" in outcome.stderr


def test_text_stays_text_in_tables():
    assert csv_line(["=1+1", "-0.5e-3", "a,b", None, "-1/3"]) == '\'=1+1,-0.5e-3,"a,b",,-1/3\n'
    assert r"\textbackslash{}input\{x\} & a\_b\%" in latex_table([["h"], [r"\input{x}", "a_b%"]], "ll")


def test_the_rate_of_the_box_is_predicted(example):
    diagnosis = diagnose(load_problem(example("box-system")), digits=100)
    assert diagnosis.convergence.kind == "exponential"
    assert (diagnosis.pole.rate, diagnosis.convergence.rate) == pytest.approx((0.61, 0.61), rel=0.05)
    assert 160 < diagnosis.order < 175


def massless_box(eps):
    """The box in 6 - 2 eps dimensions, with the two bubbles as known values."""
    return system_problem(
        masters=["f", "t", "s"],
        matrices={
            "x": [
                ["-eps/x - (1-eps)/(1+x)", "-1/(eps*x*(1+x))", "1/(eps*x*(1+x))"],
                [0, "-eps/x", 0],
                [0, 0, 0],
            ]
        },
        stieltjes={"h": "f"},
        exponent="1 + eps",
        thresholds={"x": 0},
        point={"x": 2, "eps": eps},
        known={"t": "x^(-eps)", "s": 1},
    )


def test_the_massless_box_stalls_or_converges_algebraically(cli, example):
    stalled = cli("diagnose", example("massless-box"), "--json").json
    assert (stalled["convergence"], list(stalled["slowest_combination"])) == ("stalled", ["f"])
    assert "known value for f" in stalled["message"]
    for eps in (Fraction(-1, 10), Fraction(-1, 3)):
        convergence = diagnose(massless_box(eps)).convergence
        assert convergence.kind == "algebraic"
        assert convergence.rate == pytest.approx(-2 * eps, abs=0.03)
