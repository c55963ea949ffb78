"""Lines whose powers are no integers."""

import random

import mpmath
import pytest
from graphs import banana, two_point
from mpmath import gamma
from proofs import rules_of
from references import assert_encloses, assert_encloses_complex, many_digits, mp  # noqa: F401

from stieltjes import InputError, evaluate, family_problem, verify
from stieltjes.studies import reduce, scan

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


def assert_series(values, function, poles, digits=8):
    """`function` has at most so many poles."""
    terms = mpmath.taylor(lambda e: e**poles * function(e), 0, poles + values[-1].eps_power, singular=True)
    expected = dict(enumerate(terms, -poles))
    for value in values:
        reference = mpmath.mpc(expected.get(value.eps_power, 0))
        for part, own in zip(value.parts, (reference.real, reference.imag), strict=False):
            assert_encloses(part, own, digits, known_to=20, scale=max(map(abs, terms)))
    assert values[0].eps_power <= -poles


@pytest.mark.parametrize(("first", "second", "s"), [((1, -2), (1, 0), -3), ((2, -3), (1, 1), 3)])
def test_a_bubble_with_a_power_that_falls(first, second, s):
    powers = [f"{a} + ({b})*eps" for a, b in (first, second)]
    problem = banana((0, 0), s, targets=[powers], eps_order=1, digits=8)

    def expected(e):
        a, b = (n + m * e for n, m in (first, second))
        return massless_bubble(a, b, e) * mpmath.mpc(-s, -1e-90) ** (2 - e - a - b)

    assert_series(verify(evaluate(problem).certificate, problem).values, expected, 1)


@pytest.mark.slow
def test_the_star_triangle_relation_as_a_series():
    problem = family_problem(
        loop_momenta=["k"],
        external_momenta=["p", "q"],
        propagators=["-k^2", "-(k+p)^2", "-(k+q)^2"],
        scalar_products={"p^2": -5, "q^2": -3, "(p-q)^2": -2},
        targets=[["1-eps", "1-eps", 2]],
        eps_order=0,
        digits=8,
    )

    def expected(e):
        pairs = zip((1 - e, 1 - e, mpmath.mpf(2)), (2, 3, 5), strict=True)
        return mpmath.fprod(gamma(2 - e - n) / gamma(n) * mpmath.mpf(r) ** (n - 2 + e) for n, r in pairs)

    result = evaluate(problem)
    assert result.values[0].name == "I[1-eps,1-eps,2]"
    assert_series(result.values, expected, 1)


@pytest.mark.slow
def test_a_kite_with_the_power_of_a_propagator_in_space():
    """Kazakov's series of 1984 has (42 + 45 b + 15 b^2) zeta(5) for the power 1 + b eps."""

    def expected(e):
        series = 6 * mpmath.zeta(3) + 9 * mpmath.zeta(4) * e + 12 * mpmath.zeta(5) * e**2
        return series * (e * massless_bubble(1, 1, e) * (1 - 2 * e)) ** 2 / (1 - 2 * e)

    problem = two_point(KITE, [0] * 5, -1, targets=[[1, 1, 1, 1, "1-eps"]], eps_order=2, digits=8)
    assert_series(evaluate(problem).values, expected, 0)


def test_a_power_that_falls_at_one_eps():
    (value,) = evaluate(banana((1, 2), 9, "1/7", targets=[["1-3*eps", 1]]))
    (expected,) = evaluate(banana((1, 2), 9, "1/7", targets=[["4/7", 1]], digits=20))
    assert_encloses_complex(value, complex(expected), 16, known_to=15)


@pytest.mark.parametrize(
    ("masses", "s", "message"), [((0, 0), -1, "undo the regulator"), ((1, 4), 9, "on a threshold")]
)
def test_falling_powers_that_are_refused(masses, s, message):
    with pytest.raises(InputError, match=r"I\[1-eps,1\] has .*" + message):
        evaluate(banana(masses, s, targets=[["1-eps", 1]], eps_order=0))


COLLINEAR = {
    "loop_momenta": ["k"],
    "external_momenta": ["p", "n"],
    "propagators": ["2 - k^2", "-(k+p)^2", "-2*k*n"],
    "scalar_products": {"p^2": 0, "n^2": 0, "p*n": "3/2"},
    "digits": 8,
}


def collinear(power, eps):
    """With a massive boson it has a rapidity divergence at the power 1."""
    return gamma(eps) * 2**-eps * 3**-power * mpmath.beta(1 - power, 1 - eps)


@pytest.mark.parametrize(("a", "b"), [(1, 1), pytest.param(1, -2, marks=pytest.mark.slow), ("3/2", 0)])
def test_a_power_regulates_a_rapidity_divergence(a, b):
    problem = family_problem(**COLLINEAR, targets=[[1, 1, f"{a} + ({b})*eps"]], eps_order=0)
    values = verify(evaluate(problem).certificate, problem).values
    assert_series(values, lambda e: collinear(mp(a) + b * e, e), 1 + bool(b))


def test_a_rapidity_divergence_is_regulated_only_by_the_right_line():
    (value,) = evaluate(family_problem(**COLLINEAR, targets=[[1, 1, "1+eps"]], point={"eps": "1/7"}))
    assert_encloses_complex(value, collinear(mp("8/7"), mp("1/7")), 8)
    with pytest.raises(InputError, match="nor do these powers"):
        evaluate(family_problem(**COLLINEAR, targets=[["1+eps", 1, 1]], point={"eps": "1/7"}))


def test_powers_inside_phase_space():
    """The invariants of three massless particles have a Dirichlet distribution."""
    problem = family_problem(
        loop_momenta=["k", "l"],
        external_momenta=["p"],
        propagators=["k^2", "l^2", "(p-k-l)^2", "-(p-k)^2", "-(p-l)^2"],
        scalar_products={"p^2": 3},
        cut=[1, 2, 3],
        targets=[[1, 1, 1, 0, 0], [1, 1, 1, "1+eps", "1/2"]],
        point={"eps": "1/7"},
    )
    volume, value = verify(evaluate(problem).certificate, problem)
    a, b, own = mp("8/7"), mp("1/2"), mp("6/7")
    mean = mpmath.gammaprod([own - a, own - b, 3 * own], [own, own, 3 * own - a - b])
    assert_encloses_complex(
        value, mp(volume.real.midpoint) * mean * mpmath.mpc(-3, -1e-60) ** (-a - b), 16, 15
    )


def test_the_points_of_a_scan_share_their_equations(monkeypatch):
    monkeypatch.setattr("stieltjes.search.atlas.points.LEAST_SECONDS", 0)
    problem, points = banana((1, 2), -1, "1/7", targets=[["1/2", "1+eps"]], digits=8), [-3, -2, 1, 2, 7, 9]
    for s, row in zip(points, scan(problem, {"s": points}, proofs=True), strict=True):

        def integrand(x, s=s):
            f = mpmath.mpc(x + 2 * (1 - x) - s * x * (1 - x), -1e-40)
            return x**-0.5 * (1 - x) ** mp("1/7") * f ** mp("3/14")

        with mpmath.workdps(20):
            roots = [x.real for x in mpmath.polyroots([s, -1 - s, 2]) if not x.imag and 0 < x.real < 1]
            integral = mpmath.quad(integrand, [0, *sorted(roots), 1])
        expected = integral * mpmath.gammaprod([mp("-3/14")], [0.5, mp("8/7")])
        assert_encloses_complex(row.result.values[0], expected, 8, known_to=9)
        assert rules_of(row.result.certificate, "reading")
