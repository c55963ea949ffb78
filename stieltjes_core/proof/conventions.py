"""The conventions of a certificate's statements, in a few sentences."""

from __future__ import annotations

from collections.abc import Sequence

from ..quoting import shown
from .statement import CUT, Statement
from .sums import SumStatement

LINEAR_I0 = "A linear line has the i0 of the others: +i0 beside q^2 - m^2, and -i0 beside -q^2 + m^2."


def conventions_of(statements: Sequence[Statement], sums: Sequence[SumStatement]) -> tuple[str, ...]:
    if not (statements or sums):
        return ("The dimension, eps, measure and prefactor are those of the system that was given.",)
    first = statements[0] if statements else sums[0]
    families = [family for each in sums for family in each.families]
    targets = [(name, target, each) for each in statements for name, target in each.targets.items()]
    subjects = [
        *((name, str(target.dimension), each.msbar) for name, target, each in targets),
        *((each.name, str(each.dimension), each.msbar) for each in families),
    ]
    dimensions = _by_name([(name, f"D = {dimension} - 2 eps") for name, dimension, _ in subjects])
    prefactors = _by_name(
        [(name, "exp(eps gamma_E) for each loop" if msbar else "none") for name, _, msbar in subjects]
    )
    plain = [*statements, *(each.statement(each.integrals, first.eps, None) for each in families)]
    where = "at" if first.last_power is None else "as a Laurent series around"
    return (
        f"Dimension: {dimensions or 'no integral is left'}; {where} eps = {first.eps}.",
        f"Measure: d^D k / (i pi^(D/2)) for each loop. Prefactor: {prefactors or 'none'}.",
        "Signs: denominators as written, and -q^2 + m^2 for an edge; metric mostly minus; m^2 - i0.",
        *[CUT] * any(each.family.cut for each in plain),
        *[LINEAR_I0] * any(each.linear_lines for each in plain),
    )


def _by_name(choices: Sequence[tuple[str, str]]) -> str:
    """Each choice, with the names that it holds for if there are several."""
    names: dict[str, list[str]] = {}
    for name, choice in choices:
        names.setdefault(choice, []).append(name)
    return "; ".join(choice + f" for {shown(*own)}" * (len(names) > 1) for choice, own in names.items())
