"""The symbols of a problem as functions of some that vary, by the formulas of its point."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from stieltjes_core.algebra import RationalFunction, Ring, parse
from stieltjes_core.errors import InputError, located

from .notation import with_products
from .types import FamilyProblem, Problem, SumProblem


def symbols_as_functions(
    problem: Problem, variables: Sequence[str] | Mapping[str, RationalFunction], symbols: Iterable[str]
) -> dict[str, RationalFunction]:
    """The variables are symbols of the result, or are given as functions. Raises InputError unless all is rational."""
    if not isinstance(variables, Mapping):
        variables = {name: Ring(tuple(variables)).symbol(name) for name in variables}
    ring = next(iter(variables.values())).ring if variables else Ring(())
    domain = _Formulas(ring.names, problem, variables)
    return {name: domain.symbol(name) for name in symbols}


@dataclass(frozen=True)
class _Formulas(Ring):
    problem: Problem
    variables: Mapping[str, RationalFunction]

    def symbol(self, name: str) -> RationalFunction:
        problem = self.problem
        if name in self.variables:
            return self.variables[name]
        squares = problem.squares if isinstance(problem, FamilyProblem | SumProblem) else {}
        root = next((root for root, square in squares.items() if square == name), None)
        if root in self.variables:
            return self.variables[root] ** 2
        if name in problem.imaginary:
            raise InputError(f"{name} is complex, and a range needs real kinematics", key=f"point.{name}")
        if (text := problem.formulas.get(f"{root}^2" if root else name)) is not None:
            with located(f"point.{root or name}"):
                return parse(with_products(text)).evaluate(self)
        if name not in problem.point:
            raise InputError(f"the symbol {name!r} has no rational value", key="point")
        return self.number(problem.point[name])
