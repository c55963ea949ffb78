"""One worker process of the executor `processes`. It speaks only with its parent, over a private socket.

The parent sends ("assignment", Assignment) for each new function, and then ("item", pickled item) for each item.
The answer to an item is a pickled pair: whether the function returned, and its output or its error.
"""

import ctypes
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from multiprocessing.connection import Connection
from typing import Any

import cloudpickle
from flint import ctx

from stieltjes_core.errors import BackendError, StieltjesError

from . import ONE_THREAD, tune_own_process

INSIDE = "STIELTJES_IN_WORKER"
_PR_SET_PDEATHSIG = 1


def pack(value: object) -> bytes:
    try:
        return bytes(cloudpickle.dumps(value))
    except Exception as error:
        raise BackendError(f"work cannot pass between processes ({error}); run with one worker") from error


@dataclass(frozen=True)
class Assignment:
    """A function and the surroundings of its caller, which may have changed since the worker started."""

    pickled: bytes
    folder: str
    search_path: list[str]
    environment: dict[str, str]
    bits: int

    @classmethod
    def of(cls, function: Callable[[Any], Any]) -> "Assignment":
        return cls(pack(function), os.getcwd(), list(sys.path), environment(), ctx.prec)

    @cached_property
    def function(self) -> Any:
        os.chdir(self.folder)
        sys.path[:] = self.search_path
        os.environ.clear()
        os.environ.update(self.environment)
        return pickle.loads(self.pickled)

    def answer(self, item: bytes) -> bytes:
        try:
            ctx.prec = self.bits
            return pack((True, self.function(pickle.loads(item))))
        except Exception as error:
            return pack((False, portable(error)))


def environment() -> dict[str, str]:
    return {**ONE_THREAD, **os.environ, INSIDE: "1"}


def portable(error: Exception) -> Exception:
    if not isinstance(error, StieltjesError):
        error.add_note("In the worker:\n" + "".join(traceback.format_exception(error)))
    try:
        pickle.loads(pack(error))
    except Exception:
        return BackendError(f"a worker failed with {type(error).__name__}: {error}")
    return error


def serve(descriptor: int, parent: int) -> None:
    os.set_inheritable(descriptor, False)
    die_with(parent)
    tune_own_process()
    with Connection(descriptor) as connection:
        try:
            while True:
                kind, content = connection.recv()
                if kind == "assignment":
                    assignment = content
                else:
                    connection.send_bytes(assignment.answer(content))
        except (EOFError, ConnectionError):
            return


def die_with(parent: int) -> None:
    # The kernel's signal also ends a long computation in C, during which no thread of Python runs.
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
