"""Holds the matrices and reductions of a `[system]` against its family, at a random point modulo a prime."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from stieltjes_core.algebra import RationalFunction, Row
from stieltjes_core.algebra.matrices import add_to
from stieltjes_core.errors import InputError
from stieltjes_core.family import Indices
from stieltjes_core.framework import Context
from stieltjes_core.reduction.calculus import common_dimension, derivative_form, form_of
from stieltjes_core.reduction.contract import DIMENSION, Combination, coefficient_ring

from ...problem import FamilyProblem
from .closure import Closure


@dataclass
class _Checked:
    """The problem whose equations and reductions last passed. A scan changes only its point."""

    problem: FamilyProblem | None = None


def check_equations(problem: FamilyProblem, context: Context) -> None:
    """Raises an InputError that names the first row that is false."""
    last = context.kept(_Checked).problem
    if last and (last.equations, last.reductions) == (problem.equations, problem.reductions):
        return
    keys, rows, differences = zip(*_differences(problem), strict=True)
    closure = Closure(problem.family, (), context)
    closure.require(differences)
    _, samples = closure.reduce()[0].sample(differences)
    for key, row, sample in zip(keys, rows, samples, strict=True):
        if any(sample):
            raise InputError(
                f"{row} does not hold in this family. Compare the signs and the order of the propagators, the "
                "order and the factors of the masters, and the dimension",
                key=key,
            )
    context.kept(_Checked).problem = problem


def _differences(problem: FamilyProblem) -> Iterator[tuple[str, str, Combination]]:
    """For each claim: its key, its name in words, and its left side minus its right side."""
    family, ring = problem.family, coefficient_ring(problem.family)
    dimension = common_dimension(
        [*problem.masters.values(), *map(problem.targets.__getitem__, problem.reductions)]
    )
    masters = [form_of(family, master, dimension) for master in problem.masters.values()]
    eps = {"eps": (dimension - ring.symbol(DIMENSION)) / 2}

    def difference(left: Combination, row: Row, key: str) -> Combination:
        total: dict[Indices, RationalFunction] = dict(left)
        for master, entry in zip(masters, row, strict=True):
            if foreign := entry.symbols - {"eps", *family.ring.names}:
                raise InputError(f"{min(foreign)} is no symbol of the family", key=key)
            add_to(total, master, -entry.substitute(eps, ring))
        return total

    for variable, matrix in (problem.equations.matrices if problem.equations else {}).items():
        key = f"system.matrices.{variable}"
        if variable not in family.ring.names:
            raise InputError(f"the family's symbols are {', '.join(family.ring.names)}", key=key)
        for (name, master), row in zip(problem.masters.items(), matrix, strict=True):
            left = derivative_form(family, master, variable, dimension)
            yield key, f"the row of {name}", difference(left, row, key)
    for name, row in problem.reductions.items():
        key = f"system.reductions.{name}"
        yield key, "this reduction", difference(form_of(family, problem.targets[name], dimension), row, key)
