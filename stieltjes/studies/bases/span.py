"""The linear relations among combinations of a family's integrals."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from flint import nmod_mat

from stieltjes_core.algebra import Matrix, RationalFunction, Ring
from stieltjes_core.algebra.matrices import independent_rows
from stieltjes_core.family import Family, Integral
from stieltjes_core.framework import Context
from stieltjes_core.reduction.calculus import form_of
from stieltjes_core.reduction.contract import DIMENSION, Combination

from ...search.equations.closure import Closure


class Span:
    """A reduction that holds the integrals of some forms, in D = dimension - 2 eps."""

    def __init__(
        self, family: Family, forms: Sequence[Combination], dimension: int, context: Context
    ) -> None:
        closure = Closure(family, (), context)
        closure.require(forms)
        self.reduction, _ = closure.reduce()
        self.masters = [
            form_of(family, Integral(each, dimension), dimension) for each in self.reduction.masters
        ]
        self._dimension, self._context = dimension, context

    def independent(self, forms: Sequence[Combination]) -> list[int]:
        """The places of the forms that are no combination of those before them."""
        if not (self.masters and forms):
            return []
        prime, samples = self.reduction.sample(forms)
        return independent_rows(nmod_mat(samples, prime))

    def rows(
        self,
        forms: Sequence[Combination],
        basis: Sequence[Combination],
        values: Mapping[str, RationalFunction],
        ring: Ring,
    ) -> Matrix:
        """The coefficients of an independent basis, which is completed with masters, at `values` of the symbols."""
        pool = [*basis, *self.masters]
        images = {**values, DIMENSION: self._dimension - 2 * ring.symbol("eps")}
        with self._context.stage("equations"):
            rows = self.reduction.express(
                forms, images, ring, [pool[each] for each in self.independent(pool)]
            )
        return tuple(row[: len(basis)] for row in rows)
