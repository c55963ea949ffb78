"""The reducer `fire`: FIRE's tables and saved rules as they are on disk, and jobs for it."""

from collections.abc import Iterator

from stieltjes_core.framework import IbpReducer, hookimpl, lazy

from .options import FireOptions

__all__: list[str] = []


@hookimpl
def stieltjes_ibp_reducers() -> Iterator[IbpReducer]:
    yield IbpReducer(
        name="fire",
        summary="FIRE's tables, checked; writes a job for what they lack, and runs it if FIRE is installed",
        reduce=lazy(f"{__name__}.reducer", "reduce"),
        options=FireOptions,
        any_family=lambda context: not context.options("fire", FireOptions).tables,
    )
