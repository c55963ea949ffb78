"""Carries the masters along the line start + h (end - start), on a path of complex h from 0 to 1."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Callable, Sequence

from flint import acb, acb_poly, fmpq, fmpq_mpoly, fmpq_poly

from ..algebra import Ring
from ..algebra.balls import magnitude
from ..algebra.rational import univariate
from ..auxiliary.flow import Stop
from ..errors import CertificateError
from ..regions.expanded import shortened
from ..regions.forward import Forward
from ..regions.local import Algebra, norm
from ..regions.pieces import Spread
from ..regions.series import Powers, SeriesEntry, SeriesEquations
from .equations import Expanded, Terms

# Errors are measured for this eps.
_RADIUS = fmpq(1, 32)
_LINE = Ring(("h",)).context


def on_line(start: Sequence[fmpq], end: Sequence[fmpq]) -> Callable[[fmpq_mpoly], fmpq_poly]:
    """For the polynomials of `equations`."""
    steps = [b - a for a, b in zip(start, end, strict=True)]
    images = [_LINE.gen(0) * step + a for a, step in zip(start, steps, strict=True)]
    images += map(_LINE.constant, (*steps, fmpq(1)))
    return lambda polynomial: univariate(polynomial.compose(*images, ctx=_LINE))


def forward_on(system: Expanded, start: Sequence[fmpq], end: Sequence[fmpq]) -> Forward:
    """It keeps clear of all poles of the chart, also of those that only another direction has."""
    along, poles, factors = on_line(start, end), dict[str, fmpq_poly](), []
    for pole in map(along, system.equations.poles):
        if pole.is_zero():
            raise CertificateError("a line lies on a pole of the equations")
        monic = [(each / each.leading_coefficient(), count) for each, count in pole.factor()[1]]
        poles |= {str(each): each for each, _ in monic}
        factors.append((pole.leading_coefficient(), [(list(poles).index(str(each)), n) for each, n in monic]))

    @functools.cache
    def below(powers: Powers) -> tuple[fmpq, Powers]:
        scale, counts = fmpq(1), Counter[int]()
        for pole, count in powers:
            scale *= factors[pole][0] ** count
            counts.update({place: n * count for place, n in factors[pole][1]})
        return scale, tuple(sorted(counts.items()))

    def entry(given: Terms) -> SeriesEntry:
        scale, powers = below(given.powers)
        return SeriesEntry([along(each) * (_RADIUS**k / scale) for k, each in enumerate(given.terms)], powers)

    rows = [{j: entry(each) for j, each in row.items()} for row in system.rows]
    equations = shortened(SeriesEquations(list(poles.values()), rows, (), ()), system.lengths)
    return Forward(equations, Algebra(max(system.lengths), _RADIUS))


def carried(
    forward: Forward, values: Sequence[Sequence[acb]], path: Sequence[Stop], bits: int, spread: Spread
) -> list[list[acb]]:
    """As many terms of each master as were given. Nothing aims at more than so many `bits` of it."""
    masters = [acb_poly([each * _RADIUS**k for k, each in enumerate(own)]) for own in values]
    sizes = [magnitude(norm(each.coeffs())) for each in masters]
    least = min((each for each in sizes if each is not None), default=0)
    found = forward.carry(masters, path, [(least if each is None else each) - bits for each in sizes], spread)
    return [[y[k] / _RADIUS**k for k in range(len(own))] for y, own in zip(found, values, strict=True)]
