"""The bounds that the flow rests on, against the integrals themselves."""

import mpmath
import pytest
from flint import arb, fmpq
from graphs import banana, bessel_banana

from stieltjes_core.auxiliary.ceilings import ceilings_of
from stieltjes_core.auxiliary.family import MassFamily
from stieltjes_core.checker.majorants import Disc
from stieltjes_core.errors import CertificateError


def ceiling(problem, disc):
    family = MassFamily.of(problem.family, {"s": problem.point["s"]}, {}, problem.targets)
    return ceilings_of(family, [integral for _, integral in family.targets.values()], disc)[0]


@pytest.mark.parametrize("powers", [(1, 0), (1, 1), (3, 2)])
@pytest.mark.parametrize("h", [1 - 0.05j, -0.01j, -30 - 9j])
def test_a_bubble_on_its_threshold_for_complex_eps(powers, h):
    radius, (a, b) = fmpq(1, 17), powers
    bound = ceiling(banana((0, 0), 4, targets=[powers]), Disc(fmpq(0), radius)).on_circle(
        arb(-h.imag), arb(abs(h))
    )
    for turn in range(8):
        lam = a + b - 2 + mpmath.expjpi(turn / 4) / 17
        if b:
            parts = mpmath.linspace(0, 1, 9)
            value = mpmath.quad(
                lambda x, lam=lam: x ** (a - 1) * (1 - x) ** (b - 1) * (h - 4 * x * (1 - x)) ** -lam, parts
            )
        value = (
            mpmath.gamma(lam) / mpmath.gamma(a) * (value / mpmath.gamma(b) if b else mpmath.mpc(h) ** -lam)
        )
        assert float(abs(value)) < bound < 1e17 * float(abs(value))


def test_a_convergent_sunrise_is_below_its_ceiling_and_not_far():
    bound = ceiling(banana((0, 0, 0), 0, dimension=2), Disc(fmpq(0), fmpq(0))).on_circle(arb(1), arb(1))
    assert 1 < bound / float(bessel_banana((1, 1, 1), (1, 1, 1), 0, 2)) < 100


def test_the_poles_of_subgraphs_are_counted_and_kept_out_of_the_disc():
    assert ceiling(banana((0, 0, 0), 1), Disc(fmpq(0), fmpq(1, 17))).poles == 2
    for disc in (Disc(fmpq(0), fmpq(0)), Disc(fmpq(1, 20), fmpq(1, 17))):
        with pytest.raises(CertificateError):
            ceiling(banana((0, 0, 0), 1), disc)
