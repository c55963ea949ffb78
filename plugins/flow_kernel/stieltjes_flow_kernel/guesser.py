"""Takes numbers to the kernel and back."""

from flint import acb, acb_poly, arb, ctx, fmpz, fmpz_poly

from stieltjes_core.algebra import precision
from stieltjes_core.auxiliary import PolynomialEquations, Stretch
from stieltjes_core.framework import Context

from ._kernel import DIGIT_BITS, Equations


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
        found = self._equations.solve(first, slope, bend, demands, bits, self._workers)
        with precision(DIGIT_BITS * (max(digits for _, digits, _, _ in found) + 1)):
            return [
                acb_poly(fmpz_poly(real)) * (unit := arb((1, low * DIGIT_BITS)))
                + acb_poly(fmpz_poly(imaginary)) * acb(0, unit)
                for low, _, real, imaginary in found
            ]

    def _load(self, bits: int) -> None:
        given, self._bits = self._given, bits
        self._equations = Equations(given.blocks, bits)
        # The equations of a series in eps hold each entry many times.
        places: dict[tuple[int, int], int] = {}
        for degree, below, above in zip(given.degrees, given.below, given.above, strict=True):
            for entry in above.values():
                if (key := (id(entry), degree)) not in places:
                    places[key] = self._equations.add_entry(list(map(_bytes, entry.coeffs())), degree)
            entries = {j: places[id(entry), degree] for j, entry in above.items()}
            self._equations.add(degree, list(map(_bytes, below.coeffs())), entries)


def _bytes(integer: fmpz | int) -> bytes:
    return int(integer).to_bytes(integer.bit_length() // 8 + 1, "little", signed=True)


def _number(value: acb) -> tuple[int, bytes, bytes]:
    parts = [tuple(map(int, part.mid().man_exp())) for part in (value.real, value.imag)]
    low = min((exponent for mantissa, exponent in parts if mantissa), default=0) // DIGIT_BITS
    real, imaginary = (
        _bytes(mantissa and mantissa << exponent - low * DIGIT_BITS) for mantissa, exponent in parts
    )
    return low, real, imaginary
