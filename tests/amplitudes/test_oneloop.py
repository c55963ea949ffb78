"""The one-loop functions against closed forms, Feynman parameters and the general tensors."""

from fractions import Fraction

import mpmath
import pytest
from references import assert_encloses, assert_encloses_complex, mp

from stieltjes import InputError, evaluate, family_problem, oneloop
from stieltjes.oneloop import A00, B0, C0, D0, DB0, coefficients


@pytest.fixture(autouse=True)
def _digits():
    with mpmath.workdps(30):
        yield


def test_closed_forms_with_a_scale():
    assert_encloses(A00(2, mudim=3).real, mp("3/2") - mpmath.log(mp("2/3")), 16)
    assert_encloses(DB0(2, 0, 2, mudim=3).real, (mpmath.log(mp("2/3")) - 2) / 4, 16)
    assert_encloses(B0(-1, 0, 0, eps_power=2).real, Fraction(8), 16)  # 1 / (eps (1 - 2 eps))
    assert_encloses_complex(C0(0, 0, 3, 0, 0, 0, mudim=2), (mpmath.log(1.5) - 1j * mpmath.pi) ** 2 / 6, 16)
    assert_encloses(
        D0(0, 0, 0, 0, -2, -3, 0, 0, 0, 0).real, (mpmath.log(2) * mpmath.log(3) - mpmath.pi**2 / 2) / 3, 16
    )
    assert B0(0, 0, 0).width == 0 and float(B0(0, 0, 0)) == 0
    assert A00(2, eps_power=-2).width == 0 and float(A00(2, eps_power=-2)) == 0


def test_bubbles_with_a_complex_mass():
    def f(x):
        return 1 - x + mpmath.mpc(2, -1) * x - 3 * x * (1 - x)

    integrands = {
        "B1": lambda x: x * mpmath.log(f(x)),
        "B00": lambda x: f(x) * (1 - mpmath.log(f(x))) / 2,
        "DB11": lambda x: x**3 * (1 - x) / f(x),
    }
    result = coefficients(list(integrands), 3, 1, 2 - 1j, workers=1)
    for name, integrand in integrands.items():
        assert_encloses_complex(result[name, 0], mpmath.quad(integrand, [0, 0.5, 1]), 16)


@pytest.mark.slow
def test_the_arguments_and_momenta_of_a_box():
    """The general tensor, with the scalar products of the k_i worked out by hand."""
    general = family_problem(
        loop_momenta=["q"],
        external_momenta=["k1", "k2", "k3"],
        propagators=["q^2 - 1", "(q+k1)^2 - 2", "(q+k2)^2 - 3", "(q+k3)^2 - 4"],
        scalar_products={"k1^2": -1, "k2^2": -5, "k3^2": -4, "k1*k2": -2, "k1*k3": "1/2", "k2*k3": -3},
        targets=[{"indices": [1] * 4, "numerator": "q(a)*q(b)", "name": "D"}],
    )
    tensor = evaluate(general, workers=1)
    result = coefficients(["D00", "D13", "D22"], -1, -2, -3, -4, -5, -6, 1, 2, 3, 4, workers=1)
    for name, structure in {"D00": "g(a,b)", "D13": "k3(a)*k1(b)", "D22": "k2(a)*k2(b)"}.items():
        assert result[name, 0].real.overlaps(tensor[f"D: {structure}"].real) and result[name, 0].digits >= 16


def test_a_triangle_at_zero_momenta():
    """With equal masses, F is constant, and x^2 y has the integral 1/60 over the simplex."""
    assert_encloses(oneloop.C112(0, 0, 0, 2, 2, 2).real, Fraction(1, 120), 16)


@pytest.mark.parametrize(
    ("names", "arguments", "keys", "words"),
    [
        ("C3", [1] * 6, {}, "no one-loop function"),
        ("C21", [1] * 6, {}, "rising order"),
        ("B000", [1] * 3, {}, "pairs of zeros"),
        (["B0", "C0"], [1] * 3, {}, "the same arguments"),
        ("B0", [1, 1], {}, "takes the squares p, m1, m2"),
        ("B0", [1, 1, 1], {"mudim": -1}, "must be positive"),
        ("B0", [1, -1, 1], {}, "negative squared mass"),
    ],
)
def test_refusals(names, arguments, keys, words):
    with pytest.raises(InputError, match=words):
        coefficients(names, *arguments, **keys)
