"""The polynomials of a stretch of the route `mass`."""

from flint import acb, acb_poly, ctx

from stieltjes_core.algebra import precision
from stieltjes_core.auxiliary import PolynomialEquations, Stretch
from stieltjes_core.framework import Context

from ._kernel import DIGIT_BITS, Equations
from .numbers import as_bytes, polynomials


class Guesser:
    """The kernel holds the equations' leading bits, and is given more when a stretch needs them."""

    def __init__(self, equations: PolynomialEquations, context: Context) -> None:
        self._given, self._workers = equations, context.workers
        self._bits, self._equations = 0, Equations([], 0)

    def __call__(self, stretch: Stretch) -> list[acb_poly]:
        given, bits = self._given, ctx.prec
        if bits > self._bits:
            self._load(2 * bits)
        with precision(bits + 4 * max(given.degrees) + 128):
            start = acb(*stretch.start)
            line = map(_number, (start, acb(*stretch.slope), acb(stretch.bend)))
            demands = [
                (_number(value), _number(1 / acb_poly(below)(start)), tolerance)
                for value, below, tolerance in zip(stretch.form, given.below, stretch.tolerances, strict=True)
            ]
            first, slope, bend = line
        return polynomials(self._equations.solve(first, slope, bend, demands, bits, self._workers))

    def _load(self, bits: int) -> None:
        given, self._bits = self._given, bits
        self._equations = Equations(given.blocks, bits)
        for degree, below, above in zip(given.degrees, given.below, given.above, strict=True):
            entries = {j: list(map(as_bytes, entry.coeffs())) for j, entry in above.items()}
            self._equations.add(degree, list(map(as_bytes, below.coeffs())), entries)


def _number(value: acb) -> tuple[int, bytes, bytes]:
    parts = [tuple(map(int, part.mid().man_exp())) for part in (value.real, value.imag)]
    low = min((exponent for mantissa, exponent in parts if mantissa), default=0) // DIGIT_BITS
    real, imaginary = (
        as_bytes(mantissa and mantissa << exponent - low * DIGIT_BITS) for mantissa, exponent in parts
    )
    return low, real, imaginary
