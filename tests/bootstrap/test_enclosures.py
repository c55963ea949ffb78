from fractions import Fraction

import mpmath
from flint import arb, fmpq
from hypothesis import given
from hypothesis import strategies as st

from stieltjes import Enclosure
from stieltjes_core.algebra import exact, precision

numbers = st.builds(lambda value, power: value * Fraction(10) ** power, st.fractions(), st.integers(-60, 60))


@given(numbers, numbers)
def test_every_conversion_rounds_outward(lower, width):
    enclosure = Enclosure(lower, lower + abs(width))
    for guard in (1, 8):
        below, above = map(exact, enclosure.decimals(guard))
        assert below <= exact(enclosure.lower) and exact(enclosure.upper) <= above
    for end in (enclosure.lower, enclosure.upper):
        ball = enclosure.to_arb()
        with precision(10_000):
            assert ball.overlaps(arb(fmpq(end.numerator, end.denominator)))
    below, above = (Fraction(*mpmath.libmp.to_rational(end)) for end in enclosure.to_mpmath()._mpi_)
    assert below <= enclosure.lower and enclosure.upper <= above


def test_a_missing_bound():
    enclosure = Enclosure(Fraction(1, 3), None)
    assert (enclosure.digits, enclosure.decimals()[1], 10**100 in enclosure, 0 in enclosure) == (
        None,
        None,
        True,
        False,
    )
    assert not enclosure.to_arb().is_finite()
