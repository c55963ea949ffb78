"""Polya's theorem: a form that is positive on the simplex has positive coefficients once multiplied enough."""

import math

from stieltjes_core.positivity import Pencil, Positivity, ReachProposal, coefficient_reach

_MOST_TERMS = 30_000
_HIGHEST_POWER = 48


def certify(pencil: Pencil, context: object = None) -> ReachProposal | None:
    alphas, lines, degree = pencil.base.context().gens(), len(pencil.sector), pencil.family.loops + 1
    powers = [
        k for k in range(_HIGHEST_POWER + 1) if math.comb(degree + k + lines - 1, lines - 1) <= _MOST_TERMS
    ]
    if not powers:
        return None
    multiplier = sum((alphas[line] for line in pencil.sector), pencil.base * 0) ** powers[-1]
    reach = coefficient_reach(pencil.base * multiplier, pencil.slope * multiplier)
    return None if reach is None else ReachProposal(reach, Positivity(power=powers[-1]))
