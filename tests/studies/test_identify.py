"""Conjectures for numbers from mpmath, and none for random ones."""

import random
from fractions import Fraction

import mpmath
import pytest
from mpmath import log, pi, zeta
from references import fraction, many_digits  # noqa: F401

from stieltjes import Enclosure, InputError, Value
from stieltjes.studies import identify


def around(number, digits):
    middle = fraction(number)
    radius = (abs(middle) or Fraction(1)) / 10**digits / 3
    return Enclosure(middle - radius / 2, middle + radius)


@pytest.mark.parametrize(
    ("number", "digits", "expression"),
    [
        (lambda: mpmath.mpf(-22) / 7, 16, "-22/7"),
        (lambda: 441 * zeta(7) / 8, 20, "441*zeta(7)/8"),
        (lambda: 2 * pi - pi**3 / 3, 20, "2*pi - pi^3/3"),
        (lambda: 2 - mpmath.euler, 16, "2 - EulerGamma"),
        (lambda: 4 * mpmath.catalan - pi * log(2), 20, "-pi*log(2) + 4*Catalan"),
        (lambda: 4 * mpmath.clsin(2, pi / 3) / mpmath.sqrt(3), 16, "4*sqrt(3)*clausen(2,pi/3)/3"),
        (lambda: 16 * mpmath.polylog(4, 0.5) - pi**4 / 9 + 5, 40, "5 - pi^4/9 + 16*polylog(4,1/2)"),
        (lambda: 0, 16, "0"),
    ],
)
def test_the_usual_constants(number, digits, expression):
    (found,) = identify(around(number(), digits))
    assert found.expression == expression and "conjecture" in str(found)
    assert found.confirmed_digits >= 8 and found.fitted_digits + found.confirmed_digits == digits


def test_random_numbers_match_nothing():
    generator = random.Random(1)
    for digits in (3, 9, 10, 12, 16, 16, 24, 40, 115):
        number = mpmath.mpf(generator.getrandbits(390)) / 2**390 * 10.0 ** generator.randint(-20, 20)
        (found,) = identify(around(number, digits))
        assert found.expression is None and (found.needed_digits is None) == (digits == 115)


def test_the_digits_that_it_asks_for_suffice():
    number = mpmath.mpf(199) / 128 - 17 * pi**2 / 64 + pi**2 * log(2) / 2 - 3 * zeta(3) / 4
    (found,) = identify(around(number, 16))
    assert found.expression is None and "16 digits are too few" in str(found)
    (found,) = identify(around(number, found.needed_digits))
    assert found.expression == "199/128 - 17*pi^2/64 + pi^2*log(2)/2 - 3*zeta(3)/4"


def test_own_constants_and_complex_values():
    value = Value("x", around(3 - log(5) / 2, 20), around(2 - 2 * mpmath.polylog(2, "0.2"), 20))
    real, imaginary = identify(value, "log(5), 1 - polylog(2, 1/5)")
    assert (real.expression, imaginary.expression) == ("3 - log(5)/2", "2*(1-polylog(2,1/5))")
    for constants, words in [("log(-1)", "finite real"), ("x", "no value"), ("clausen(1/2,1)", "whole n")]:
        with pytest.raises(InputError, match=words):
            identify(value, constants)


def test_the_on_shell_kite(cli, example):
    report = cli("run", example("kite-on-shell"), "--identify", "--json", "--workers", 1).json
    assert [each["expression"] for each in report["conjectures"]] == ["pi^2*log(2) - 3*zeta(3)/2"]
    printed = cli("run", example("log2"), "--constants", "log(8)").stdout
    assert "Conjectures, not proved:\n  f: log(8)/3  (conjecture: fitted to" in printed
