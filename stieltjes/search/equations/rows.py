"""From a reducer to checked rows: the steps `identities` and `derive`."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from stieltjes_core.algebra import RationalFunction
from stieltjes_core.derivation import Derivation
from stieltjes_core.derivation.check import NoLimitError
from stieltjes_core.errors import CertificateError, InputError, LimitError, PoleError
from stieltjes_core.family import Family, Indices
from stieltjes_core.framework import Context, IbpReducer
from stieltjes_core.proof import Proof
from stieltjes_core.proof.rules.derive import Derive, Form, Identities, Request, Table
from stieltjes_core.proof.statement import StoredFamily
from stieltjes_core.reduction import Reduction, ReductionRequest

from ..sealed import Place
from .closure import Closure


@dataclass
class RowSource:
    """A reduction, with the request that it answers."""

    reduction: Reduction
    request: ReductionRequest
    _identities: Proof | None = None

    @classmethod
    def of(
        cls,
        family: Family,
        forms: Iterable[Form],
        dimension: int,
        symbols: Sequence[str],
        context: Context,
        origin: Mapping[str, RationalFunction] | None = None,
    ) -> RowSource:
        """For the forms, and the masters' derivatives by the symbols. Without an `origin` the family is our own."""
        closure = Closure(family, symbols, context, origin or {})
        closure.require(form.combination(family, dimension) for form in forms)
        return cls(closure.reduce()[0], closure.request())

    @property
    def masters(self) -> tuple[Indices, ...]:
        return tuple(self.reduction.masters)

    def sample(self, forms: Iterable[Form], dimension: int) -> tuple[int, list[list[int]]]:
        return self.reduction.sample([form.combination(self.request.family, dimension) for form in forms])

    def needs(self, request: Request) -> list[set[int]]:
        """For a request that starts with the masters' derivatives, the masters in each of those."""
        _, rows = (
            self.sample(request.forms[: len(self.masters)], request.dimension) if self.masters else (0, [])
        )
        return [{j for j, entry in enumerate(row) if entry} for row in rows]

    def table(self, request: Request, *, common: bool = False) -> Table:
        """With `common`, each row has one denominator. Raises PoleError if the request lies on a pole."""
        if not self.masters:
            return Table(request, (((request.ring.context.constant(1), {}),),) * len(request.forms))
        question = request.question(self.request.family)
        asked = question.forms, question.images, question.ring
        try:
            if not common:
                return Table.of(request, self.reduction.express(*asked, question.members), len(self.masters))
            rows = self.reduction.express_rows(
                *asked, request.columns(self.masters) if request.leading else None
            )
            return Table(request, tuple((row,) for row in rows))
        except ZeroDivisionError as error:  # a reducer's contract allows any
            raise PoleError(str(error)) from None

    def identities(self, context: Context) -> Proof:
        """From the reducer that was chosen, or else from another that can list them. If none can, they are trusted."""
        if self._identities is None:
            family, masters = self.request.family, self.masters
            whole = ReductionRequest(family, (*self.request.integrals, *masters), self.request.origin)
            found = derivation_of(whole, context)
            remark = "" if found else self.reduction.trust
            self._identities = Proof.by(Identities(StoredFamily.of(family), masters, found, remark))
        return self._identities

    def rows(self, tables: Iterable[Table], context: Context) -> Proof:
        """It must pass `check_rows` before a result rests on it."""
        return Proof(Derive(tuple(tables)), (self.identities(context),))

    def checked(self, request: Request, detail: str, context: Context, *, common: bool = False) -> Proof:
        with context.stage("equations", detail):
            table = self.table(request, common=common)
        check_rows([rows := self.rows([table], context)], context)
        return rows


def derivation_of(request: ReductionRequest, context: Context) -> Derivation | None:
    reducers = context.registry.cheapest_first(IbpReducer)
    for reducer in sorted(reducers, key=lambda each: each.name != context.settings.reducer):
        if reducer.derive:
            with contextlib.suppress(LimitError), context.stage("reduce", "the identities behind the rows"):
                return reducer.derive(request, context)
    return None


def check_rows(rows: Iterable[Proof], context: Context) -> None:
    """Lays a failed check at the reducer's door."""
    try:
        with context.stage("derive", "the rows from the identities"):
            for each in rows:
                if not Place.of(each.rule, each.uses, context).recall(Derive, context):
                    each.check()
                    Place.of(each.rule, each.uses, context).keep((Derive(()), ()), context)
    except NoLimitError as error:
        raise InputError(error.message, key="point") from None
    except CertificateError as error:
        raise CertificateError(
            f"the reducer {context.settings.reducer!r} gave a reduction that fails the check: {error.message}. "
            "If it has been mended since, run `stieltjes cache clear`"
        ) from None
