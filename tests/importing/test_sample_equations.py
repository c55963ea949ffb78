"""Differential equations that other programs really wrote."""

import re
from fractions import Fraction

import pytest

from stieltjes import InputError, evaluate
from stieltjes.problem import parse_problem
from stieltjes_core.framework import Context, DeSource
from stieltjes_core.system import EquationRequest

LINE = """
[system]
masters = "MIs.txt"
matrices = "."
[system.family]
loop_momenta = ["k1", "k2"]
external_momenta = ["p1"]
propagators = ["k1^2 - m12", "(k2-p1)^2 - m22", "(k1+k2)^2 - m32", "k2^2", "(k1+p1)^2"]
scalar_products = { "p1^2" = "s" }
"""


def load(path, size, symbols, variables=""):
    request = EquationRequest(
        tuple(f"f{index}" for index in range(size)), {variables: str(path)}, tuple(symbols), 4
    )
    context = Context()
    return context.provider(DeSource, "mathematica").load(request, context)


@pytest.mark.parametrize(
    ("name", "size", "symbols", "variables"),
    [
        ("canonica-drell-yan/DrellYanOneMassDEQ.m", 25, "x y", "x, y"),
        ("initial-kite/AMatrix_kite.m", 8, "x", ""),
        ("fuchsia/git_409.m", 6, "x", ""),
        ("fuchsia/lee_3.m", 25, "x", ""),
        ("fuchsia/lee_81.m", 3, "x", ""),
        ("fuchsia/henn_413.m", 3, "x", ""),
        ("libra/ExampleMatrix", 8, "y", ""),
        ("libra/dMIsds", 16, "s1 s2 s3", "s1, s2, s3"),
        ("diffexp-banana-equal", 4, "t", ""),
        ("epsilon-three-loop-vertex/matrix.m", 9, "x", ""),
        ("seasyde-box/BoxDiagramEquations.m", 8, "s12 s13 mW", ""),
        ("amflow-box-eta", 5, "eta", ""),
        ("amflow-box-eta/diffeqsetup", 5, "eta", ""),
        ("line-sunrise", 7, "s m12 m22 m32", ""),
    ],
)
def test_every_matrix_loads_and_is_integrable(samples, name, size, symbols, variables):
    equations = load(samples / "de" / name, size, symbols.split(), variables)
    assert set(equations.matrices) == set(symbols.split()) - {"mW"}
    assert all(any(map(any, matrix)) for matrix in equations.matrices.values())
    equations.check_integrability()


def test_both_layouts_of_amflow_agree(samples):
    first, second = (load(samples / "de/amflow-box-eta" / name, 5, ["eta"]) for name in (".", "diffeqsetup"))
    assert first.matrices == second.matrices


def test_values_are_refused_as_matrices(samples):
    with pytest.raises(InputError, match="must be variable -> matrix"):
        load(samples / "de/amflow-values/point1", 1, ["x"])


@pytest.mark.parametrize(
    "name",
    [
        "6a2836",
        pytest.param("7e48cf", marks=pytest.mark.slow),
        pytest.param("1f8892", marks=pytest.mark.slow),
    ],
)
def test_the_values_of_line(samples, name):
    """It lists eleven coefficients from eps^-4 on for each master, and claims 16 digits."""
    folder = samples / "de/line-sunrise"
    point = dict(re.findall(r"(\w+) = (-?\d+)", (folder / "points" / name / "info.txt").read_text()))
    result = evaluate(parse_problem(LINE, file=folder / "problem.toml", point=point), eps_order=1, digits=17)
    assert result.status == "converged"
    names = list(dict.fromkeys(value.name for value in result.values))
    theirs = re.findall(r"\((\S+) (\S+)\)", (folder / "points" / name / "sol_interp.txt").read_text())
    assert len(result.values) >= 4 * 7
    for value in result.values:
        parts = [Fraction(text) for text in theirs[11 * names.index(value.name) + 4 + value.eps_power]]
        slack = (1 + sum(map(abs, parts))) / 10**15
        for ours, their in zip(value.parts, parts, strict=False):
            assert ours.lower - slack <= their <= ours.upper + slack and ours.width < slack
        assert value.imag is not None or abs(parts[1]) < slack
