"""Linear lines, against closed forms and quadratures in Feynman parameters, at eps = 1/5."""

import pytest
from references import assert_encloses_complex, many_digits  # noqa: F401

from stieltjes import InputError, evaluate, family_problem, verify

V = {"v^2": 1}
CASES = {
    "massless": (["-k^2", "3-2*k.v"], V, "-8.3205677614895", 0),
    "poles on the axis": (["-k^2", "2-2*k.v"], V, "-6.5237634665219", 0),
    "above threshold": (["-k^2+1", "-5-2*k.v"], V, "4.5189563233625", "10.203574103963"),
    "the other i0": (["k^2-1", "5+2*k.v"], V, "4.5189563233625", "10.203574103963"),
    "on threshold": (["-k^2+1", "-2-2*k.v"], V, "7.6514061866647", 0),
    "on shell": (["-k^2+1", "-2*k.v"], V, "-3.834571955066", 0),
    "parallel lines": (["-k^2", "1-2*k.v", "-3-4*k.v"], V, "1.2000872074137", "1.0441701784732"),
    "cusp": (["-k^2", "1-2*k.v", "3-2*k.u"], V | {"u^2": 1, "u*v": 2}, "1.6148450634714", 0),
    "a momentum": (["-k^2+1", "-(k+u)^2+2", "3-2*k.v"], V | {"u^2": 1, "u*v": -2}, "0.74313246192349", 0),
    "a space-like momentum": (["-(k+u)^2", "3-2*k.v"], V | {"u^2": -1, "u*v": 0}, "-8.3205677614895", 0),
    "two loops": (["k^2", "l^2", "2*k.v+1", "2*(k+l).v+1"], V, "8.8656624138164", "-6.4412807825763"),
    "crossed": (["-k^2", "-l^2", "1-2*k.v", "1-2*l.v", "1-2*(k+l).v"], V, "-40.442216713267", 0),
}


def problem_of(propagators, products):
    return family_problem(
        propagators=propagators,
        loop_momenta=[name for name in "kl" if any(name in each for each in propagators)],
        external_momenta=[name for name in "vu" if f"{name}^2" in products],
        scalar_products=products,
        point={"eps": "1/5"},
        digits=10,
    )


@pytest.mark.parametrize("name", CASES)
def test_the_value(name):
    propagators, products, real, imaginary = CASES[name]
    problem = problem_of(propagators, products)
    (value,) = verify(evaluate(problem).certificate, problem).values
    assert_encloses_complex(value, complex(float(real), float(imaginary)), 10, known_to=12)


@pytest.mark.parametrize(
    ("propagators", "products", "reason"),
    [
        (["-k^2+1", "1-2*k.v"], {"v^2": 0}, "time-like"),
        (["-k^2+1", "1-2*k.v"], {"v^2": -1}, "time-like"),
        (["-k^2+1", "1-2*k.v", "-1+2*k.v"], V, "run against each other"),
        (["-k^2+1", "-(k+v)^2", "1-2*k.v"], V, "independent of the momenta"),
        (["-k^2+1", "(k+u)^2", "1-2*k.v"], V | {"u^2": 1, "u*v": 2}, "takes its i0"),
    ],
)
def test_a_refusal_has_its_reason(propagators, products, reason):
    with pytest.raises(InputError, match=reason):
        evaluate(problem_of(propagators, products), route="mass")
