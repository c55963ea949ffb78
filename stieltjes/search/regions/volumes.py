"""Cut integrals that need no flow."""

from __future__ import annotations

from dataclasses import replace

from stieltjes_core.certificate import Outcome, Statement
from stieltjes_core.framework import Context
from stieltjes_core.proof import Proof
from stieltjes_core.proof.rules.mass import mass_family
from stieltjes_core.proof.rules.volume import Volume, banana_of, vanishes

from ..choice import ask
from ..refine import conclude


def volumes(statement: Statement, context: Context) -> Outcome | None:
    """None if they have further lines. The bananas have poles in even dimensions."""
    if vanishes(statement):
        return conclude(statement, lambda _: Proof.by(Volume(statement)), context)
    if (family := mass_family(statement)).massive != family.family.cut:
        return None
    series = (
        replace(statement, last_power=statement.last_power or 0) if (2 * statement.eps).q == 1 else statement
    )
    return conclude(statement, lambda inner: Proof.by(Volume(series), ask(banana_of(series), inner)), context)
