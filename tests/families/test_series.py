"""Laurent series in eps, and points where the equations are singular."""

from dataclasses import replace
from fractions import Fraction

import mpmath
import pytest
from flint import arb, fmpq
from graphs import (
    FOUR_LEGS,
    KITE,
    MANDELSTAM,
    banana,
    bessel_banana,
    bubble,
    lines,
    proved,
    quadrature,
    two_point,
)
from proofs import rules_of, with_witness
from references import assert_encloses, many_digits, mp  # noqa: F401

from stieltjes import CertificateError, InputError, evaluate, family_problem, load_problem, verify
from stieltjes_core.algebra import precision
from stieltjes_core.checker.series import taylor_coefficients
from stieltjes_core.results import Enclosure


def test_the_sunrise(cli, example, check_expected, tmp_path):
    outcome = cli("run", example("sunrise-laurent"), "--json", "--certificate", tmp_path / "proof.gz")
    check_expected(outcome.json, example("sunrise-laurent"), digits=16)
    assert cli("verify", tmp_path / "proof.gz", "--json").json["results"] == outcome.json["results"]


def test_a_divergent_bubble():
    """Gamma(eps) exp(eps gamma) int F^-eps = (1/eps + pi^2 eps / 12) (1 - eps L1 + eps^2 L2 / 2)."""
    values = proved(banana((1, 2), -3, prefactor="msbar", eps_order=1))
    with mpmath.workdps(40):
        first, second = (
            mpmath.quad(lambda x, k=k: mpmath.log(2 - x + 3 * x * (1 - x)) ** k, [0, 1]) for k in (1, 2)
        )
    assert [value.eps_power for value in values] == [-1, 0, 1]
    for value, reference in zip(values, (1, -first, second / 2 + mpmath.pi**2 / 12), strict=True):
        assert_encloses(value.real, reference, 16, known_to=35)


def test_a_coefficient_that_is_zero_gets_an_absolute_width():
    problem = family_problem(
        loop_momenta=["k"], propagators=["1 - k^2"], targets=[[2]], prefactor="msbar", eps_order=1
    )
    pole, zero, linear = proved(problem)
    assert_encloses(pole.real, 1, 16)
    assert_encloses(zero.real, 0, 16, scale=1)
    assert_encloses(linear.real, mpmath.pi**2 / 12, 16)


def test_the_equal_mass_vacuum_graph_has_its_clausen_value():
    values = proved(family_problem(edges=lines([(1, 2)] * 3, [1] * 3), prefactor="msbar", eps_order=0))
    finite = -mpmath.mpf(21) / 2 - mpmath.pi**2 / 4 + 2 * mpmath.sqrt(3) * mpmath.clsin(2, mpmath.pi / 3)
    for value, reference in zip(values, (-1.5, -4.5, finite), strict=True):
        assert_encloses(value.real, reference, 16)


@pytest.mark.slow
def test_the_tetrahedron_with_six_equal_masses():
    """Broadhurst's constant D6 = 6 zeta(3) - 17 zeta(4) - 4 zeta(2) log(2)^2 + ... + 4 Cl_2(pi/3)^2."""
    edges = lines([(1, 2), (1, 3), (1, 4), (2, 3), (2, 4), (3, 4)], [1] * 6)
    values = {
        value.eps_power: value
        for value in proved(family_problem(edges=edges, prefactor="msbar", eps_order=0))
    }
    zeta, log = mpmath.zeta, mpmath.log(2)
    constant = (
        6 * zeta(3) - 17 * zeta(4) - 4 * zeta(2) * log**2 + 2 * log**4 / 3 + 16 * mpmath.polylog(4, 0.5)
    )
    assert_encloses(values[-1].real, 2 * zeta(3), 16)
    assert_encloses(values[0].real, constant - 4 * mpmath.clsin(2, mpmath.pi / 3) ** 2, 16)


def test_a_pole_at_eps_zero_points_to_eps_order():
    with pytest.raises(InputError, match=r"pole of order 1.*eps_order"):
        evaluate(banana((1, 2), -3))


