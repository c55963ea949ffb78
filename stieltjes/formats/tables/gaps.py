"""Fills in the integrals that a table lacks, with a reducer that solves the identities itself."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from flint import nmod_mat

from stieltjes_core.algebra.matrices import independent_rows
from stieltjes_core.family import Family, Indices
from stieltjes_core.framework import Context, IbpReducer
from stieltjes_core.reduction import ReductionRequest, coefficient_ring

from .rule import Rule, complexity, substituted


def filled(
    family: Family,
    rules: Mapping[Indices, Rule],
    gaps: Collection[Indices],
    helper: IbpReducer,
    context: Context,
) -> dict[Indices, Rule]:
    """The rules, in which the gaps stand like masters, over the table's masters and as few others as will do."""
    ring = coefficient_ring(family)
    one = ring.number(1)
    rights = sorted({right for rule in rules.values() for right in rule}, key=lambda a: (complexity(a), a))
    with context.stage("reduce", f"{len(gaps)} integrals that the table lacks"):
        reduction = helper.reduce(ReductionRequest(family, tuple(rights)), context)
        pool = [*(each for each in rights if each not in gaps), *reduction.masters]
        prime, samples = reduction.sample([{each: one} for each in pool])
        masters = [pool[row] for row in independent_rows(nmod_mat(samples, prime))] if pool else []
        rest = [each for each in rights if each not in masters]
        symbols = {name: ring.symbol(name) for name in ring.names}
        forms, basis = ([{each: one} for each in group] for group in (rest, masters))
        rows = reduction.express(forms, symbols, ring, basis) if rest and masters else [()] * len(rest)
    solved = {
        left: {master: value for master, value in zip(masters, row, strict=True) if value}
        for left, row in zip(rest, rows, strict=True)
    }
    whole = {left: substituted(rule, solved) for left, rule in rules.items()}
    return whole | {master: {master: one} for master in masters}
