import random
from dataclasses import replace
from fractions import Fraction

import mpmath
import pytest
from graphs import FOUR_LEGS, MANDELSTAM, banana, bubble, lines
from graphs import proved as proved_by_any_route
from proofs import rules_of, with_witness
from references import assert_encloses_complex, many_digits, mp  # noqa: F401

from stieltjes import CertificateError, InputError, evaluate, family_problem, load_problem, verify


def proved(problem, **settings):
    return proved_by_any_route(problem, route="transport", **settings)


@pytest.mark.parametrize("seed", range(14))
def test_random_bubbles_on_both_sides_of_threshold(seed):
    generator = random.Random(seed)
    first, second = (Fraction(generator.randint(1, 40), 8) for _ in range(2))
    threshold = (float(first) ** 0.5 + float(second) ** 0.5) ** 2
    s = Fraction(round(16 * threshold * generator.uniform(*((1.2, 4) if seed % 2 else (-3, 0.9)))), 16)
    eps, powers = Fraction(generator.randint(-4, 4), 11), (generator.randint(1, 2), generator.randint(1, 2))
    (value,) = proved(banana((first, second), s, eps, dimension=2, targets=[powers], digits=12))
    assert_encloses_complex(value, bubble(first, second, s, 2 - 2 * eps, powers), 12, known_to=18)


def test_the_bubble_above_threshold_has_its_closed_form():
    pole, finite = proved(banana((1, 1), 10, prefactor="msbar", eps_order=0))
    beta = mpmath.sqrt(mp("3/5"))
    assert_encloses_complex(pole, 1, 16)
    assert_encloses_complex(finite, 2 + beta * (mpmath.log((1 - beta) / (1 + beta)) + 1j * mpmath.pi), 16)


@pytest.mark.parametrize(
    ("text", "s"), [("10 + 2*I", 10 + 2j), ("10 - 2*I", 10 - 2j), ("-3 + I/2", -3 + 0.5j)]
)
def test_complex_points(text, s):
    (value,) = proved(banana((1, 2), text, "1/5", dimension=2))
    assert_encloses_complex(value, bubble(1, 2, s, "8/5"), 16)


def test_the_box_above_threshold():
    """With F = 1 - s a1 a3 - t a2 a4, two of the parameters can be integrated out by hand in D = 4."""
    s, t = 7, -2
    edges = lines([(4, 1), (1, 2), (2, 3), (3, 4)], [1] * 4)
    (value,) = proved(
        family_problem(edges=edges, legs=FOUR_LEGS, scalar_products=MANDELSTAM, point={"s": s, "t": t})
    )

    def integrand(x):
        z = x + 0.5j * x * (1 - x) * (1 - 2 * x)
        product = z * (1 - z)
        logarithms = mpmath.log(1 - s * product) + mpmath.log(1 - t * product)
        return (1 + 0.5j * (1 - 6 * x + 6 * x * x)) * logarithms / (s * t * product - s - t)

    with mpmath.workdps(35):
        reference = mpmath.quad(integrand, mpmath.linspace(0, 1, 17))
    assert_encloses_complex(value, reference, 16)


def test_a_point_on_the_threshold_is_refused():
    for masses, s in (((1, 1), 4), ((1, 4), 9)):
        with pytest.raises(InputError, match="singular at this point"):
            evaluate(banana(masses, s, dimension=2), route="transport")


def test_a_path_through_the_wrong_half_plane_is_rejected():
    certificate = evaluate(banana((1, 2), 10, "1/5", dimension=2), route="transport").certificate
    witness = rules_of(certificate, "bootstrap")[0].inequalities
    route = replace(witness.route, points=tuple((x, -y) for x, y in witness.route.points))
    with pytest.raises(CertificateError, match="half-plane"):
        verify(with_witness(certificate, "bootstrap", inequalities=replace(witness, route=route)))


def test_two_paths_overlap():
    problem = banana((1, 1, 1), 12, "1/5", dimension=2)
    first, second = (proved(problem, options={"transport": {"detour": detour}})[0] for detour in ("0.3", "3"))
    assert first.real.overlaps(second.real) and first.imag.overlaps(second.imag)
    assert first.imag.lower > 0


@pytest.mark.slow
def test_two_paths_overlap_for_the_ladder(example):
    problem = load_problem(example("ladder"), point={"x": 5, "z": 2}, digits=6)
    first, second = (
        evaluate(problem, route="transport", options={"transport": {"detour": detour}}) for detour in (1, 2)
    )
    for one, other in zip(first.values, second.values, strict=True):
        assert one.real.overlaps(other.real) and one.imag.overlaps(other.imag)
        assert min(one.digits, other.digits) >= 6 and one.imag.lower > 0
