"""Linear lines that are light-like, run against each other, or go along another momentum."""

import mpmath
import pytest
from mpmath import gamma
from references import assert_encloses_complex, many_digits, mp  # noqa: F401

from stieltjes import InputError, evaluate, family_problem, verify


def problem_of(lines, products, **keys):
    momenta = sorted({name for key in products for name in key.replace("^2", "").split("*")})
    keys = {"point": {"eps": "1/7"}, "digits": 10} | keys
    return family_problem(
        loop_momenta=["k"], external_momenta=momenta, propagators=lines, scalar_products=products, **keys
    )


def test_the_jet_function():
    problem = problem_of(
        ["-k^2", "-(k+p)^2", "-2*k*n"], {"p^2": -2, "n^2": 0, "p*n": "3/2"}, targets=[[1, 1, 1], [1, 2, 2]]
    )
    h = mp("13/7")
    for value, (a, b, c) in zip(
        verify(evaluate(problem).certificate, problem), [(1, 1, 1), (1, 2, 2)], strict=True
    ):
        beta = gamma(h - a - c) * gamma(h - b) / gamma(2 * h - a - b - c)
        assert_encloses_complex(
            value, gamma(a + b - h) / (gamma(a) * gamma(b)) * beta * 2 ** (h - a - b) / 3**c, 10
        )


def test_the_series_of_the_soft_current():
    products = {"q^2": 0, "m^2": 0, "n^2": 0, "m*n": 2, "q*m": 1, "q*n": "3/2"}
    problem = problem_of(["-k^2", "-(k+q)^2", "2*k*m", "-2*k*n-2*q*n"], products, point={}, eps_order=0)

    def times_eps_squared(e):
        return (
            2
            * gamma(1 + e) ** 2
            * gamma(1 - e) ** 3
            / gamma(1 - 2 * e)
            * 6 ** (-1 - e)
            * 4**e
            * mpmath.expjpi(e)
        )

    result = evaluate(problem)
    for power, expected in enumerate(mpmath.taylor(times_eps_squared, 0, 2), -2):
        assert_encloses_complex(result["I[1,1,1,1]", power], expected, 10)


def test_a_velocity_along_a_momentum():
    """With Feynman's parameter y and a length t for the linear line, the mass is 1 + t + (t - y/2)^2 - y/4."""
    lines, products = ["1 - k^2", "1 - (k+q)^2", "1 - 2*k*v"], {"v^2": 1, "q^2": "1/4", "v*q": "-1/2"}
    (value,) = evaluate(problem_of(lines, products, point={}, digits=8))
    with mpmath.workdps(12):
        expected = mpmath.quad(
            lambda y, t: 1 / (1 + t + (t - y / 2) ** 2 - y / 4), [0, 1], [0, 1, mpmath.inf]
        )
    assert_encloses_complex(value, expected, 8, known_to=10)


@pytest.mark.parametrize(
    ("lines", "products", "message"),
    [
        (["1 - k^2", "-2*k*v", "2*k*v"], {"v^2": 1}, "lines 2, 3, some run against each other"),
        (["1 - k^2", "-2*k*m", "-2*k*n"], {"m^2": 0, "n^2": 0, "m*n": 1}, "rapidity divergence"),
        (["1 - k^2", "1 - 2*k*v"], {"v^2": -1}, "line 2, a velocity is space-like"),
    ],
)
def test_what_the_dimension_does_not_regulate(lines, products, message):
    with pytest.raises(InputError, match=message):
        evaluate(problem_of(lines, products))
