"""Reduces a family with the auxiliary mass."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator
from functools import cached_property

from flint import fmpq

from stieltjes_core.algebra import RationalFunction, Ring
from stieltjes_core.auxiliary.equations import Row
from stieltjes_core.auxiliary.family import MASS, MassFamily
from stieltjes_core.auxiliary.polynomials import ONE
from stieltjes_core.auxiliary.problem import Reduced
from stieltjes_core.auxiliary.rows import confirm_rows, images, peers, target_forms
from stieltjes_core.certificate import Statement
from stieltjes_core.derivation.tables import BackedRows, Backing
from stieltjes_core.framework import Context

from ...processes.forks import alongside
from ..equations.backing import backing_of, checking_rows
from ..equations.closure import Closure
from ..estimates import mass_seconds


class MassReduction:
    """The masters, which live in the targets' highest dimension, and their equations on demand."""

    def __init__(self, family: MassFamily, context: Context) -> None:
        self._family, self._context = family, context
        self._dimension = max(integral.dimension for _, integral in family.targets.values())
        self._targets = target_forms(family, self._dimension)
        self._closure = Closure(family.family, [MASS], context, {})
        self._closure.require(self._targets)
        self._reduction, derivatives = self._closure.reduce()
        self._derivatives, self._masters = derivatives[MASS], tuple(self._reduction.masters)

    @cached_property
    def backing(self) -> Backing:
        return backing_of(self._reduction, self._closure.request(), self._context)

    def _values(self, eps: fmpq | None) -> tuple[dict[str, RationalFunction], Ring]:
        ring = self._family.family.ring.extended(*["eps"] * (eps is None))
        return images(self._family, self._dimension, eps, ring), ring

    @property
    def size(self) -> int:
        return len(self._masters)

    def seconds(self, statement: Statement) -> float:
        _, rows = self._reduction.sample(self._derivatives) if self.size else (0, [])
        return mass_seconds(statement, self.size, sum(map(bool, itertools.chain(*rows))), self._context)

    @contextlib.contextmanager
    def equations(self, eps: fmpq | None) -> Iterator[Reduced]:
        """At one eps, or for any. Raises ZeroDivisionError if they have a pole at that one.

        They are checked while the block runs, and it does not end before they have passed.
        """
        size, forms, diagonal = len(self._masters), [*self._derivatives, *self._targets], tuple[Row, ...]()
        with self._context.stage("equations", f"{size} masters"):
            express, (values, ring) = self._reduction.express_rows, self._values(eps)
            rows = tuple(map(Row.of, express(forms, values, ring))) if size else (Row(ONE, {}),) * len(forms)
            if eps is not None and size:
                diagonal = tuple(
                    map(Row.of, express(self._derivatives, *self._values(None), peers(self._masters)))
                )
        reduced = Reduced(self._masters, self._dimension, rows[:size], rows[size:], eps, diagonal)
        backed = BackedRows(self._family.family, self._masters, self.backing)

        def check() -> None:
            with checking_rows(self._context):
                confirm_rows(self._family, reduced, backed)

        with alongside(check, self._context, is_long=size > 10):
            yield reduced
