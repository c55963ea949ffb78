"""Finds the identities behind a reduction, and holds its rows against them."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

from stieltjes_core.derivation.tables import Backing
from stieltjes_core.errors import CertificateError, LimitError
from stieltjes_core.framework import Context, IbpReducer
from stieltjes_core.reduction import Reduction, ReductionRequest


def backing_of(reduction: Reduction, request: ReductionRequest, context: Context) -> Backing:
    """From the reducer that was chosen, or else from any other that can derive rows. If none can, they are trusted."""
    chosen = context.provider(IbpReducer)
    whole = ReductionRequest(request.family, (*request.integrals, *reduction.masters), request.origin)
    for reducer in (chosen, *context.registry.usable(IbpReducer)):
        with contextlib.suppress(LimitError), context.stage("reduce", "the identities behind the rows"):
            if reducer.derive:
                return Backing(reducer.derive(whole, context))
    return Backing(None, reduction.trust)


@contextlib.contextmanager
def checking_rows(context: Context) -> Iterator[None]:
    """Lays a failed check at the reducer's door."""
    try:
        with context.stage("derive", "the rows from the identities"):
            yield
    except CertificateError as error:
        raise CertificateError(
            f"the reducer {context.settings.reducer!r} gave a reduction that fails the check: {error.message}. "
            "If it has been mended since, run `stieltjes cache clear`"
        ) from None
