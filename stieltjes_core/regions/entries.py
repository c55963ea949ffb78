"""Rational functions of h and x over factored denominators.

A row of the equations has dozens of poles, and each of its entries only a few. So rows are never brought to one
denominator, and sums need no greatest common divisor.
"""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from flint import fmpq, fmpq_mpoly
from flint.utils.flint_exceptions import DomainError

from ..auxiliary.equations import Row
from ..auxiliary.polynomials import EPS, ONE, ZERO, H, order_in_eps
from ..errors import CertificateError

# Where a polynomial has a factor, its value here has that factor's.
_SAMPLE = fmpq(2**61 - 1), fmpq(2**64 - 59), fmpq(0)


class Pole(str):
    """A monic irreducible polynomial, which compares as its text."""

    polynomial: fmpq_mpoly
    has_h: bool
    has_x: bool

    @classmethod
    def of(cls, polynomial: fmpq_mpoly) -> Pole:
        pole = cls(monic := polynomial / polynomial.leading_coefficient())
        pole.polynomial, (pole.has_h, pole.has_x) = monic, (degree > 0 for degree in monic.degrees()[:2])
        return pole


AT_H, AT_X = Pole.of(H), Pole.of(EPS)

Poles = tuple[tuple[Pole, int], ...]
"""A product of powers, in order."""


def _sorted(counts: Mapping[Pole, int]) -> Poles:
    return tuple(sorted(pair for pair in counts.items() if pair[1] > 0))


def least_multiple(products: Iterable[Poles]) -> Poles:
    """Sorted pairs have the highest power of a pole last."""
    return _sorted(dict(sorted({pair for each in products for pair in each})))


def without(left: Poles, right: Poles) -> Poles:
    """The part of the first product that is not in the second."""
    counts = dict(right)
    return tuple((pole, rest) for pole, count in left if (rest := count - counts.get(pole, 0)) > 0)


@functools.lru_cache(maxsize=2048)
def _product(poles: Poles) -> fmpq_mpoly:
    return _product(poles[:-1]) * poles[-1][0].polynomial ** poles[-1][1] if poles else ONE


def times(polynomial: fmpq_mpoly, poles: Poles) -> fmpq_mpoly:
    for has_h in (False, True):
        if own := tuple(pair for pair in poles if pair[0].has_h == has_h):
            polynomial = polynomial * _product(own)
    return polynomial


@dataclass(frozen=True, slots=True)
class Entry:
    numerator: fmpq_mpoly
    poles: Poles = ()

    def __mul__(self, other: Entry) -> Entry:
        above = self.numerator * other.numerator
        if not (self.poles and other.poles):
            return Entry(above, self.poles or other.poles)
        return Entry(above, _sorted(Counter(dict(self.poles)) + Counter(dict(other.poles))))

    @property
    def order_in_x(self) -> int:
        return order_in_eps(self.numerator) - dict(self.poles).get(AT_X, 0)

    def times_x(self, power: int) -> Entry:
        factor = Entry(EPS**power) if power > 0 else Entry(ONE, ((AT_X, -power),))
        return (self * factor).cancelled([AT_X]) if power else self

    def cancelled(self, candidates: Iterable[Pole]) -> Entry:
        above, counts = self.numerator, dict(self.poles)
        for pole in filter(counts.get, candidates):
            try:
                while counts[pole]:
                    above, counts[pole] = above / pole.polynomial, counts[pole] - 1
            except DomainError:
                continue
        return Entry(above, _sorted(counts))

    def lowest_terms(self) -> Entry:
        return self.cancelled(dict(self.poles))

    def slopes(self) -> list[Entry]:
        """The terms of its derivative by h."""
        inner = (Entry(pole.polynomial.derivative(0) * -count, ((pole, 1),)) for pole, count in self.poles)
        return [Entry(self.numerator.derivative(0), self.poles), *(self * each for each in inner)]


UNITY = Entry(ONE)

Entries = dict[int, Entry]
"""A combination of the masters. No entry is zero."""


def total(rows: Iterable[tuple[Entry, Entries]]) -> Entries:
    """The sum of these multiples of rows. A pole in h alone is seldom worth the attempt to cancel it."""
    columns, found = dict[int, list[tuple[Entry, Entry]]](), {}
    for factor, row in rows:
        for j, entry in row.items():
            columns.setdefault(j, []).append((factor, entry))
    for j, pairs in sorted(columns.items()):
        if len(pairs) == 1 and pairs[0][1] is UNITY:
            found[j] = pairs[0][0]
            continue
        sums = dict[Poles, fmpq_mpoly]()
        for term in (a * b for a, b in pairs):
            sums[term.poles] = sums[term.poles] + term.numerator if term.poles in sums else term.numerator
        poles = least_multiple(sums)
        if not (
            above := sum((times(each, without(poles, own)) for own, each in sums.items()), ZERO)
        ).is_zero():
            found[j] = Entry(above, poles).cancelled(pole for pole, _ in poles if pole.has_x or pole == AT_H)
    return found


def joined(row: Entries) -> Row:
    poles = least_multiple(each.poles for each in row.values())
    return Row(
        times(ONE, poles), {j: times(each.numerator, without(poles, each.poles)) for j, each in row.items()}
    )


class Factoriser:
    """Tries the poles that it has met before it looks for new ones."""

    def __init__(self) -> None:
        self._values: dict[Pole, int] = {}

    def inverse(self, polynomial: fmpq_mpoly) -> Entry:
        if polynomial.is_zero() or polynomial.degrees()[2] > 0:
            raise CertificateError("an equation has no denominator")
        counts, value = Counter[Pole](), int(polynomial(*_SAMPLE).p)
        for pole, own in self._values.items():
            while value and own > 1 and not value % own:
                counts[pole], value = counts[pole] + 1, value // own
        try:
            rest = polynomial / times(ONE, _sorted(counts))
        except DomainError:
            counts, rest = Counter(), polynomial
        for factor, count in () if rest.is_constant() else rest.factor()[1]:
            counts[pole := Pole.of(factor)] += count
            self._values[pole] = abs(int(factor(*_SAMPLE).p))
        return Entry(ONE / rest.leading_coefficient(), _sorted(counts))

    def entries(self, parts: Sequence[Row]) -> Entries:
        """The sum of the parts."""
        scaled = [(self.inverse(part.denominator), part.numerators) for part in parts]
        pairs = [
            (j, over * Entry(each))
            for over, above in scaled
            for j, each in above.items()
            if not each.is_zero()
        ]
        if len(found := dict(sorted(pairs, key=lambda pair: pair[0]))) < len(pairs):
            return total((entry, {j: UNITY}) for j, entry in pairs)
        if len(parts) > 1:
            return found
        return {j: entry.lowest_terms() for j, entry in found.items()}
