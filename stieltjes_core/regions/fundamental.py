"""How the solutions of one block grow along a leg, from rough Taylor polynomials at its centre.

Let e' = M e + f for -1 <= t <= 1. Let Phi and Psi be polynomials near the fundamental matrix and its inverse, which are
1 at t = 0, through the first few powers of s. Entry by entry, F and G bound them, and D and E bound the integrals of
their defects Phi' - M Phi and Psi' + Psi M. Then Psi Phi differs from 1 by at most N = E F + G D. Write e = Phi u.
Since (Psi e)' = (Psi' + Psi M) e + Psi f,

    x <= |Psi(-1)| |e(-1)| + G int |f| + C x,    for x = sup |u| and C = E F + N.

C is small, so this fixes x, and shows that Phi is invertible. A polynomial is bounded by the sum of the moduli of its
coefficients, and a series in s by that of its terms. The same holds for the leg up to the end of any of its parts, and
on each part F and G may be smaller.
"""

from __future__ import annotations

import functools
import itertools
import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from flint import acb, acb_mat, acb_poly, arb, arb_mat, ctx, fmpq

from ..algebra import precision
from ..algebra.balls import column, moduli, strain
from ..checker.taylor_step import dominating, size
from ..errors import CertificateError
from .jets import inverse_series
from .series import Matrices
from .sizes import PARTS

_ZERO = acb(0)
_MOST_TERMS_OF_AN_INVERSE = 2048


def taylor(q: acb_poly, parts: Matrices, terms: int) -> tuple[Matrices, Matrices]:
    """Exact polynomials near the solution of q Phi' = P Phi that is 1 at t = 0, and P Phi - q Phi', by powers of s."""
    width, count = len(parts[0]), len(parts)
    height, area = count * width, count * width * width
    depth = max(1, q.degree(), *(entry.length() for part in parts for row in part for entry in row))
    coupling = acb_mat(
        [
            [
                parts[a - b][i][j][m] if a >= b else _ZERO
                for m in reversed(range(depth))
                for b in range(count)
                for j in range(width)
            ]
            for a in range(count)
            for i in range(width)
        ]
    )
    drift, lead = acb_mat([[q[m] for m in range(depth, 0, -1)]]), q[0]
    values = [_ZERO] * (area * (depth - 1)) + [acb(int(i == j)) for i in range(height) for j in range(width)]
    slopes, residuals, nothing = [_ZERO] * (area * depth), list[acb](), [_ZERO] * area
    for k in range(1, terms + depth):
        driven = (coupling * acb_mat(height * depth, width, values[-area * depth :])).entries()
        left = acb_mat(1, area, driven) - drift * acb_mat(depth, area, slopes[-area * depth :])
        if k < terms:
            term = (left / (lead * k)).mid()
            left -= (slope := term * k) * lead
        values += term.entries() if k < terms else nothing
        slopes += slope.entries() if k < terms else nothing
        residuals += left.entries()

    def by_entry(given: Sequence[acb]) -> Matrices:
        found = (acb_poly(given[place::area]) for place in itertools.count())
        return [[list(itertools.islice(found, width)) for _ in range(width)] for _ in range(count)]

    return by_entry(values[area * (depth - 1) :]), by_entry(residuals)


def adjoint(parts: Matrices) -> Matrices:
    """The equations of the transposed inverse."""
    return [[[-entry for entry in each] for each in zip(*part, strict=True)] for part in parts]


def rough_inverse(q: acb_poly, terms: int) -> acb_poly:
    """An exact polynomial near 1 / q. Each step of Newton's method may lose two bits for each root."""
    with precision(ctx.prec + 2 * q.degree() * terms.bit_length()):
        found = inverse_series(acb_poly([each.mid() for each in q.coeffs()]), terms)
    return acb_poly([(+each).mid() for each in found.coeffs()])


def _reciprocal(q: acb_poly, terms: int) -> acb_poly:
    """A polynomial that is nowhere smaller than 1 / q."""
    while terms <= _MOST_TERMS_OF_AN_INVERSE:
        found = rough_inverse(q, terms)
        if (defect := size(1 - q * found)) < 0.5:
            return found * (1 / (1 - defect)).abs_upper()
        terms *= 2
    raise CertificateError("a step of the path comes too close to a pole")


