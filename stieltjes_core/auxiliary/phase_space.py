"""The phase space of a cut: whether it is empty, and that no line without a virtual momentum changes its sign there.

The cut momenta k_i have the masses M_i and sum to P. Such a line must have q = K - p, where K is the sum of some k_i,
R = P - K that of the others, and p is external. Write |K| for the root of K^2, which is at least the sum of its M_i.
If p = 0, then q^2 is at least the square of that sum. And q^2 > m^2 would need p in the future cone with |K| + m < |p|,
or P - p there with |R| + m < |P - p|, depending on the sign of the energy of q.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

from flint import arb, fmpq, fmpq_mat

from ..algebra import precision
from ..algebra.matrices import left_kernel
from ..errors import InputError
from ..family import Family, Sector

Vector = Sequence[fmpq]


def _refusal(reason: str) -> InputError:
    return InputError(reason, key="family.cut")


def sign_of_roots(added: Sequence[fmpq], taken: Sequence[fmpq]) -> int:
    """Of the sum of the first roots less the others. Roots of numbers whose ratio is no square are independent."""
    weights: dict[fmpq, fmpq] = {}
    for sign, x in (pair for pair in [*((1, x) for x in added), *((-1, x) for x in taken)] if pair[1]):
        base = next((each for each in weights if ((x / each).p * (x / each).q).is_square()), x)
        weights[base] = weights.get(base, 0) + fmpq((x / base).p.isqrt(), (x / base).q.isqrt()) * sign
    for bits in itertools.count(6) if any(weights.values()) else ():
        with precision(2**bits):
            if (total := sum((arb(x).sqrt() * weight for x, weight in weights.items()), arb(0))) != 0:
                return 1 if total > 0 else -1
    return 0


@dataclass(frozen=True)
class PhaseSpace:
    """`momenta` are the k_i, and `masses` their squares."""

    family: Family
    gram: fmpq_mat
    momenta: Sequence[Vector]
    masses: Sequence[fmpq]

    @classmethod
    def of(cls, family: Family) -> PhaseSpace:
        """For a family with real numbers."""
        lines, loops, size = (
            [family.propagators[e] for e in sorted(family.cut)],
            family.loops,
            len(family.gram),
        )
        if not all(each.momentum for each in lines):
            raise _refusal("a cut line must be the square of a momentum less a mass")
        kernel = left_kernel(fmpq_mat([list(each.momentum or ())[:loops] for each in lines]))
        if len(kernel) != 1 or not all(kernel[0]):
            raise _refusal(
                "the cut must be complete: its momenta must sum to external ones, and no fewer of them may"
            )
        pairs = list(zip(lines, kernel[0], strict=True))
        return cls(
            family,
            fmpq_mat(size, size, [each.as_number() for row in family.gram for each in row]),
            [[x * weight for x in each.momentum or ()] for each, weight in pairs],
            [each.mass.as_number() * weight**2 for each, weight in pairs],
        )

    @property
    def total(self) -> Vector:
        return [sum(each, fmpq(0)) for each in zip(*self.momenta, strict=True)][self.family.loops :]

    def _products(self, p: Vector) -> list[fmpq]:
        return list((self.gram * fmpq_mat(len(p), 1, list(p))).entries())

    def _dot(self, p: Vector, q: Vector) -> fmpq:
        return sum((a * b for a, b in zip(self._products(p), q, strict=True)), fmpq(0))

    @property
    def is_empty(self) -> bool:
        if min(self.masses) < 0:
            raise _refusal("a cut line has a negative squared mass")
        return bool((s := self._dot(self.total, self.total)) <= 0) or sign_of_roots([s], self.masses) <= 0

    def _rank(self, lines: Sector) -> int:
        rows = [
            list(self.family.propagators[e].momentum or ())[: self.family.loops]
            for e in lines | self.family.cut
        ]
        return fmpq_mat(rows).rank()

    def virtual(self, lines: Sector) -> Sector:
        return frozenset(e for e in lines if self._rank(frozenset([e])) == len(self.momenta))

    def check(self, lines: Sector) -> None:
        """Raises InputError unless integrals with these lines are served."""
        family, shared = self.family, len(self.momenta) - 1
        if not all(family.propagators[e].momentum for e in lines):
            raise _refusal("a cut does not go with linear lines")
        conjugate = frozenset(e for e in lines if e in family.marks) - family.cut - family.shifted
        if (
            self.virtual(conjugate) != conjugate
            or self._rank(conjugate) + self._rank(lines - conjugate) != self._rank(lines) + shared
        ):
            raise _refusal("a line joins the virtual loops on the two sides of the cut")
        if self.is_empty:
            return
        column = fmpq_mat(len(self.total), 1, self._products(self.total))
        across = column * column.transpose() / self._dot(self.total, self.total) - self.gram
        if any(x * (-1) ** (across.nrows() - n) < 0 for n, x in enumerate(across.charpoly().coeffs())):
            raise _refusal("no real momenta have these scalar products, so there is no phase space")
        for line in sorted(lines - family.cut - self.virtual(lines)):
            if not self._keeps_its_sign(line):
                raise _refusal(
                    f"line {line + 1} may vanish inside phase space, which the dimension does not regulate; it is "
                    "served if it holds a sum of cut momenta, less an external one, that cannot reach its mass"
                )

    def _keeps_its_sign(self, line: int) -> bool:
        own, loops = self.family.propagators[line], self.family.loops
        q = list(own.momentum or ())
        (relation,) = left_kernel(fmpq_mat([list(each[:loops]) for each in (*self.momenta[1:], q)]))
        shares = [fmpq(0), *(-each / relation[-1] for each in relation[:-1])]
        if len(set(shares)) != 2 or own.mass.as_number() < 0:
            return False
        scale, inside = next(filter(None, shares)), [bool(each) for each in shares]
        mass = own.mass.as_number() / scale**2
        p = [
            sum((k[a] for k in itertools.compress(self.momenta, inside)), -q[a] / scale)
            for a in range(loops, len(q))
        ]
        sides = [
            (each, [x for x, own_side in zip(self.masses, inside, strict=True) if own_side == side])
            for each, side in ((p, True), ([a - b for a, b in zip(self.total, p, strict=True)], False))
        ]
        for masses in (own_masses for each, own_masses in sides if not any(self._products(each))):
            if len(masses) == 1 or sign_of_roots(masses, [mass]) >= 0:
                return masses != [mass]
        return all(
            self._dot(each, each) < 0
            or self._dot(each, self.total) < 0
            or sign_of_roots([*masses, mass], [self._dot(each, each)]) >= 0
            for each, masses in sides
        )