def test_a_system_gives_only_estimates(cli, example, tmp_path):
    (tmp_path / "box.toml").write_text(example("box-system").read_text().replace("eps = 0\n", ""))
    document = cli("run", tmp_path / "box.toml", "--eps-order", 1, "--digits", 10, "--json").json
    assert (document["status"], document["results"]) == ("estimate", [])
    assert document["estimates"][0]["estimate"].startswith("0.2290806897")
    assert "not proved" in document["message"]


@pytest.mark.parametrize("count", [3, 6, 12])
def test_the_remainder_covers_a_function_that_vanishes_at_the_nodes(count):
    nodes = [fmpq(step, 50) for step in range(1, count + 1)]
    with precision(200):
        bound = arb(mpmath.nstr(mpmath.fprod(1 + mp(str(node)) for node in nodes) + 1e-9, 30))
        (constant,) = taylor_coefficients(nodes, [arb(0)] * count, fmpq(1), bound.abs_upper(), 1)
    exact = Fraction(mpmath.libmp.ifac(count), (-50) ** count)
    assert exact in Enclosure.of_ball(constant)
    assert Enclosure.of_ball(constant).width < 100 * abs(exact)


def test_an_altered_series_is_rejected():
    certificate = evaluate(banana((1, 2), -3, eps_order=0), route="bootstrap").certificate
    (proof,), (plan,) = certificate.proofs, rules_of(certificate, "positivity")
    rays = tuple(replace(ray, reach={name: 2 * w for name, w in ray.reach.items()}) for ray in plan.rays)
    for altered in (
        replace(certificate, proofs=(replace(proof, uses=proof.uses[:-2]),)),
        with_witness(certificate, "convexity", radius=fmpq(1, 2)),
        with_witness(certificate, "positivity", rays=rays),
    ):
        with pytest.raises(CertificateError):
            verify(altered)


@pytest.mark.parametrize(
    ("masses", "s"),
    [
        ((1, 4), 0),
        ((1, 4), 1),
        ((1, 1), 0),
        ((1, 4), "1e-30"),
        ((1, 4), "1 + 1e-12"),
        ((1, "1.000000001"), -1),
    ],
)
def test_special_points_of_the_bubble(masses, s):
    (value,) = proved(banana(masses, s, dimension=2))
    point = 1 + Fraction(1, 10**12) if s == "1 + 1e-12" else s
    assert_encloses(value.real, bubble(*masses, point, 2).real, 16, known_to=28)


@pytest.mark.parametrize(("masses", "s"), [((1, 2, 3), 0), ((1, 4, 4), 1), ((1, 1, 1), 0)])
def test_special_points_of_the_sunrise(masses, s):
    (value,) = proved(banana(masses, s, dimension=2))
    assert_encloses(value.real, bessel_banana(masses, (1, 1, 1), s, 2), 16, known_to=22)


@pytest.mark.parametrize(("s", "t"), [(1, -1), (0, -1), (0, 0)])
def test_special_points_of_the_box(s, t):
    edges = lines([(4, 1), (1, 2), (2, 3), (3, 4)], ["m2"] * 4)
    point = {"s": s, "t": t, "m2": 1}
    problem = family_problem(
        edges=edges, legs=FOUR_LEGS, scalar_products=MANDELSTAM, dimension=6, point=point
    )
    factorial = mpmath.factorial
    terms = (
        factorial(j + k) * factorial(j) * factorial(k) * s**j * t**k / factorial(2 * (j + k) + 3)
        for j in range(60)
        for k in range(60 - j)
    )
    assert_encloses(proved(problem)[0].real, mpmath.fsum(terms), 16, known_to=30)


def test_a_point_at_which_the_first_basis_degenerates():
    (value,) = proved(two_point(KITE, (1, 1, 2, 1, 1), 3, "-1/10"))
    reference = quadrature(lines(KITE, (1, 1, 2, 1, 1)), {1: [1], 4: [-1]}, [[3]], [1] * 5, 4.2)
    assert_encloses(value.real, reference, 16, known_to=3)


def test_eps_and_eps_order_exclude_each_other(example):
    with pytest.raises(InputError, match="drop this or eps_order"):
        load_problem(example("sunrise"), eps_order=1)
