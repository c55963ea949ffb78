"""The route of the auxiliary mass, against closed forms."""

from dataclasses import replace
from fractions import Fraction

import mpmath
import pytest
from flint import fmpq
from graphs import (
    KITE,
    banana,
    bessel_banana,
    box_formula,
    bubble,
    massless_box,
    proved,
    two_point,
)
from proofs import rules_of, with_witness
from references import assert_encloses, assert_encloses_complex, many_digits, mp  # noqa: F401

from stieltjes import CertificateError, InputError, evaluate, family_problem, verify


@pytest.mark.parametrize(
    ("s", "t", "eps"), [(-1, -2, "-1/7"), (1, -3, "1/1000"), (5, -5, "1/5"), (1, -(10**12), "-1/9")]
)
def test_the_massless_box(s, t, eps):
    (value,) = proved(massless_box(s, t, eps))
    assert_encloses_complex(value, box_formula(s, t, eps), 16, known_to=40)
    assert (value.imag is None) == (s < 0)


def test_the_series_of_the_massless_box():
    double, single, finite = proved(massless_box(3, -1, prefactor="msbar", eps_order=0, digits=12))
    logarithm = mpmath.log(3) - 1j * mpmath.pi
    for value, reference in ((double, 4), (single, -2 * logarithm), (finite, -4 * mpmath.pi**2 / 3)):
        assert_encloses_complex(value, mpmath.mpc(reference) / -3, 12)


def test_a_threshold_whose_limit_needs_a_logarithm():
    """The reference is the value of the route `transport` at s = 1 - 1e-16."""
    (value,) = proved(two_point(KITE, [0, 1, 1, 4, 4], 1, "-1/5", digits=12), route="mass")
    reference, distance = Fraction("1.4932315550774007066"), Fraction("1e-16")
    assert value.real.lower - distance < reference < value.real.upper + distance
    assert value.digits >= 12


def test_an_integral_with_a_pole_does_not_exist():
    with pytest.raises(
        InputError, match=r"I\[1,1,1,1\] does not exist at this point.*pole of order 2.*eps_order"
    ):
        evaluate(massless_box(-1, -2, digits=4))
    with pytest.raises(InputError, match=r"does not exist at this point.*eps = 1/2; move eps"):
        evaluate(banana((1, 1), 4, "1/2", digits=4))


@pytest.mark.parametrize("eps", ["1/5", "-1/3", 1, "3/2"])
def test_the_bubble_on_its_threshold(eps):
    """F = (1 - 2x)^2. From eps = 1 on it diverges as a power, which dimensional regularisation drops.

    That power is h^(1/2 - eps), so at eps = 3/2 it is an integer by accident.
    """
    (value,) = proved(banana((1, 1), 4, eps))
    assert_encloses(value.real, mpmath.gamma(mp(eps)) / (1 - 2 * mp(eps)), 16)
    assert value.imag is None


def test_the_massless_kite_is_six_zeta_three():
    result = evaluate(two_point(KITE, [0] * 5, -2), route="mass", digits=10, workers=1)
    assert_encloses(result.values[0].real, 3 * mpmath.zeta(3), 10)
    assert not any("poles" in sentence for sentence in result.assumptions)


@pytest.mark.parametrize("masses", [(1, 1, 10**6), (1, 2, 10**12)])
def test_scales_that_differ_widely(masses):
    (value,) = proved(banana(masses, -1, "1/10", dimension=2, digits=10))
    scaled = [Fraction(mass, masses[2]) for mass in masses]
    reference = bessel_banana(scaled, (1, 1, 1), Fraction(-1, masses[2]), Fraction(9, 5)) * mp(
        masses[2]
    ) ** mp("-6/5")
    assert_encloses(value.real, reference, 10, known_to=14)


@pytest.mark.parametrize(("width", "s"), [("-1/2", 7), ("-1/2", -1), ("1/2", -1)])
def test_a_complex_mass_beside_a_massless_line(width, s):
    keys = {"loop_momenta": ["k"], "external_momenta": ["p"], "scalar_products": {"p^2": s}}
    point = {"M": f"2 + ({width})*I", "eps": "1/5"}
    (value,) = proved(family_problem(propagators=["M - k^2", "-(k+p)^2"], point=point, **keys), route="mass")
    mass, eps = 2 + 1j * mp(width), mp("1/5")
    assert_encloses_complex(
        value, mpmath.gamma(eps) * mass**-eps * mpmath.hyp2f1(eps, 1, 2 - eps, s / mass) / (1 - eps), 16
    )


def test_a_complex_numerator_makes_the_value_complex():
    keys = {"loop_momenta": ["k"], "external_momenta": ["p"], "scalar_products": {"p^2": -2}, "dimension": 3}
    problem = family_problem(
        propagators=["1 - k^2", "M - (k+p)^2"], targets=[[1, -1]], point={"M": "2-3*I", "eps": 0}, **keys
    )
    assert_encloses_complex(proved(problem, route="mass")[0], mpmath.gamma(-0.5) * (3 - 3j), 16)


