"""Loop integrals of the real pySecDec, against quadrature of its own polynomials."""

from fractions import Fraction

import mpmath
import pytest
import sympy

from stieltjes import InputError, evaluate, family_problem

pysecdec = pytest.importorskip("pySecDec")
pytestmark = pytest.mark.slow
Graph, Propagators = pysecdec.LoopIntegralFromGraph, pysecdec.LoopIntegralFromPropagators
RULES = [("p*p", "s"), ("m**2", "msq"), ("unused**2", "u")]


@pytest.mark.parametrize(
    "integral",
    [
        Propagators(["k**2-m**2", "(k+p)**2-4"], ["k"], ["p"], replacement_rules=RULES, powerlist=[2, 1]),
        Graph([["m", [1, 2]], [2, [2, 1]]], [["p", 1], ["p", 2]], RULES, powerlist=[2, 1]),
        Graph([["m", [1, 2]], [2, [2, 3]], [0, [3, 1]]], [["p", 1], ["-p", 2]], RULES, powerlist=[1, 2, 0]),
        Graph(
            [["m", [1, 2]], [2, [2, 1]]],
            [["p", 1], ["p", 2]],
            RULES,
            regulators=["e"],
            dimensionality="2-2*e",
        ),
    ],
)
def test_bubbles(integral):
    (value,) = evaluate(family_problem(integral, point={"s": -3, "msq": 2}), workers=1)
    x, (a, b) = sympy.Symbol("x"), integral.powerlist
    point = {**dict(zip(integral.Feynman_parameters, (x, 1 - x), strict=True)), "s": -3, "msq": 2}
    f = sympy.sympify(str(integral.F)).subs(point)
    with mpmath.workdps(30):
        reference = mpmath.quad(
            sympy.lambdify(x, (-1) ** (a + b) * x ** (a - 1) * (1 - x) ** (b - 1) / f), [0, 1]
        )
        assert Fraction(str(reference)) in value.real and value.digits >= 16


def test_a_box_with_four_momenta():
    rules = [(f"p{n}*p{n}", 0) for n in range(1, 5)] + [("p1*p2", "s/2"), ("p2*p3", "t/2"), ("p3*p4", "s/2")]
    lines = [["m", [n, n % 4 + 1]] for n in range(1, 5)]
    box = Graph(lines, [[f"p{n}", n] for n in range(1, 5)], rules, dimensionality="6-2*eps")
    (value,) = evaluate(family_problem(box, point={"s": -1, "t": -2, "m": 1}), workers=1)
    assert abs(value.real.midpoint - Fraction("0.145562221258")) < 1e-12  # by quadrature


def test_a_numerator():
    """In the tadpole, (k.p)^2 averages to s k^2 / 4, and k^2 is the denominator plus m^2."""
    numerator, indices = "8*k(mu)*p(mu)*k(1)*p(1) - m**2*k(mu)*k(1)*eta(mu,1)", ["mu", 1]
    tadpole = Propagators(
        ["k**2-m**2"], ["k"], ["p"], indices, numerator, "eta", replacement_rules=RULES, powerlist=[4]
    )
    (value,) = evaluate(family_problem(tadpole, point={"s": -3, "msq": 2}), workers=1)
    assert (-6 - 2) * (Fraction(-1, 4) + Fraction(2, 24)) in value.real and value.digits >= 16


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"powerlist": ["eps**2"]}, "rational a and b"),
        ({"numerator": "k(mu)*k(mu)*f(2)", "Lorentz_indices": ["mu"]}, "write momenta and the metric"),
    ],
)
def test_refusals(keys, words):
    with pytest.raises(InputError, match=words):
        family_problem(Propagators(["k**2-1"], ["k"], **keys))
