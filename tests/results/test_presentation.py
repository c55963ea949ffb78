"""Every form of a result keeps the enclosure, or lies inside it."""

import math
import re
from dataclasses import replace
from fractions import Fraction

import mpmath
import pytest
import sympy
from flint import arb
from hypothesis import given
from hypothesis import strategies as st

import stieltjes
from stieltjes import Enclosure, Result, Value, evaluate, family_problem
from stieltjes.studies import scan, scan_figure
from stieltjes_core.algebra import precision

numbers = st.builds(lambda value, power: value * Fraction(10) ** power, st.fractions(), st.integers(-40, 40))
BUBBLE = {"edges": [[1, 2, 1], [1, 2, 1]], "legs": [[1, "p"], [2, "-p"]], "scalar_products": {"p^2": "s"}}
THIRD = Enclosure(Fraction(1, 3), Fraction(1, 3) + Fraction(1, 10**66))


def result_of(*values):
    return Result(status="converged", order=1, values=values, assumptions=())


@pytest.fixture(scope="module")
def series():
    return evaluate(family_problem(**BUBBLE, point={"s": -1}), eps_order=0, digits=8, workers=1)


@given(numbers, numbers, st.sampled_from(["", ".1", ".7g", ".0f", ".5f", ".3e", "e", ".60"]))
def test_the_short_form_contains_the_enclosure(lower, width, specification):
    enclosure = Enclosure(lower, lower + abs(width))
    text = format(Value("x", enclosure), specification)
    centre, error, power = re.fullmatch(r"(-?[\d.]+)(?:\((\d+)\))?(?:e(-?\d+))?", text).groups("0")
    radius, scale = Fraction(int(error), 10 ** len(centre.partition(".")[2])), Fraction(10) ** int(power)
    assert (Fraction(centre) - radius) * scale <= lower
    assert enclosure.upper <= (Fraction(centre) + radius) * scale
    assert int(error) <= 11


@given(numbers, numbers.filter(bool))
def test_mathematica_covers_the_enclosure_and_sympy_lies_in_it(lower, width):
    enclosure = Enclosure(lower, lower + abs(width))
    result = result_of(Value("x", enclosure))
    found = re.search(r"-> (\S+)``([-\d.]+)(?:\*10\^\((.*)\))?", result.to_mathematica())
    centre, accuracy, power = map(Fraction, found.groups("0"))
    reach = max(abs(end / 10**power - centre) for end in (enclosure.lower, enclosure.upper))
    assert (2 * reach) ** 10 <= Fraction(10) ** (-10 * accuracy)
    assert sympy.sstr(result.to_sympy()["x"], full_prec=True) in enclosure


def test_conversions_keep_the_digits():
    interval = THIRD.to_mpmath()
    assert isinstance(interval, mpmath.iv.mpf) and mpmath.iv.prec == 53
    assert Fraction(*mpmath.libmp.to_rational(interval.mid._mpi_[0])) in THIRD
    assert "3" * 64 in str(interval) and "3" * 64 in str(THIRD.to_arb())
    with precision(300):
        assert (3 * THIRD.to_arb() - 1).contains(0) and arb(str(THIRD.to_arb())).contains(THIRD.to_arb())
    assert THIRD.midpoint - THIRD.radius == THIRD.lower and float(THIRD) == 1 / 3
    assert (f"{THIRD:>10.3f}", f"{THIRD}", len(repr(THIRD)) < 40) == ("  0.333(1)", str(THIRD), True)


def test_a_series(series):
    pole, finite = series
    reference = 2 - math.sqrt(5) * math.log((3 + math.sqrt(5)) / 2) - 0.5772156649015329
    assert float(finite) == pytest.approx(reference, rel=1e-8) and complex(pole) == pytest.approx(1)
    assert series.formulas(6) == {"I[1,1]": f"1.00000(1)/eps - {-reference:.6f}(1) + O(eps)"}
    assert series.to_sympy()["I[1,1]"].getO() == sympy.O(sympy.Symbol("eps"))
    assert re.search(r'"I\[1,1\]" -> SeriesData\[eps, 0, \{.*\}, -1, 1, 1\]', series.to_mathematica())
    assert "D = 4 - 2 eps; as a Laurent series around eps = 0" in series.conventions[0]
    assert ("I[1,1]", -1) in series and len(series) == 2 and len(repr(series)) < 90
    with pytest.raises(KeyError, match=r"the keys are \('I\[1,1\]', -1\), \('I\[1,1\]', 0\)"):
        series["I[1,1]"]


def test_complex_exact_and_unbounded_values():
    one, nothing = Enclosure(Fraction(1), Fraction(1)), Enclosure(None, None)
    result = result_of(
        Value("a", THIRD, Enclosure(Fraction(-2), Fraction(-2))), Value("b", nothing), Value("c", one)
    )
    assert result.formulas(4) == {"a": "(0.333(1) - 2*I)", "c": "1"}
    assert '"b" -> Indeterminate' in result.to_mathematica() and result.to_sympy()["b"] is sympy.nan
    with pytest.raises(TypeError, match="complex"):
        float(result["a"])
    assert result_of()


def test_names_stay_text():
    result = replace(result_of(Value('<b>"];Quit[]\\', THIRD)), message="*) Quit[] <i>")
    assert "<b>" not in result._repr_html_() and "<i>" not in result._repr_html_()
    assert r'"<b>\"];Quit[]\\" ->' in result.to_mathematica() and result.to_mathematica().count("*)") == 1


def test_a_path_a_point_and_the_formats(cli, example):
    value = evaluate(str(example("log2")), point={"v": 3})["f"]
    assert Fraction("0.549306144334054845697622618461262852323745278911") in value.real
    assert "f = 0.69315(1)\n" in cli("run", example("log2"), "--digits", 5).stdout
    assert '"f" -> 0.693147' in cli("run", example("log2"), "--format", "mathematica").stdout
    printed = sympy.sympify(cli("run", example("log2"), "--format", "sympy").stdout)
    assert abs(printed["f"] - sympy.log(2).n(50)) < 1e-30
    assert cli("--version").stdout.split()[1] == stieltjes.__version__


def test_the_plot_of_a_scan_has_gaps():
    problem = family_problem(**BUBBLE, dimension=2, point={"s": -1})
    rows = list(scan(problem, {"s": [2, 3, 4, 5]}, digits=4, workers=1))
    assert "D = 2 - 2 eps" in rows[0].result.conventions[0]
    # At s = 4 it diverges like a power, and is -1 in dimensional regularisation.
    failed = replace(rows[2], result=None, error="no value")
    for middle, curve in (([rows[2]], "oo o o"), ([failed], "oo o"), ([], "oo o")):
        (axes,) = scan_figure([*rows[:2], *middle, rows[3]]).axes
        heights = axes.lines[0].get_ydata()
        assert "".join(" " if math.isnan(height) else "o" for height in heights) == curve
        assert heights[0] == pytest.approx(math.pi / 2, rel=1e-4) and axes.get_xlabel() == "s"
