"""Connections to schedulers. Each lasts for one map, so that in between the program has no thread and may fork."""

import atexit
import contextlib
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator

import dask

from stieltjes_core.errors import BackendError, InputError
from stieltjes_core.framework import Context

from . import DaskOptions

# The thread that would unpack long messages never ends.
dask.config.set({"distributed.comm.offload": False})
from distributed import Client, default_client  # noqa: E402

_POLL_SECONDS, _SECONDS_FOR_A_THREAD_TO_END = 0.1, 0.005

_local_clusters: dict[int, tuple[subprocess.Popen[bytes], str]] = {}


@contextlib.contextmanager
def connected(options: DaskOptions, context: Context) -> Iterator[Client]:
    """To the scheduler of the options, else by the caller's own client or dask's setting, else to a local one."""
    address = options.scheduler or _address_in_file(options, context)
    if address is None and (own := _callers_client()):
        yield own
        return
    address = address or dask.config.get("scheduler-address", None) or _local_cluster(context.workers)
    try:
        client = Client(address, timeout=options.timeout, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise InputError(f"{address!r} is no address: {error}", key="options.dask.scheduler") from None
    except (OSError, RuntimeError) as error:
        raise BackendError(f"cannot reach the dask scheduler at {address}: {error}") from None
    try:
        yield client
    finally:
        with contextlib.suppress(TimeoutError):
            client.close(timeout=2)
        time.sleep(_SECONDS_FOR_A_THREAD_TO_END)


def _callers_client() -> Client | None:
    with contextlib.suppress(ValueError):
        return default_client()
    return None


def _address_in_file(options: DaskOptions, context: Context) -> str | None:
    """A batch script starts us together with the scheduler, so its file may be absent or half written at first."""
    if options.scheduler_file is None:
        return None
    path, deadline = context.folder / options.scheduler_file, time.monotonic() + options.timeout
    while True:
        try:
            return str(json.loads(path.read_bytes())["address"])
        except (OSError, ValueError, LookupError, TypeError) as error:
            if time.monotonic() > deadline:
                raise InputError(
                    f"{path} gives no scheduler address after {options.timeout:g} s ({error}); "
                    "options.dask.timeout sets the wait",
                    key="options.dask.scheduler_file",
                ) from None
        context.progress(f"waiting for {path.name}")
        time.sleep(_POLL_SECONDS)


def _local_cluster(workers: int) -> str:
    if workers not in _local_clusters or _local_clusters[workers][0].poll() is not None:
        ours, theirs = os.pipe()
        with open(ours) as answer:
            with open(theirs, "w"):
                process = subprocess.Popen(
                    [sys.executable, "-P", "-m", f"{__package__}.local", str(workers), str(theirs)],
                    stdin=subprocess.PIPE,
                    stdout=2,
                    pass_fds=[theirs],
                    env={**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                    start_new_session=True,
                )
            address = answer.readline().strip()
        if not address:
            raise BackendError("the local dask cluster did not start")
        _local_clusters[workers] = process, address
    return _local_clusters[workers][1]


@atexit.register
def disconnect() -> None:
    """A local cluster then winds down by itself."""
    while _local_clusters:
        process, _ = _local_clusters.popitem()[1]
        assert process.stdin is not None
        process.stdin.close()
