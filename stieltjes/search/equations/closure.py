"""Reductions that hold the derivatives of their own masters."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from stieltjes_core.algebra import RationalFunction
from stieltjes_core.family import Family, Indices
from stieltjes_core.framework import Context, IbpReducer
from stieltjes_core.reduction.calculus import derivative
from stieltjes_core.reduction.contract import Combination, Reduction, ReductionRequest

from ...formats.forecast import Forecast

Derivatives = dict[str, tuple[Combination, ...]]
"""For each symbol, the derivative of each master."""


class Closure:
    """A growing set of integrals. `origin` is as in a ReductionRequest; by default the symbols are the user's."""

    def __init__(
        self,
        family: Family,
        symbols: Sequence[str],
        context: Context,
        origin: Mapping[str, RationalFunction] | None = None,
    ) -> None:
        self._family, self._symbols, self._context = family, symbols, context
        own = {name: family.ring.symbol(name) for name in family.ring.names}
        self._origin = own if origin is None else origin
        self._integrals: dict[Indices, None] = {}

    def require(self, forms: Iterable[Combination]) -> bool:
        """Returns whether any integral is new."""
        before = len(self._integrals)
        self._integrals.update((indices, None) for form in forms for indices in form)
        return len(self._integrals) > before

    def request(self) -> ReductionRequest:
        return ReductionRequest(self._family, tuple(self._integrals), self._origin)

    def reduce(self) -> tuple[Reduction, Derivatives]:
        """Reduce until the masters' derivatives by the symbols bring no new integral."""
        family, reducer = self._family, self._context.provider(IbpReducer)
        forecast = self._context.kept(Forecast)
        while True:
            with (
                self._context.stage("reduce", f"{len(self._integrals)} integrals"),
                forecast.during(self._rehearse),
            ):
                reduction = reducer.reduce(self.request(), self._context)
                forecast.note(self.request(), reduction)
                derivatives = {
                    name: tuple(derivative(family, master, name) for master in reduction.masters)
                    for name in self._symbols
                }
            self._integrals.update(dict.fromkeys(reduction.masters))
            if not self.require(form for forms in derivatives.values() for form in forms):
                return reduction, derivatives

    def _rehearse(self, context: Context) -> None:
        twin = Closure(self._family, self._symbols, context, self._origin)
        twin._integrals.update(self._integrals)
        twin.reduce()
