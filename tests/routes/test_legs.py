"""The path of the route `regions`, on equations whose solutions are known."""

import random

import pytest
from flint import acb, acb_poly, arb, fmpq, fmpq_poly

from stieltjes import CertificateError
from stieltjes.search.regions.legs import legs_between
from stieltjes_core.algebra import precision
from stieltjes_core.auxiliary.flow import Stop
from stieltjes_core.regions import SeriesEntry, SeriesEquations, forward
from stieltjes_core.regions.chebyshev import Chebyshev
from stieltjes_core.regions.guesses import own_guess
from stieltjes_core.regions.local import Algebra, Local
from stieltjes_core.regions.rests import Rests

RADIUS, H = fmpq(1, 16), fmpq_poly([0, 1])


def known(h, a, b):
    """Y_0 = (h + a)^(x - 2) and Y_1 = h^b + h^3 Y_0, through x^1."""
    first = acb_poly([1, (h + a).log() * RADIUS]) * (h + a) ** -2
    return [first, first * h**3 + h**b]


def equations(a, b):
    own = SeriesEntry([H * 0 - 2, H * 0 + RADIUS], ((1, 1),))
    driven = SeriesEntry([(3 - b) * H**2 * (H + a) - 2 * H**3, H**3 * RADIUS], ((1, 1),))
    rows = [{0: own}, {0: driven, 1: SeriesEntry([H * 0 + b, H * 0], ((0, 1),))}]
    return SeriesEquations([H, H + a], rows, [2, 2], [[0], [1]])


@pytest.mark.parametrize("seed", range(8))
def test_the_bounds_hold_for_guesses_that_use_up_their_room(seed):
    """The errors at the start are real ones, and the kernel adds noise of any size."""
    generator = random.Random(seed)
    a, b, bits = generator.choice([-3, 1, 5]), generator.randint(-4, 4), generator.choice([12, 30])
    path = legs_between([acb(-a)], 6, -4)

    def noisy(given):
        def guess(passage):
            size = arb(2) ** -generator.randint(bits, passage.bits)
            return [y + acb_poly([1, 0, 0, 1]) * y[0] * size for y in own_guess(given, passage)]

        return guess

    carried = forward.Forward(equations(a, b), Algebra(2, RADIUS))
    carried.use_kernel(noisy)
    with precision(200):
        start = [
            y * arb(1 + generator.choice([-1, 1]) * 2.0**-bits, 2.0**-bits) for y in known(path[0].ball, a, b)
        ]
        found = carried.carry(start, path, [-80, -80], map)
        for ours, true in zip(found, known(path[-1].ball, a, b), strict=True):
            assert all(ours[k].contains(true[k]) for k in range(2))
        assert found[0][0].rad() < abs(found[0][0].mid()) * 2.0 ** (6 - bits)


def test_a_leg_through_a_pole_is_rejected():
    system = SeriesEquations([H**2 + 4], [{0: SeriesEntry([H], ((0, 1),))}], [1], [[0]])
    path = [Stop(fmpq(0), fmpq(-3), fmpq(0)), Stop(fmpq(0), fmpq(-1), fmpq(0))]
    with pytest.raises(CertificateError, match="too close to a pole"):
        forward.Forward(system, Algebra(1, RADIUS)).carry([acb_poly([1])], path, [-50], map)


def test_a_quotient_is_bounded_however_much_its_divisor_varies():
    with precision(300):
        below = factor = Chebyshev.linear(acb(2), acb(1))
        for _ in range(60):
            below *= factor
        assert 1 <= (below * Chebyshev.of([acb(0)] * 9 + [acb(1)])).over(below) < 3


def test_a_rest_is_bounded_if_the_residue_has_large_entries_that_cancel():
    """E = (t^8, t^8 / 2) solves theta E = M E + s, with a nilpotent M of entries 1000."""
    local, rows = Local(Algebra(1, RADIUS), arb(1)), [[1000, -1000], [1000, -1000]]
    one, matrix = (
        local.constant(acb_poly([1])),
        [[local.constant(acb_poly([x])) for x in row] for row in rows],
    )
    first, second = Rests(one, matrix, local).bound(8, [arb(492), arb(496)])
    assert 1 < first < 1e5 and 0.5 < second < 1e5
