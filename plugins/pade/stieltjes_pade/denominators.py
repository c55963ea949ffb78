"""The denominators of Pade approximants: polynomials orthogonal for a weight times the measure."""

import itertools
from collections.abc import Sequence

from flint import arb, arb_poly, ctx, fmpq, fmpz, fmpz_poly

from stieltjes_core.checker import WeightedSquare


def orthogonal_square(moments: Sequence[arb], left: int, right: int, degree: int) -> WeightedSquare:
    """s^left (1 - s)^right q^2, with q orthogonal to all lower degrees, by Chebyshev's algorithm.

    The degree falls short where the measure has too few atoms, or the moments too few digits.
    If the moments are not those of a positive measure, the square shows the checker so.
    """
    mixed = [moment.mid() for moment in moments[left:]]
    if right:
        mixed = [(a - b).mid() for a, b in itertools.pairwise(mixed)]
    earlier, norm = [arb(0)] * len(mixed), arb(1)
    polynomial, previous = arb_poly([1]), arb_poly([])
    # mixed[j] is the integral of q_k s^j, and earlier[j] that of q_(k-1) s^j.
    for k in range(degree):
        if not mixed[k] > 0:
            break
        b = (mixed[k] / norm).mid()
        a = (mixed[k + 1] / mixed[k] - earlier[k] / norm).mid()
        polynomial, previous = polynomial * arb_poly([-a, 1]) - previous * b, polynomial
        norm = mixed[k]
        mixed, earlier = (
            [(mixed[j + 1] - a * mixed[j] - b * earlier[j]).mid() for j in range(len(mixed) - 1)],
            mixed,
        )
    scaled = [
        (coefficient.mid() * arb(2) ** ctx.prec).floor().unique_fmpz() for coefficient in polynomial.coeffs()
    ]
    whole = fmpz_poly([coefficient or fmpz(0) for coefficient in scaled])
    return WeightedSquare(left, right, tuple(whole.coeffs()))


def bracketing_squares(moments: Sequence[arb], x: fmpq) -> tuple[WeightedSquare, ...]:
    """[N-1/N] and [N/N]. For x < 0 both are lower bounds, and the weight 1 - s gives an upper one."""
    order = len(moments) - 1
    weights = [(0, 0, (order + 1) // 2), (1, 0, order // 2)] + [(0, 1, order // 2)] * (x < 0)
    return tuple(orthogonal_square(moments, *weight) for weight in weights)
