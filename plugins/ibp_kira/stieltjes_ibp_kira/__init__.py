"""The reducer `kira`: Kira's families and tables as they are on disk, and jobs for it."""

from collections.abc import Iterator

from stieltjes_core.framework import Context, IbpReducer, hookimpl, lazy

from .options import KiraOptions

__all__: list[str] = []


def _has_no_tables(context: Context) -> bool:
    options = context.options("kira", KiraOptions)
    return not (options.tables or options.folder)


@hookimpl
def stieltjes_ibp_reducers() -> Iterator[IbpReducer]:
    yield IbpReducer(
        name="kira",
        summary="Kira's tables, checked; writes a job for what they lack, and runs it if Kira is installed",
        reduce=lazy(f"{__name__}.reducer", "reduce"),
        read_family=lazy(f"{__name__}.config", "read_family"),
        options=KiraOptions,
        any_family=_has_no_tables,
    )
