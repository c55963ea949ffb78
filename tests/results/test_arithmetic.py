"""Arithmetic on values and series holds the exact outcome, and conversions keep the digits."""

import math
import operator
from fractions import Fraction

import mpmath
import pytest
import sympy
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st
from references import assert_encloses, fraction

from stieltjes import Enclosure, Value, evaluate, family_problem
from stieltjes_core.algebra import precision

TINY = Fraction(1, 10**60)
THIRD = Value("x", Enclosure(Fraction(1, 3) - TINY, Fraction(1, 3) + TINY))
parts = st.lists(st.fractions(-9, 9, max_denominator=50).filter(bool), min_size=1, max_size=2)


def with_ends(ends):
    """A value that has the number at a corner, and that number."""
    value = Value("", *(Enclosure(end, end + TINY) for end in ends))
    return value, sympy.QQ_I(*(sympy.QQ(end.numerator, end.denominator) for end in ends))


@settings(max_examples=60)
@given(parts, parts, st.sampled_from(["add", "sub", "mul", "truediv"]), st.integers(-3, 3))
def test_operations_hold_the_exact_outcome(left, right, name, count):
    (a, x), (b, y), operation = with_ends(left), with_ends(right), getattr(operator, name)
    found, true = operation(-(a**count), b), operation(-(x**count), y)
    assert str(true.x) in found.real and found.width < 1e-45
    assert str(true.y) in found.imag if found.imag else true.y == 0


def test_other_operands():
    assert 0 in (1 - 3 * THIRD).real and 3 in 1 / THIRD.real and "8/15" in (THIRD + 0.2).real
    assert "2/3" in (2j * THIRD.real).imag and "1/9" in (THIRD.real * THIRD).real
    total = sum([THIRD] * 300)
    assert 100 in total.real and total.real.lower.denominator < 2**300
    with precision(300), mpmath.workdps(80):
        assert_encloses((THIRD * arb.pi()).real, mpmath.pi / 3, 58)
    assert (THIRD + Value("", Enclosure(Fraction(1), None))).real == Enclosure(None, None)
    with pytest.raises(TypeError, match="rounded"):
        THIRD * math.pi
    with pytest.raises(TypeError, match="integer powers"):
        THIRD**0.5
    with pytest.raises(ZeroDivisionError, match="may be zero"):
        1 / (THIRD - THIRD)


def test_sympy_and_mpmath_get_all_digits():
    assert "3" * 59 in str(sympy.sympify(THIRD)) and "3" * 59 in str(sympy.sympify(1j * THIRD))
    number = mpmath.mpmathify(1j * THIRD)
    with mpmath.workdps(70):
        assert fraction(mpmath.mpf(THIRD)) in THIRD.real and fraction(number.imag) in THIRD.real


def test_series_keep_the_powers_that_are_proved():
    """The tadpoles are Gamma(-1 + eps) 2^(1 - eps) and Gamma(eps) 2^-eps."""
    problem = family_problem(loop_momenta=["k"], propagators=["2 - k^2"], targets=[[1], [2]])
    result = evaluate(problem, eps_order=1, workers=1)
    first, second = result.laurent("I[1]"), result.laurent("I[2]")
    eps = first.eps
    found = first * second**2 / (1 - 2 * eps) - 1 / eps**2 + 3 / second - 7

    def times_cube(x):
        tadpole = mpmath.gamma(1 + x) / 2**x
        return 2 * tadpole**3 / (x - 1) / (1 - 2 * x) - x + 3 * x**4 / tadpole - 7 * x**3

    assert (found.first, found.last) == (-3, -1) and str(found).endswith("O(1)")
    with mpmath.workdps(40):
        for value, expected in zip(found, mpmath.taylor(times_cube, 0, 2), strict=True):
            assert_encloses(value.real, expected, 14)
    assert 2 in (eps * second * 2)[0].real and sympy.sympify(second).getO().expr == sympy.Symbol("eps") ** 2
    with pytest.raises(IndexError, match="only through"):
        found[0]
    with pytest.raises(ZeroDivisionError):
        1 / (first - first)
    with pytest.raises(KeyError, match="those are"):
        result.laurent("A")
