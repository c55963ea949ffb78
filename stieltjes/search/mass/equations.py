"""Reduces a family with the auxiliary mass."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from functools import partial

from flint import fmpq

from stieltjes_core.auxiliary.family import MASS
from stieltjes_core.certificate import Statement
from stieltjes_core.errors import InputError
from stieltjes_core.framework import Context
from stieltjes_core.proof import Proof
from stieltjes_core.proof.rules.mass import mass_family, mass_requests

from ...processes.forks import alongside
from ..costs import mass_seconds
from ..equations.rows import RowSource, check_rows


class MassReduction:
    """The masters, which live in the targets' highest dimension, and their equations on demand."""

    def __init__(self, statement: Statement, context: Context) -> None:
        self._statement, self._context, self.family = statement, context, mass_family(statement)
        (targets,) = mass_requests(self.family, (), None)
        self._source = RowSource.of(self.family.family, targets.forms, targets.dimension, [MASS], context)
        self.size = len(self._source.masters)
        if numerators := [each for each in self._source.masters if min(each) < 0]:
            advice = "have the reducer prefer masters with dots"
            raise InputError(f"the master {list(numerators[0])} has a numerator; {advice}", key="run.reducer")

    def seconds(self) -> float:
        (request,) = mass_requests(self.family, self._source.masters, None)
        entries = sum(map(len, self._source.needs(request)))
        return mass_seconds(self._statement, self.size, entries, self._context, self._context.workers)

    @contextlib.contextmanager
    def rows(self, eps: fmpq | None) -> Iterator[Proof]:
        """At one eps, or for any. Raises PoleError if they have a pole at that one.

        They are checked while the block runs, and it does not end before they have passed.
        """
        source, context = self._source, self._context
        with context.stage("equations", f"{self.size} masters"):
            tables = [
                source.table(each, common=True) for each in mass_requests(self.family, source.masters, eps)
            ]
        rows = source.rows(tables, context)
        with alongside(partial(check_rows, [rows], context), context, is_long=self.size > 10):
            yield rows
