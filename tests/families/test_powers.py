"""Lines whose powers are no integers."""

import random

import mpmath
import pytest
from graphs import banana, two_point
from mpmath import gamma
from references import assert_encloses_complex, many_digits, mp  # noqa: F401

from stieltjes import InputError, evaluate, family_problem, verify
from stieltjes.studies import reduce

KITE = [(1, 2), (2, 4), (1, 3), (3, 4), (2, 3)]
TRIANGLE = [(1, 2), (1, 3), (2, 3), (2, 3)]
SEEDS = [0, *(pytest.param(each, marks=pytest.mark.slow) for each in range(1, 6))]


def massless_bubble(a, b, eps):
    h = 2 - eps
    return gamma(h - a) * gamma(h - b) * gamma(a + b - h) / (gamma(a) * gamma(b) * gamma(2 * h - a - b))


def test_a_time_like_bubble_in_an_amplitude():
    problem = banana((0, 0), 3, "1/7", amplitudes={"A": "I[1/2, 1/3] + 2*I[eps, 3/2] - I[-1/2, 1/3]"})
    (value,), eps = verify(evaluate(problem).certificate, problem), mp("1/7")
    terms = [(1, mp("1/2"), mp("1/3")), (2, eps, mp("3/2")), (-1, mp("-1/2"), mp("1/3"))]
    expected = sum(
        c * massless_bubble(a, b, eps) * mpmath.mpc(-3, -1e-60) ** (2 - eps - a - b) for c, a, b in terms
    )
    assert_encloses_complex(value, expected, 16)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_power_one_plus_eps_is_an_inserted_bubble(seed):
    """The bubble gives the power eps, and a line beside it one more."""
    generator = random.Random(seed)
    ends = generator.choice([TRIANGLE, KITE]) if seed else [(1, 2), (1, 2)]
    masses, s = [generator.choice([0, 1, 2]) for _ in ends[1:]], generator.choice([-2, 11])
    powers = ["1+eps", *[1] * len(masses)]
    (shifted,) = evaluate(two_point(ends, [0, *masses], s, "1/7", targets=[powers], digits=12))
    (a, b), *others = ends
    (whole,) = evaluate(two_point([(a, 0), (0, b), (0, b), *others], [0, 0, 0, *masses], s, "1/7", digits=18))
    assert_encloses_complex(shifted, complex(whole) / massless_bubble(1, 1, mp("1/7")), 12, known_to=14)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_star_triangle_relation(seed):
    """Three powers that sum to D make the triangle a product (D'Eramo, Peliti and Parisi)."""
    generator, half = random.Random(seed), mp("13/7")
    a, b = (f"{generator.randint(14, 18)}/13" for _ in range(2))
    x, y, z = (generator.randint(2, 3) for _ in range(3))
    problem = family_problem(
        loop_momenta=["k"],
        external_momenta=["p", "q"],
        propagators=["-k^2", "-(k+p)^2", "-(k+q)^2"],
        scalar_products={"p^2": -z, "q^2": -y, "(p-q)^2": -x},
        targets=[[a, b, f"26/7 - {a} - {b}"]],
        point={"eps": "1/7"},
    )
    powers = zip((mp(a), mp(b), 2 * half - mp(a) - mp(b)), (x, y, z), strict=True)
    expected = mpmath.fprod(gamma(half - n) / gamma(n) * mpmath.mpf(r) ** (n - half) for n, r in powers)
    assert_encloses_complex(*evaluate(problem), expected, 16)


def test_a_numerator_may_cancel_part_of_a_power():
    keys = {"loop_momenta": ["k"], "propagators": ["2 - k^2"], "point": {"eps": "1/7"}}
    (value,) = evaluate(family_problem(**keys, targets=[{"indices": ["1/3"], "numerator": "(2 - k^2)^2"}]))
    power, half = mp("-5/3"), mp("13/7")
    assert_encloses_complex(value, gamma(power - half) / gamma(power) * 2 ** (half - power), 16)


@pytest.mark.parametrize(
    ("line", "power", "message"),
    [
        ("k^2 - 1", "1/2", r"written as -q\^2"),
        ("1 - k^2", "eps^2", "not a"),
        ("1 - k^2", "1-eps", "falls with eps"),
    ],
)
def test_refusals(line, power, message):
    with pytest.raises(InputError, match=message):
        family_problem(loop_momenta=["k"], propagators=[line], targets=[[power]])


@pytest.mark.parametrize("power", ["-1/3", "-4/3"])
def test_two_powers_that_cancel_at_a_large_mass(power):
    """The reference sums the residues of a Mellin-Barnes integral for the massive bubble."""
    problem = family_problem(
        loop_momenta=["k", "l"],
        external_momenta=["p"],
        propagators=["16 - k^2", "-(k-l)^2", "-l^2", "-(l+p)^2"],
        scalar_products={"p^2": -1},
        targets=[[1, 1, "1/3", power]],
        point={"eps": "1/7"},
    )
    eps, a, b, half, total = mp("1/7"), mp("1/3"), mp(power), mp("13/7"), 0
    for n in range(20):
        for z, other in ((n, a + b - half - n), (n + a + b - half, half - a - b - n)):
            above = [other, eps + z, 1 + z, 1 - eps, half - a + z, half - b]
            term = mpmath.gammaprod(above, [half + z, a - z, b, 2 * half - a - b + z, n + 1])
            total += (-1) ** n * term * 16 ** (-eps - z)
    assert_encloses_complex(*evaluate(problem), total, 16)


def test_no_equations_are_written_as_if_the_powers_were_integers():
    with pytest.raises(InputError, match="integer powers only"):
        reduce(banana((1, 1), -1, amplitudes={"A": "I[1/2, 1]", "B": "I[1, 0]"}))
