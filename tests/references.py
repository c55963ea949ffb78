"""Independent values, and the assertion that an enclosure holds one narrowly."""

from fractions import Fraction

import mpmath
import pytest

from stieltjes_core.results import Enclosure


def fraction(value):
    sign, mantissa, exponent, _ = mpmath.mpf(value)._mpf_
    return Fraction(-int(mantissa) if sign else int(mantissa)) * Fraction(2) ** int(exponent)


def assert_encloses(enclosure: Enclosure, value, digits, *, known_to=None, scale=None):
    """`value` is good to `known_to` digits, by default all but five of mpmath's working precision."""
    centre = value if isinstance(value, Fraction) else fraction(value)
    size = abs(centre) if scale is None else fraction(scale)
    error = 0 if isinstance(value, Fraction) else size / 10 ** (known_to or mpmath.mp.dps - 5)
    assert enclosure.overlaps(Enclosure(centre - error, centre + error)), f"{value} is outside {enclosure}"
    assert enclosure.width * 10**digits <= size * Fraction(101, 100), f"{enclosure} is too wide"


def assert_encloses_complex(value, reference, digits, known_to=22):
    reference = mpmath.mpc(reference)
    for part, expected in zip(value.parts, (reference.real, reference.imag), strict=False):
        assert_encloses(part, expected, digits, known_to=known_to, scale=abs(reference))
    assert value.imag is not None or abs(reference.imag) < 10**-known_to


def mp(value):
    value = Fraction(value)
    return mpmath.mpf(value.numerator) / value.denominator


@pytest.fixture(autouse=True)
def many_digits():
    """Import it into a test module to raise mpmath's precision there."""
    with mpmath.workdps(120):
        yield
