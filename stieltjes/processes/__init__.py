"""The executor `processes`."""

import atexit
import contextlib
import ctypes
import gc
import os
import sys

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"), "1")

# For glibc's mallopt: M_TRIM_THRESHOLD, M_TOP_PAD and M_MMAP_THRESHOLD.
_HEAP_SETTINGS = {-1: 256 << 20, -2: 16 << 20, -3: 32 << 20}


def tune_own_process() -> None:
    """For a process that runs nothing else. Its many small tuples form no cycles, and it has no use for BLAS."""
    gc.set_threshold(200_000, 20, 50)
    atexit.register(gc.freeze)  # spares the last collection
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if sys.platform == "linux":
        # Memory that is handed back at once must be faulted in again for the next stretch or prime.
        with contextlib.suppress(AttributeError):
            for setting in _HEAP_SETTINGS.items():
                ctypes.CDLL(None).mallopt(*setting)
