"""A cluster on the loopback address. It writes its address to a descriptor, and lives until its input closes.

It is a program of its own because dask starts workers by importing the main script again.
"""

import logging
import sys
import tempfile

import dask
from distributed import LocalCluster


def serve(workers: int, descriptor: int) -> None:
    # A long computation in C delays heartbeats; that is no sign of death.
    with (
        dask.config.set({"distributed.scheduler.worker-ttl": None}),
        tempfile.TemporaryDirectory(prefix="stieltjes-dask-") as folder,
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=0,
            local_directory=folder,
            silence_logs=logging.CRITICAL,
        ) as cluster,
    ):
        with open(descriptor, "w") as parent:
            print(cluster.scheduler_address, file=parent)
        sys.stdin.read()


if __name__ == "__main__":
    serve(int(sys.argv[1]), int(sys.argv[2]))
