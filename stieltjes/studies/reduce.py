"""A family's masters, the reductions of its targets, and its differential equations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from flint import fmpq

from stieltjes_core.algebra import Ring, Row
from stieltjes_core.errors import InputError, PoleError, located
from stieltjes_core.family import Family, Integral
from stieltjes_core.framework import Context, DeSource, IbpReducer
from stieltjes_core.reduction.calculus import common_dimension, form_of
from stieltjes_core.system import EquationRequest, Equations

from ..problem import FamilyProblem, Problem
from ..problem.squares import with_square
from ..problem.types import SUMS, SumProblem
from ..run.evaluate import context_for
from ..search.equations.closure import Closure
from ..search.equations.ibp import in_basis
from .bases.basis import ReducedBasis
from .bases.elements import elements_of
from .bases.equations import equations_of
from .bases.masters import separating_masters
from .bases.radicals import Radical
from .writing import as_mathematica, as_problem_file


@dataclass(frozen=True)
class ReducedFamily:
    """`problem` is the family with its masters, their equations, and each target as a row over them."""

    problem: FamilyProblem
    trust: str

    @property
    def masters(self) -> Mapping[str, Integral]:
        return self.problem.masters

    @property
    def equations(self) -> Equations:
        assert self.problem.equations
        return self.problem.equations

    @property
    def reductions(self) -> Mapping[str, Row]:
        """A target that vanishes has none."""
        return self.problem.reductions

    @property
    def basis(self) -> ReducedBasis:
        """The masters as a basis, which knows whether it is in eps-form and writes files for DiffExp."""
        problem = replace(self.problem, targets=self.masters, masters={}, equations=None, reductions={})
        matrices = {
            name: [list(map(Radical.of, row)) for row in rows]
            for name, rows in self.equations.matrices.items()
        }
        return ReducedBasis(problem, tuple(self.masters), matrices, self.trust)

    def to_toml(self) -> str:
        """A `[system]` problem that names its family."""
        if self.problem.family.cut:
            raise InputError("a [system] holds no cut; take mathematica, json or diffexp", key="--format")
        return as_problem_file(self.problem, self.equations, self.trust)

    def to_mathematica(self) -> str:
        return as_mathematica(self.problem, self.equations, self.trust)

    def to_json(self) -> dict[str, Any]:
        matrices = self.equations.matrices
        return {
            "schema": 1,
            "masters": [
                {"name": name, "indices": list(master.indices), "dimension": master.dimension}
                for name, master in self.masters.items()
            ],
            "sectors": len({master.sector for master in self.masters.values()}),
            "reductions": {name: list(map(str, row)) for name, row in self.reductions.items()},
            "matrices": {name: [list(map(str, row)) for row in rows] for name, rows in matrices.items()},
            "eps_form": self.basis.is_eps_form,
            "assumptions": [self.trust],
        }


def reduce(
    problem: Problem, variables: Sequence[str] | None = None, **settings: Any
) -> ReducedFamily | ReducedBasis:
    """In the problem's own masters or amplitudes if it has any, and else in masters that are chosen for it.

    Takes the arguments of `evaluate`.
    With `variables`, the other symbols take their values at the point, which is much cheaper.
    """
    context = context_for(problem, **settings)
    with located(file=problem.file):
        if isinstance(problem, SumProblem):
            return _in_amplitudes(replace(problem, settings=context.settings), variables, context)
        if not isinstance(problem, FamilyProblem):
            raise InputError("a reduction needs a family: give [family], or [system.family]")
        family, fixed = _with_variables(problem.family, problem, variables)
        point = {name: value for name, value in problem.point.items() if name not in fixed}
        problem = replace(problem, family=family, point=point)
        context.provider(IbpReducer).admit(
            family, [each.indices for each in problem.targets.values()], context
        )
        with located("family.targets"):
            dimension = common_dimension([*problem.targets.values(), *problem.masters.values()])
        forms = [form_of(family, target, dimension) for target in problem.targets.values()]
        closure = Closure(family, family.ring.names, context)
        closure.require(forms)
        reduction, _ = closure.reduce()
        masters = problem.masters
        if reduction.masters and not masters:
            chosen = separating_masters(family, reduction.masters, forms, dimension, context)
            masters = {f"M{number}": Integral(indices, dimension) for number, indices in enumerate(chosen, 1)}
        if not masters:
            raise InputError("every target is scaleless and vanishes", key="family.targets")
        rows = in_basis(family, forms, list(masters.values()), dimension, context)
        reductions = {name: row for name, row in zip(problem.targets, rows, strict=True) if any(row)}
        equations = _equations(problem, masters, context)
    reduced = replace(problem, masters=masters, equations=equations, reductions=reductions)
    # The equations are in the family's own symbols, and for the present factors of momenta.
    point = {name: value for name, value in problem.point.items() if name not in problem.factors}
    reduced = replace(reduced, point=point, formulas={}, factors=(), table={}, squares={})
    return ReducedFamily(replace(reduced, settings=context.settings), reduction.trust)


def _equations(problem: FamilyProblem, masters: Mapping[str, Integral], context: Context) -> Equations:
    family = problem.family
    request = EquationRequest(
        tuple(masters), {}, family.ring.names, problem.dimension, family, tuple(masters.values())
    )
    return context.provider(DeSource, "ibp").load(request, context)


def _in_amplitudes(problem: SumProblem, variables: Sequence[str] | None, context: Context) -> ReducedBasis:
    if not problem.amplitudes or len(problem.families) > 1:
        raise InputError(
            f"no equations are written for {SUMS}; give one [family] with plain targets, "
            "or one family and a basis of its integrals as [amplitudes]"
        )
    (written,) = problem.families.values()
    family = written.family
    for root, symbol in problem.squares.items():
        if root in family.ring.names:
            with located(f"point.{root}"):
                family = with_square(family, root, Ring((symbol,)).symbol(symbol))
    family, fixed = _with_variables(family, problem, variables)
    fixed |= {name: problem.point[name] for name in written.factors}
    elements = elements_of(problem, family.ring, fixed)
    return ReducedBasis(problem, tuple(elements), *equations_of(family, elements, context))


def _with_variables(
    family: Family, problem: Problem, variables: Sequence[str] | None
) -> tuple[Family, dict[str, fmpq]]:
    """The family in those symbols alone, and the values of the others."""
    if variables is None:
        return family, {}
    names = family.ring.names
    if unknown := [name for name in variables if name not in names]:
        raise InputError(
            f"the family has no symbol {unknown[0]!r}; it has {', '.join(names)}", key="--variables"
        )
    fixed = [name for name in names if name not in variables]
    if unbound := [name for name in fixed if name not in problem.point or name in problem.imaginary]:
        raise InputError(f"{unbound[0]} is not among the variables, so it needs a real value", key="point")
    ring = Ring(tuple(name for name in names if name in variables))
    values = {name: problem.point[name] for name in fixed}
    try:
        return family.substituted(values, ring), values
    except PoleError:
        raise InputError("a mass or a scalar product has a pole at this point", key="point") from None