def test_a_mass_on_the_far_side_does_not_turn_a_real_cut():
    keys = {"loop_momenta": ["k"], "external_momenta": ["p"], "scalar_products": {"p^2": 1}, "dimension": 3}
    problem = family_problem(
        propagators=["-k^2", "-(k+p)^2", "M - k^2"],
        targets=[[1, 1, 0], [0, 0, 1]],
        point={"M": "2+3*I"},
        **keys,
    )
    with pytest.raises(InputError, match="sheet is not defined"):
        evaluate(problem, route="mass")


def test_imaginary_parts_on_both_sides_have_no_sheet():
    keys = {"loop_momenta": ["k"], "external_momenta": ["p"], "scalar_products": {"p^2": 9}}
    problem = family_problem(
        propagators=["a - k^2", "b - (k+p)^2"], point={"a": "1+I", "b": "1-I", "eps": 0.1}, **keys
    )
    with pytest.raises(InputError, match="sheet is not defined"):
        evaluate(problem)


@pytest.mark.parametrize(
    ("products", "s"),
    [
        ({"p^2": 1, "q^2": 4, "p*q": 2}, 9),  # parallel
        ({"p^2": 0, "q^2": 0, "p*q": 0}, 0),  # null
        ({"p^2": 3, "q^2": 3, "p*q": -3}, 0),  # summing to zero
    ],
)
def test_momenta_with_a_singular_gram_matrix(products, s):
    keys = {
        "loop_momenta": ["k"],
        "external_momenta": ["p", "q"],
        "scalar_products": products,
        "dimension": 2,
    }
    (value,) = proved(
        family_problem(propagators=["1 - (k-p)^2", "7 - (k+q)^2"], point={"eps": "1/7"}, **keys)
    )
    assert_encloses_complex(value, bubble(1, 7, s, "12/7"), 16)


def test_lines_that_agree_become_one():
    keys = {"loop_momenta": ["k"], "external_momenta": ["p"], "scalar_products": {"p^2": -1}, "dimension": 2}
    problem = family_problem(
        propagators=["1 - k^2", "3*k^2 - 3", "2 - (k+p)^2"], point={"eps": "1/7"}, **keys
    )
    assert_encloses(
        proved(problem, route="mass")[0].real, bubble(1, 2, -1, "12/7", (2, 1)) / -3, 16, known_to=28
    )


def test_numerators_other_dimensions_and_scaleless_targets():
    targets = [[2, -1], [0, 1], [0, 0], {"indices": [1, 1], "dimension": 2}]
    numerator, scaleless, nothing, lower = proved(banana((1, 0), -3, "-1/5", targets=targets), route="mass")
    half = mp("11/5")
    assert_encloses(numerator.real, mpmath.gamma(1 - half) + 2 * mpmath.gamma(2 - half), 16)
    assert scaleless.real.width == nothing.real.width == 0 and 0 in scaleless.real and 0 in nothing.real
    lam = mp("4/5")
    assert_encloses(lower.real, mpmath.gamma(lam) * mpmath.hyp2f1(lam, 1, 2 - lam, -3) / (1 - lam), 16)


def test_the_vacuum_integrals_come_from_the_evaluator_that_was_chosen():
    result = evaluate(
        banana((0, 0, 0), 2, "1/5", dimension=2), route="mass", evaluator="sdp", digits=3, workers=1
    )
    half, gamma = mp("4/5"), mpmath.gamma
    reference = (
        gamma(half - 1) ** 3
        * gamma(3 - 2 * half)
        / gamma(3 * half - 3)
        * mpmath.conj(mpmath.mpc(-2) ** (2 * half - 3))
    )
    assert_encloses_complex(result.values[0], reference, 3)
    assert (result.providers["evaluator"], result.providers["solver"]) == ("sdp", "clarabel")
    assert rules_of(result.certificate, "bootstrap")[0].inequalities.duals


def test_an_altered_flow_is_rejected():
    certificate = evaluate(massless_box(1, -3, "1/5", digits=6)).certificate
    (flow,), (derive,) = rules_of(certificate, "mass flow"), rules_of(certificate, "derive")
    upper, (whole, leading) = (
        tuple(replace(stop, imaginary=-stop.imaginary) for stop in flow.path),
        derive.tables,
    )
    h = leading.request.ring.context.gen(0)
    diagonal = replace(leading, rows=tuple(((below * (h + 1), above),) for ((below, above),) in leading.rows))
    (below_threshold,) = rules_of(evaluate(massless_box(-1, -3, "1/5", digits=3)).certificate, "ceilings")
    for rule, changes in (
        ("mass flow", {"path": upper}),
        ("mass flow", {"path": flow.path[:1]}),
        ("mass flow", {"eps": fmpq(1, 6)}),
        ("derive", {"tables": (whole, diagonal)}),
        ("ceilings", {"statement": replace(certificate.statements[0], msbar=True)}),
        ("ceilings", {"real": below_threshold.real}),
    ):
        with pytest.raises(CertificateError):
            verify(with_witness(certificate, rule, **changes))
