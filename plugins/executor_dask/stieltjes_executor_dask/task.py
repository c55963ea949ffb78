"""What runs on a dask worker. Work travels as bytes, so dask does not take our tuples for its own tasks."""

import pickle
import threading

import cloudpickle

from stieltjes_core.algebra import precision
from stieltjes_core.errors import BackendError

# The precision of balls belongs to the process, so the threads of one worker take turns.
_ONE_AT_A_TIME = threading.Lock()


def pack(value: object) -> bytes:
    try:
        return bytes(cloudpickle.dumps(value))
    except Exception as error:
        raise BackendError(f"work cannot be sent through dask: {error}") from error


def run(item: bytes, function: bytes, bits: int) -> bytes:
    with _ONE_AT_A_TIME, precision(bits):
        return pack(pickle.loads(function)(pickle.loads(item)))
