"""From exact entries to series in s = x / radius."""

from __future__ import annotations

import functools
from collections.abc import Sequence

from flint import fmpq, fmpq_mpoly, fmpq_poly

from ..algebra.rational import nearly_integral, univariate
from ..errors import CertificateError
from ..system.line import coupled_blocks
from .ends import rational_inverse
from .entries import AT_X, Entries, Entry, Pole, Poles
from .series import SeriesEntry, SeriesEquations


def poles_in_h(rows: Sequence[Entries]) -> dict[Pole, fmpq_poly]:
    poles = sorted({pole for row in rows for entry in row.values() for pole, _ in entry.poles})
    if any(pole.has_h and pole.has_x for pole in poles):
        raise CertificateError("a denominator of the equations mixes eps and the mass")
    return {pole: univariate(pole.polynomial) for pole in poles if pole.has_h}


def expanded(rows: Sequence[Entries], shifts: Sequence[int], length: int, radius: fmpq) -> SeriesEquations:
    """The equations of the masters over x^shifts."""
    poles = poles_in_h(rows)
    places = {pole: place for place, pole in enumerate(poles)}

    @functools.cache
    def inverse(in_x: Poles) -> list[fmpq]:
        below = fmpq_poly([1])
        for pole, count in in_x:
            below *= univariate(pole.polynomial, 1) ** count
        return rational_inverse(below, length).coeffs()

    def series(entry: Entry, shift: int) -> SeriesEntry:
        given, scale = _by_power(entry.numerator, shift - dict(entry.poles).get(AT_X, 0), length)
        factors = inverse(tuple(pair for pair in entry.poles if pair[0].has_x and pair[0] != AT_X))
        sums = (
            sum(
                (term * factor for term, factor in zip(given[k::-1], factors, strict=False) if term),
                fmpq_poly(),
            )
            for k in range(length)
        )
        powers = tuple((places[pole], count) for pole, count in entry.poles if pole.has_h)
        return SeriesEntry([each * (radius**k / scale) for k, each in enumerate(sums)], powers)

    found = [
        {j: series(entry, shifts[j] - shifts[i]) for j, entry in row.items()} for i, row in enumerate(rows)
    ]
    return shortened(SeriesEquations(list(poles.values()), found, (), ()), [length] * len(rows))


def shortened(equations: SeriesEquations, lengths: Sequence[int]) -> SeriesEquations:
    rows = [
        {
            j: SeriesEntry(terms, entry.powers)
            for j, entry in row.items()
            if any(terms := entry.terms[:length])
        }
        for row, length in zip(equations.rows, lengths, strict=True)
    ]
    blocks = coupled_blocks(list(map(set, rows)))
    reaches = ((lengths[i] - lengths[j], entry) for i, row in enumerate(rows) for j, entry in row.items())
    if (
        any(any(entry.terms[: max(gap, 0)]) for gap, entry in reaches)
        or any(len({lengths[i] for i in block}) > 1 for block in blocks)
        or any(
            len(entry.terms) != length
            for row, length in zip(rows, lengths, strict=True)
            for entry in row.values()
        )
    ):
        raise CertificateError("a master has fewer terms than another needs")
    return SeriesEquations(equations.poles, rows, lengths, blocks)


def _by_power(polynomial: fmpq_mpoly, shift: int, length: int) -> tuple[list[fmpq_poly], fmpq]:
    """The first terms of x^shift times a multiple of it, and the factor of that multiple."""
    whole, scale = nearly_integral(polynomial)
    terms = [[fmpq(0)] * (polynomial.degrees()[0] + 1) for _ in range(length)]
    for (n, k, _), value in zip(whole.monoms(), whole.coeffs(), strict=True):
        if (power := int(k) + shift) < 0:
            raise CertificateError("the equations have a pole in eps")
        if power < length:
            terms[power][n] = value
    return list(map(fmpq_poly, terms)), fmpq(scale)
