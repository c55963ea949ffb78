"""A family's identities and U + F at one point, written down afresh from its denominators.

If each momentum q_a moves by v_a, the denominator D_e = sum Q_e[a][c] q_a.q_c + constant changes by
2 sum Q_e[a][c] v_a.q_c, and the integrand by  -sum_e a_e (change of D_e) / D_e.  Each scalar product in that is a
combination of denominators and 1. The integral of the change is -d I if a loop momentum is rescaled, and else zero.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping

from flint import fmpq, fmpq_mat, fmpz_mod, fmpz_mod_mat

from ..errors import CertificateError
from ..family import Family
from .field import FieldPoint, Number

Label = tuple[int, int]
Term = tuple[int | None, int | None]
"""(e, f) stands for a_e I(a + e - f). Where e is None there is neither a factor nor a raised index.

With ~e in the place of e there is no factor. Such terms come from the part of a power that is no integer.
"""
Affine = dict[int | None, Number]
"""A combination of the denominators, by their numbers, and of 1."""


class Denominators:
    """The scalar products with a loop momentum, over the independent denominators. They hold at any point."""

    def __init__(self, family: Family) -> None:
        self.family, self.loops = family, len(family.loop_momenta)
        self.momenta = self.loops + len(family.external_momenta)
        self.pairs = [(a, b) for a in range(self.loops) for b in range(a, self.momenta)]
        self.rows = [
            [line.quadratic[a][b] * (1 + (a != b)) for a, b in self.pairs] for line in family.denominators
        ]
        chosen: list[int] = []
        for line in range(len(self.rows)):
            if fmpq_mat([self.rows[other] for other in (*chosen, line)]).rank() > len(chosen):
                chosen.append(line)
        inverse = fmpq_mat([self.rows[line] for line in chosen]).inv().tolist()
        self.products = {
            pair: {line: weight for line, weight in zip(chosen, row, strict=True) if weight != 0}
            for pair, row in zip(self.pairs, inverse, strict=True)
        }
        self.numerators = sum(1 << line for line, each in enumerate(family.propagators) if not each.momentum)
        self.cut, self.shifted = (sum(1 << line for line in each) for each in (family.cut, family.shifted))
        # The sign that gives a line the form -q^2 + m^2.
        diagonals = ([line.quadratic[a][a] for a in range(self.loops)] for line in family.denominators)
        self.signs = [-1 if sum(diagonal, fmpq(0)) > 0 else 1 for diagonal in diagonals]


class Identities:
    def __init__(self, lines: Denominators, point: FieldPoint, dimension: Number) -> None:
        self._lines, self._number, self._dimension = lines, point.field.number, dimension
        self._residues, family = point.field.residues, lines.family
        self._gram = [[point(entry) for entry in row] for row in family.gram]
        legs = list(itertools.product(range(lines.loops, lines.momenta), repeat=2))
        self._constants = [
            sum(
                (self._external(a, b) * self._number(line.quadratic[a][b]) for a, b in legs),
                point(line.constant),
            )
            for line in family.denominators
        ]
        self._terms: dict[Label, dict[Term, Number]] = {}

    def _external(self, a: int, b: int) -> Number:
        return self._gram[a - self._lines.loops][b - self._lines.loops]

    def _product(self, a: int, b: int) -> Affine:
        if min(a, b) >= self._lines.loops:
            return {None: self._external(a, b)}
        total: Affine = {None: self._number(0)}
        for line, weight in self._lines.products[min(a, b), max(a, b)].items():
            total[line] = self._number(weight)
            total[None] = self._constants[line] * -total[line] + total[None]
        return total

    def terms(self, label: Label) -> dict[Term, Number]:
        """The identity says that the sum of these terms is zero."""
        if label not in self._terms:
            a, b = label
            if not (
                -1 <= a < self._lines.momenta
                and 0 <= b < (self._lines.momenta if a >= 0 else len(self._constants))
            ):
                raise CertificateError(f"there is no identity {label}")
            self._terms[label] = self._fractions(b) if a < 0 else self._motion(a, b)
        return self._terms[label]

    def _fractions(self, line: int) -> dict[Term, Number]:
        total: dict[Term, Number] = {(None, line): self._number(-1), (None, None): self._constants[line]}
        for pair, weight in zip(self._lines.pairs, self._lines.rows[line], strict=True):
            _add(total, None, self._product(*pair), self._number(weight))
        return total

    def _motion(self, a: int, b: int) -> dict[Term, Number]:
        loops, momenta = self._lines.loops, self._lines.momenta
        total: dict[Term, Number] = {(None, None): self._dimension} if a == b < loops else {}
        if a < loops:
            moves = [(a, b, self._number(1))]
        elif b >= loops:
            legs = range(loops, momenta)
            moves = [(n, b, self._external(n, a)) for n in legs] + [
                (n, a, -self._external(n, b)) for n in legs
            ]
        else:
            raise CertificateError("an external momentum cannot turn towards a loop momentum")
        for line, denominator in enumerate(self._lines.family.denominators):
            for (moved, towards, speed), other in itertools.product(moves, range(momenta)):
                if (entry := denominator.quadratic[moved][other]) != 0:
                    _add(total, line, self._product(towards, other), speed * self._number(-2 * entry))
        for (raised, lowered), value in list(total.items()):
            if raised is not None and (mark := self._lines.family.marks.get(raised)) and mark.is_shifted:
                shift = self._dimension * self._number(mark.slope) + self._number(mark.offset)
                total[~raised, lowered] = value * shift
        return total

    def u_plus_f(self, alphas: Mapping[int, fmpz_mod]) -> Number:
        """sum alpha_e D_e = -k.M.k + 2 k.V + C has U = det M and F = U (C + V.M^-1.V). Zero if U is."""
        lines, zero = self._lines, self._number(0)
        weighted = [(alpha * lines.signs[line], line) for line, alpha in alphas.items()]
        rows = [
            [
                sum(
                    (
                        alpha * self._number(lines.family.denominators[line].quadratic[a][b])
                        for alpha, line in weighted
                    ),
                    zero,
                )
                for b in range(lines.momenta)
            ]
            for a in range(lines.loops)
        ]
        matrix = fmpz_mod_mat([[-entry for entry in row[: lines.loops]] for row in rows], self._residues)
        if (u := matrix.det()) == 0:
            return zero
        inverse, total = matrix.inv(), sum((alpha * self._constants[line] for alpha, line in weighted), zero)
        loops, legs = range(lines.loops), range(lines.loops, lines.momenta)
        for a, b, i, j in itertools.product(loops, loops, legs, legs):
            total += rows[a][i] * inverse[a, b] * rows[b][j] * self._external(i, j)
        return u * (1 + total)


def _add(total: dict[Term, Number], raised: int | None, terms: Affine, factor: Number) -> None:
    for lowered, value in terms.items():
        total[raised, lowered] = value * factor + total.get((raised, lowered), 0)
