"""An ordered map on a cluster. The scheduler gives the work of a lost worker to another."""

import contextlib
import pickle
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from flint import ctx

from stieltjes_core.errors import BackendError
from stieltjes_core.framework import Context

from . import DaskOptions
from .clients import connected
from .task import pack, run

# isort: split
from distributed import Client, KilledWorker
from distributed.comm import CommClosedError


def map_items(function: Callable[[Any], Any], items: Sequence[Any], context: Context) -> Iterator[Any]:
    options = context.options("dask", DaskOptions)
    with connected(options, context) as client:
        yield from _outputs(function, items, client, options.patience, context)


def _outputs(
    function: Callable[[Any], Any], items: Sequence[Any], client: Client, patience: float, context: Context
) -> Iterator[Any]:
    futures: deque[Any] = deque()
    try:
        # A task, unlike scattered data, is made again when the worker that holds it dies.
        shared = client.submit(bytes, pack(function), pure=False)
        for index, item in enumerate(items):
            futures.append(client.submit(run, pack(item), shared, ctx.prec, pure=False, priority=-index))
        while futures:
            _wait_for(futures[0], client, patience, context)
            yield pickle.loads(futures.popleft().result())
    except KilledWorker:
        raise BackendError("several dask workers died on the same piece of work; is memory short?") from None
    except (CancelledError, CommClosedError) as error:
        raise BackendError(f"the dask scheduler is gone or has dropped the work: {error}") from None
    except ModuleNotFoundError as error:
        raise BackendError(f"the dask workers need the same packages as this machine: {error}") from None
    finally:
        for future in futures:
            future.release()


def _wait_for(future: Any, client: Client, patience: float, context: Context) -> None:
    last_seen = time.monotonic()
    while True:
        with contextlib.suppress(TimeoutError):
            future.exception(timeout=min(patience, 2))
            return
        if client.status != "running":
            raise CommClosedError("the connection is closed")
        if client.nthreads():
            last_seen = time.monotonic()
        elif time.monotonic() - last_seen > patience:
            raise BackendError(f"the dask cluster has had no worker for {patience:g} s")
        else:
            context.progress("waiting for dask workers")
