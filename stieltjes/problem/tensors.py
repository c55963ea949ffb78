"""The coefficients of a tensor integral, as scalar integrals in higher dimensions.

With a parameter x_e for each denominator, exp(-sum_e x_e D_e) is a Gaussian in the loop momenta k. Its exponent is
k.M.k + 2 k.B.p + ..., where M and B are linear in x, and p are the external momenta. So the mean of k_a is
-(M^-1 B p)_a, the covariance of k_a(mu) and k_b(nu) is -g(mu,nu) M^-1_ab / 2, and Wick's theorem gives any product.
In M^-1 = adj(M) / U, each 1/U raises the dimension by two. A factor x_e turns I(a) into a_e I(a + e).
All terms are put over one power of U, so that one reduction serves them.

No Gram determinant occurs, so the coefficients are the limits of the general ones where it vanishes.
This is the method of A. I. Davydychev at one loop, and of O. V. Tarasov at any number.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

from flint import fmpq, fmpq_mpoly

from stieltjes_core.algebra import RationalFunction
from stieltjes_core.algebra.matrices import add_to
from stieltjes_core.errors import LimitError
from stieltjes_core.family import Family, Indices
from stieltjes_core.family.symanzik import determinant, parameters

from .lorentz import Structure, pair

Terms = dict[Indices, RationalFunction]

_MOST_STRUCTURES = 5000


def decomposed(family: Family, tensor: Mapping[Structure, Terms]) -> tuple[int, dict[Structure, Terms]]:
    """What is added to the dimension, and the coefficient of each structure.

    The structures of `tensor` may have loop momenta. Those of the result have only the metric and external ones.
    """
    inner = {
        each: sorted((a, index) for a, index in each if isinstance(a, int) and a < family.loops)
        for each in tensor
    }
    if not (rank := max(map(len, inner.values()))):
        return 0, dict(tensor)
    _check_size(rank, len(family.external_momenta))
    steps, found = rank if family.external_momenta else rank // 2, dict[Structure, Terms]()
    gaussian = _Gaussian(family)
    for structure, integrals in tensor.items():
        for factors, polynomial in gaussian.moments(inner[structure]):
            terms = found.setdefault(structure.difference(inner[structure]) | factors, {})
            operator = polynomial * gaussian.u ** (steps - len(factors))
            for indices, coefficient in integrals.items():
                add_to(terms, {key: coefficient * weight for key, weight in _raised(indices, operator)}, 1)
    return 2 * steps, found


def _check_size(rank: int, legs: int) -> None:
    """An index goes to one of the momenta, or into a metric with one of the others."""
    before, count = 0, 1
    for others in range(rank):
        before, count = count, max(legs, 1) * count + others * before
    if count > _MOST_STRUCTURES:
        raise LimitError(f"a tensor of rank {rank} is past the limit of {_MOST_STRUCTURES} structures")


def _raised(indices: Indices, polynomial: fmpq_mpoly) -> Iterator[tuple[Indices, fmpq]]:
    for powers, number in polynomial.terms():
        steps = list(zip(indices, map(int, powers), strict=True))
        if weight := math.prod(a + k for a, count in steps for k in range(count)):
            yield tuple(a + count for a, count in steps), number * weight


class _Gaussian:
    """U, and the mean and the covariance of the loop momenta, each times U."""

    def __init__(self, family: Family) -> None:
        context, loops = parameters(len(family.denominators)), range(family.loops)
        self._one, zero = context.constant(1), context.constant(0)
        self._legs = range(family.loops, family.loops + len(family.external_momenta))
        lines = list(zip(context.gens(), family.denominators, strict=True))
        form = [
            [-sum((x * line.quadratic[a][b] for x, line in lines), zero) for b in (*loops, *self._legs)]
            for a in loops
        ]

        def cofactor(a: int, b: int) -> fmpq_mpoly:
            minor = [[form[i][j] for j in loops if j != b] for i in loops if i != a]
            return determinant(minor, self._one) * (-1 if (a + b) % 2 else 1)

        self._adjugate = [[cofactor(a, b) for b in loops] for a in loops]
        self.u = sum((self._adjugate[0][b] * form[0][b] for b in loops), zero)
        self._means = [
            {leg: -sum((row[b] * form[b][leg] for b in loops), zero) for leg in self._legs}
            for row in self._adjugate
        ]

    def moments(self, momenta: Sequence[tuple[int, str]]) -> Iterator[tuple[Structure, fmpq_mpoly]]:
        """The mean of a product of loop momenta with indices. Each factor of a structure also has one 1/U."""
        if not momenta:
            yield frozenset(), self._one
            return
        (a, index), *rest = momenta
        for factors, polynomial in self.moments(rest):
            for leg, mean in self._means[a].items():
                yield factors | {(leg, index)}, polynomial * mean
        for place, (b, other) in enumerate(rest):
            for factors, polynomial in self.moments([*rest[:place], *rest[place + 1 :]]):
                yield factors | {pair(index, other)}, -polynomial * self._adjugate[a][b] / 2
