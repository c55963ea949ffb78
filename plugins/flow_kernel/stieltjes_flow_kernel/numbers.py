"""Takes numbers to the kernel and back."""

from collections.abc import Sequence

from flint import acb, acb_poly, arb, fmpq_poly, fmpz, fmpz_poly

from stieltjes_core.algebra import precision

from ._kernel import DIGIT_BITS


def as_bytes(integer: fmpz | int) -> bytes:
    return int(integer).to_bytes(integer.bit_length() // 8 + 1, "little", signed=True)


def packed_polynomial(polynomial: fmpq_poly, digits: int) -> tuple[int, int, bytes]:
    """Each coefficient has at least so many digits."""
    above, below = polynomial.numer(), polynomial.denom()
    low = 0 if below == 1 else -digits - below.bit_length() // DIGIT_BITS - 1
    factor = (fmpz(1) << -low * DIGIT_BITS) // below
    width = (above.height_bits() + factor.bit_length() + 2) // DIGIT_BITS + 1
    return low, width, as_bytes(above(fmpz(1) << width * DIGIT_BITS) * factor)


def packed_vector(values: Sequence[acb | arb], bits: int) -> tuple[int, int, int, bytes, bytes]:
    """To so many bits of the largest."""
    sides = [
        [tuple(map(int, getattr(each, side).mid().man_exp())) for each in values] for side in ("real", "imag")
    ]
    top = max((power + whole.bit_length() for side in sides for whole, power in side if whole), default=0)
    low = (
        max(top - bits, min((power for side in sides for whole, power in side if whole), default=0))
        // DIGIT_BITS
    )
    width, parts = (top + 1) // DIGIT_BITS + 1 - low, []
    for side in sides:
        total = 0
        for whole, power in reversed(side):
            shift = power - low * DIGIT_BITS
            total = (total << width * DIGIT_BITS) + (
                whole and (whole << shift if shift >= 0 else whole >> -shift)
            )
        parts.append(as_bytes(total))
    return low, width, len(values), parts[0], parts[1]


def polynomials(found: Sequence[tuple[int, int, list[int], list[int]]]) -> list[acb_poly]:
    with precision(DIGIT_BITS * (max(digits for _, digits, _, _ in found) + 1)):
        return [
            acb_poly(fmpz_poly(real)) * (unit := arb((1, low * DIGIT_BITS)))
            + acb_poly(fmpz_poly(imaginary)) * acb(0, unit)
            for low, _, real, imaginary in found
        ]