def _total(matrices: Iterable[arb_mat]) -> arb_mat:
    return functools.reduce(operator.add, matrices)


def _sizes(matrices: Matrices) -> list[arb_mat]:
    return [arb_mat([list(map(size, row)) for row in part]) for part in matrices]


def _on_parts(matrices: Matrices, sizes: Sequence[arb_mat]) -> list[arb_mat]:
    """The higher powers of s keep their `sizes` on the whole leg."""
    lines = (acb_poly([fmpq(2 * k + 1, PARTS) - 1, fmpq(1, PARTS)]) for k in range(PARTS))
    return [
        _total([*_sizes([[[each(line) for each in row] for row in matrices[0]]]), *sizes[1:]])
        for line in lines
    ]


class Fundamental:
    """Phi and Psi for M = P / q, of which `parts` has the first powers of s."""

    def __init__(self, q: acb_poly, parts: Matrices, terms: int) -> None:
        def defect(residuals: Matrices) -> arb_mat:
            return 2 * _total(
                _sizes([[[each * inverse for each in row] for row in part] for part in residuals])
            )

        def at(matrices: Matrices, t: int) -> list[acb_mat]:
            return [acb_mat([[each(acb(t)) for each in row] for row in part]) for part in matrices]

        inverse = _reciprocal(q, 8 + 4 * q.degree())
        (phi, left), (psi, right) = taylor(q, parts, terms), taylor(q, adjoint(parts), terms)
        self._forward, self._backward = _sizes(phi), [each.transpose() for each in _sizes(psi)]
        self._polynomials = phi, psi
        self._defects = defect(left), defect(right).transpose()
        last, first = at(phi, 1), [each.transpose() for each in at(psi, -1)]
        self._first, self._last = (_total(map(moduli, each)) for each in (first, last))
        products = dict[int, acb_mat]()
        for (a, one), (b, other) in itertools.product(enumerate(last), enumerate(first)):
            products[a + b] = one * other + products.get(a + b, 0)
        self._through = _total(map(moduli, products.values()))

    def _coupling(self, entries: Sequence[arb_mat]) -> arb_mat:
        """`entries` bound the integral of |M| for each power of s that counts."""
        (left, right), count = self._defects, len(self._forward)
        for a in range(count):
            if rest := entries[count - a : max(len(entries) - a, 0)]:
                left, right = left + _total(rest) * self._forward[a], right + self._backward[a] * _total(rest)
        return moduli(2 * right * _total(self._forward) + _total(self._backward) * left)

    def strain(self, entries: Sequence[arb_mat] = ()) -> arb:
        return strain(self._coupling(entries))

    @functools.cached_property
    def _parts(self) -> tuple[list[arb_mat], list[arb_mat]]:
        phi, psi = self._polynomials
        transposed = [[list(each) for each in zip(*psi[0], strict=True)]]
        return _on_parts(phi, self._forward), _on_parts(transposed, self._backward)

    def bound(self, entries: Sequence[arb_mat]) -> BlockBound:
        whole = _total(self._backward)
        return BlockBound(
            *self._parts, whole, self._first, self._last, self._through, self._coupling(entries)
        )


@dataclass(frozen=True)
class BlockBound:
    """F and G on each part, G on the whole, |Psi(-1)|, |Phi(1)|, |Phi(1) Psi(-1)| and C."""

    forward: Sequence[arb_mat]
    backward: Sequence[arb_mat]
    whole: arb_mat
    first: arb_mat
    last: arb_mat
    through: arb_mat
    coupling: arb_mat

    def errors(
        self, start: arb_mat, anywhere: arb_mat, sources: Sequence[arb_mat]
    ) -> tuple[list[arb_mat], arb_mat]:
        """sup |e| on each part, and |e(1)|. int |f| has a share that may lie `anywhere`, and one on each part."""
        given, driven, largest = self.first * start, self.whole * anywhere, []
        for forward, backward, source in zip(self.forward, self.backward, sources, strict=True):
            driven += backward * source
            inner = column(dominating(moduli(given + driven), self.coupling))
            largest.append(moduli(forward * inner))
        return largest, moduli(self.through * start + self.last * (driven + self.coupling * inner))
