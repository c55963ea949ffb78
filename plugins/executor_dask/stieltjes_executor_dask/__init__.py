"""The executor `dask`."""

from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from pydantic import Field

from stieltjes_core.framework import Executor, Options, hookimpl, lazy

__all__ = ["DaskOptions"]


class DaskOptions(Options):
    """`timeout` is the seconds to wait for the scheduler, and `patience` for a cluster that has no worker."""

    scheduler: str | None = None
    scheduler_file: Path | None = None
    timeout: float = Field(30, gt=0)
    patience: float = Field(3600, gt=0)


@hookimpl
def stieltjes_executors() -> Iterator[Executor]:
    yield Executor(
        name="dask",
        summary="a dask.distributed cluster",
        map=lazy("stieltjes_executor_dask.executor", "map_items"),
        options=DaskOptions,
        unusable=lambda: None if find_spec("distributed") else "the package distributed is not installed",
    )
