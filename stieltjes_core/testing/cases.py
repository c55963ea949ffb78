"""Families whose reductions and thresholds are known independently of any provider."""

from flint import fmpq

from ..algebra import Ring
from ..family import Denominator, Family

_RING = Ring(("m2", "s"))

# With d the dimension: I(2, 0) and I(2, 1) of `bubble()` in terms of I(1, 0) and I(1, 1).
DOTTED_TADPOLE = ("(2 - {d})/(2*m2)", "0")
DOTTED_BUBBLE = ("(2 - {d})/(2*m2*(4*m2 - s))", "(3 - {d})/(4*m2 - s)")


def bubble() -> Family:
    """The one-loop propagator with two lines of squared mass m2, at p^2 = s."""
    return _two_point(("k",), [((1, 0), "m2"), ((1, 1), "m2")], 2)


def sunrise() -> Family:
    """The two-loop propagator with three lines of squared mass m2, at p^2 = s."""
    lines = [((1, 0, 0), "m2"), ((0, 1, 0), "m2"), ((1, 1, 1), "m2")]
    return _two_point(("k", "l"), [*lines, ((1, -1, 0), "0"), ((1, 0, 1), "0")], 3)


def _two_point(loops: tuple[str, ...], propagators: list[tuple[tuple[int, ...], str]], lines: int) -> Family:
    """Each of the `propagators` is -q^2 + mass, with q over the loop momenta and then p."""
    s, denominators = _RING.symbol("s"), []
    for q, mass in propagators:
        quadratic = [[fmpq(-a * b) for b in q] for a in q]
        quadratic[-1][-1] = fmpq(0)  # p^2 belongs to the constant
        denominators.append(Denominator(tuple(map(tuple, quadratic)), _RING.convert(mass) - s * q[-1] ** 2))
    return Family(loops, ("p",), _RING, ((s,),), tuple(denominators), lines)
