"""A result's conventions as its problem was typed. The certificate has them as the problem was translated."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from stieltjes_core.quoting import printable
from stieltjes_core.results import Result

from ..problem.types import FamilyProblem, Problem, SumFamily, SumProblem

_MEASURE = "Measure: d^D k / pi^(D/2) for each loop"
_SIGNS = "Signs: denominators as written, and q^2 + m^2 for an edge; metric Euclidean; m^2 - i0"
_ROTATED = "The certificate is in the metric mostly minus, with -a.b for each Euclidean a.b."


def as_typed(result: Result, problem: Problem) -> Result:
    """Those of a system, and of a whole scan, are one sentence that holds as it is."""
    sentences = list(result.certificate.conventions() if result.certificate else result.conventions)
    if len(sentences) < 2:
        return result
    tables: Mapping[str, Mapping[str, Any]] = {}
    if isinstance(problem, SumProblem):
        tables = {name: each.table for name, each in problem.families.items()}
    elif isinstance(problem, FamilyProblem):
        tables = {"I": problem.table}
    if isinstance(problem, SumProblem) and any(each.prefactor for each in problem.families.values()):
        prefactors = "; ".join(
            _prefactor(each) + f" for {name}" * (len(tables) > 1) for name, each in problem.families.items()
        )
        sentences[1] = f"{sentences[1].partition('. ')[0]}. Prefactor: {prefactors}."
    if isinstance(problem, SumProblem) and (
        tensors := {each.dimension for each in problem.targets.values()} - {None}
    ):
        dimensions = " and ".join(sorted(f"D = {each} - 2 eps" for each in tensors))
        sentences[0] += f" The tensors are in {dimensions}; their coefficients are sums of those integrals."
    if names := [name for name, table in tables.items() if table.get("metric", "").lower() == "euclidean"]:
        if len(names) == len(tables):
            sentences[1:3] = f"{_MEASURE}. {sentences[1].partition('. ')[2]}", f"{_SIGNS}."
        else:
            sentences.append(f"For {', '.join(names)} instead: {_MEASURE}. {_SIGNS}.")
        sentences.append(_ROTATED)
    return replace(result, conventions=tuple(sentences))


def _prefactor(family: SumFamily) -> str:
    if family.prefactor:
        return f"{printable(family.prefactor.text)} on each integral"
    return "exp(eps gamma_E) for each loop" if family.msbar else "none"
