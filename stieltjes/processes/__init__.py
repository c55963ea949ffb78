"""The executor `processes`."""

import atexit
import gc
import os

DISPLAY_THREAD = "stieltjes-progress"
"""The name of a thread that holds no lock that a worker needs."""

ESTIMATE = "estimate: "
"""Starts a progress message that stays true while later ones come and go."""

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"), "1")


def tune_own_process() -> None:
    """For a process that runs nothing else. Its many small tuples form no cycles, and it has no use for BLAS."""
    gc.set_threshold(200_000, 20, 50)
    atexit.register(gc.freeze)  # spares the last collection
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
