"""The route `slopes`: powers that fall with eps, from the same integrals with powers that rise."""

from __future__ import annotations

import math

from stieltjes_core.certificate import Outcome, Statement
from stieltjes_core.counting import counted
from stieltjes_core.framework import Context
from stieltjes_core.proof import Proof
from stieltjes_core.proof.rules.slopes import Slopes, nodes_of, poles_of

from .choice import ask
from .refine import conclude

# What the extrapolation loses.
_DIGITS_PER_NODE = 0.8


def prove(statement: Statement, context: Context) -> Outcome:
    nodes = nodes_of(statement, poles_of(statement)).values()

    def attempt(inner: Context) -> Proof:
        inner = inner.updated(digits=inner.settings.digits + math.ceil(_DIGITS_PER_NODE * len(nodes)))
        waiting = counted(nodes, len(nodes), "slopes", "rising powers")
        return Proof.by(Slopes(statement), *(ask(each, inner) for each in waiting))

    return conclude(statement, attempt, context)
