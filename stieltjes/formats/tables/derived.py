"""The quick check of a table: a reducer lists the identities that its rules need, and the core follows them."""

from __future__ import annotations

from collections.abc import Mapping

from stieltjes_core.derivation.check import Question, ReductionCheck
from stieltjes_core.errors import CertificateError, LimitError
from stieltjes_core.family import Family, Indices
from stieltjes_core.framework import Context
from stieltjes_core.reduction import ReductionRequest, coefficient_ring

from ..forecast import solving_reducer
from .check import Verdict
from .rule import Rule


def derived(family: Family, rules: Mapping[Indices, Rule], context: Context) -> Verdict | None:
    """None if no reducer lists identities, or if any rule fails. `TableCheck` then finds out why."""
    reducer, ring = solving_reducer(context), coefficient_ring(family)
    masters = sorted({master for rule in rules.values() for master in rule})
    lefts = sorted(rules.keys() - set(masters))
    if not (reducer and reducer.derive and lefts):
        return None
    zero, one = ring.number(0), ring.number(1)
    question = Question(
        [{left: one} for left in lefts], {name: ring.symbol(name) for name in ring.names}, ring
    )
    matrix = tuple(tuple(rules[left].get(master, zero) for master in masters) for left in lefts)
    try:
        with context.stage("reduce", f"the identities behind {len(lefts)} rules"):
            derivation = reducer.derive(ReductionRequest(family, (*lefts, *masters)), context)
        with context.stage("derive", "the table's rules from the identities"):
            ReductionCheck(family, masters, derivation).confirm(question, matrix)
    except (CertificateError, LimitError):
        return None
    return Verdict(len(lefts), len(lefts), 0)
