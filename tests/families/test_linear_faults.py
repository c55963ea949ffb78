"""Integrals with linear lines whose deformation has a region that its Newton polytope does not show."""

import mpmath
import pytest
from references import assert_encloses_complex, many_digits, mp  # noqa: F401

from stieltjes import InputError, evaluate, family_problem

THRESHOLD, OPPOSITE = ["-k^2+1", "-2-2*k*v"], ["-l^2", "1-2*l*v", "2+2*l*v"]


def value(loops, lines, products):
    problem = family_problem(
        loop_momenta=list(loops),
        external_momenta=sorted({x for key in products for x in key if x.isalpha()}),
        propagators=lines,
        scalar_products=products,
        point={"eps": "1/5"},
    )
    (found,) = evaluate(problem, route="linear", digits=6, workers=1).values
    return found


def at_threshold():
    """U = 1 and F = (1 - b)^2, where b > 0 is the parameter of the linear line."""
    return mpmath.gamma(mp("1/5")) / (1 - 2 * mp("1/5"))


def opposite():
    """By partial fractions, from the massless line with one heavy one."""
    eps = mp("1/5")
    return mpmath.gamma(1 - eps) * mpmath.gamma(2 * eps - 1) * (1 + 2 ** (1 - 2 * eps)) / 3


def test_each_pinch_is_served_in_one_loop():
    assert_encloses_complex(value("k", THRESHOLD, {"v^2": 1}), at_threshold(), 6)
    assert_encloses_complex(value("l", OPPOSITE, {"v^2": 1}), opposite(), 6)


def test_their_product_gets_no_wrong_value():
    """The regions x^(1/2 - eps) and x^(eps - 1/2) gave -40.63 + 17.91 i in place of -27.62."""
    try:
        found = value("kl", THRESHOLD + OPPOSITE, {"v^2": 1})
    except InputError as error:
        assert "may pinch a loop" in str(error)
    else:
        assert_encloses_complex(found, at_threshold() * opposite(), 6)


def test_velocities_with_a_degenerate_span_are_refused():
    products = {"v^2": 1, "u^2": 1, "u*v": 1, "p^2": -1, "p*v": 0, "p*u": 1}
    with pytest.raises(InputError, match="orthogonal to them all"):
        value("k", ["-k^2+1", "-2*k*v", "2*k*u", "-(k+p)^2+1"], products)


def test_two_lines_with_one_light_like_velocity():
    lines, eps = ["-k^2+1", "-(k+p)^2+1", "1-2*k*n", "4+2*k*n"], mp("1/5")
    expected = mpmath.gamma(eps) * mpmath.quad(
        lambda x: (1 + 2 * x * (1 - x)) ** -eps / (1 + 3 * x) / (4 - 3 * x), [0, 0.5, 1]
    )
    assert_encloses_complex(value("k", lines, {"p^2": -2, "n^2": 0, "p*n": "3/2"}), expected, 6)


def test_a_velocity_that_is_orthogonal_to_all_leaves_a_constant():
    assert_encloses_complex(value("k", ["k^2-1", "3-2*k*n"], {"n^2": 0}), -mpmath.gamma(mp("-4/5")) / 3, 6)
    with pytest.raises(InputError, match="nothing regulates it"):
        value("k", ["k^2-1", "-2*k*n"], {"n^2": 0})
