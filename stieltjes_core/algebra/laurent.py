"""Exact Laurent series of rational functions of one symbol."""

from flint import fmpq, fmpq_poly

from .rational import RationalFunction


def _around(function: RationalFunction, centre: fmpq) -> tuple[int, list[fmpq], list[fmpq]]:
    above, below = (part(fmpq_poly([centre, 1])).coeffs() for part in function.as_univariate())
    zeros, poles = (next(k for k, value in enumerate(part) if value != 0) for part in (above, below))
    return zeros - poles, above[zeros:], below[poles:]


def order_at(function: RationalFunction, centre: fmpq) -> int:
    """The order of its zero; that of a pole is negative. The function must not vanish everywhere."""
    return _around(function, centre)[0]


def laurent_terms(function: RationalFunction, centre: fmpq, last_power: int) -> dict[int, fmpq]:
    """The coefficient of each power of the distance from the centre, from the lowest to the last."""
    if not function:
        return {}
    order, above, below = _around(function, centre)
    terms: list[fmpq] = []
    for k in range(last_power - order + 1):
        known = sum((a * b for a, b in zip(below[1:], reversed(terms), strict=False)), fmpq(0))
        terms.append(((above[k] if k < len(above) else 0) - known) / below[0])
    return dict(enumerate(terms, order))
