"""Our own guess for a stretch, where no kernel gives one. `auxiliary.stretch` checks it like any other."""

from __future__ import annotations

from flint import acb, acb_mat, acb_poly, arb, ctx

from ..auxiliary.stretch import PolynomialEquations, Stretch, on_stretch

_SPARE_TERMS = 40


def own_guess(equations: PolynomialEquations, stretch: Stretch) -> list[acb_poly]:
    """By the recurrence of  Q_j y_j = form_j - int sum_i y_i P_ij,  until the terms stay below their tolerances."""
    count, slope = len(equations.below), acb(*stretch.slope)
    found, sources = [acb_poly()] * count, [acb_poly()] * count
    for block in equations.blocks:
        below = [on_stretch(acb_poly(equations.below[i]), equations.degrees[i] + 2, stretch) for i in block]
        above = [
            {
                j: on_stretch(acb_poly(entry), equations.degrees[i], stretch) * slope
                for j, entry in equations.above[i].items()
            }
            for i in block
        ]
        rights = [stretch.form[j] - sources[j].integral() for j in block]
        own = [[row.get(j, acb_poly()) for j in block] for row in above]
        limits = [arb(2) ** stretch.tolerances[i] for i in block]
        for i, row, y in zip(block, above, _solved(below, own, rights, limits), strict=True):
            found[i] = y
            for j in row.keys() - set(block):
                sources[j] += row[j] * y
    return found


def _solved(
    below: list[acb_poly], own: list[list[acb_poly]], rights: list[acb_poly], limits: list[arb]
) -> list[acb_poly]:
    size, depth = len(below), max(each.length() for each in below)
    # The last terms, times this, give the next ones of Q y and of y P.
    steps = acb_mat(
        [
            [below[i][m] * int(i == j) for j in range(size)] + [own[i][j][m - 1] for j in range(size)]
            for m in range(depth, 0, -1)
            for i in range(size)
        ]
    ).mid()
    terms, small = [acb(0)] * (size * depth), 0
    for k in range(2 * ctx.prec + _SPARE_TERMS):
        sums = (acb_mat(1, size * depth, terms[-size * depth :]) * steps).entries()
        left = [right[k] - sums[j] - sums[size + j] / max(k, 1) for j, right in enumerate(rights)]
        terms += [(each / unit[0]).mid() for each, unit in zip(left, below, strict=True)]
        small = (
            small + 1 if all(abs(each.mid()) < limit for each, limit in zip(left, limits, strict=True)) else 0
        )
        if small > depth:
            break
    return [acb_poly(terms[size * depth + j :: size]) for j in range(size)]
