"""The reducer by itself."""

import json
import sys
from collections.abc import Iterator

from .harness import Table, scratch_folder, time_process
from .references import PROBLEMS

_FAMILIES = {
    "main/massless-box": (1, 2, 4),
    "main/massless-double-box": (1, 2, 4),
    "main/massless-nonplanar-propagator3": (1, 2, 4),
    "series/massless-propagator4-nine-lines": (1, 2, 3),
}
_REDUCE = """
import json, random, sys, time
from stieltjes.processes import tune_own_process
tune_own_process()
import numpy
from stieltjes import load_problem
from stieltjes_core.framework import Context
from stieltjes_core.reduction import coefficient_ring
from stieltjes_ibp_laporta import _kernel, modular, recording, selection

problem, rank, generator = load_problem(sys.argv[1]), int(sys.argv[2]), random.Random(0)
family, target = problem.family, list(next(iter(problem.targets.values())).indices)
target[-1] = -rank
start = time.perf_counter()
system = selection.select(family, [tuple(target)], Context(), generator)
found = {"equations": len(system.rows), "selection (s)": time.perf_counter() - start}
record = recording.Recording(family, system, generator)
steps = list(record.reduce({tuple(target): coefficient_ring(family).number(1)}).values())
program, prime = _kernel.Program(record.tape, steps), modular.random_prime(generator)
points = modular.array([modular.random_residues(generator, prime, len(record.point)) for _ in range(512)])
start = time.perf_counter()
assert program.run(prime, points, numpy.empty((len(points), len(steps)), numpy.uint64))
print(json.dumps({"masters": len(steps), **found, "probes per second": len(points) / (time.perf_counter() - start)}))
"""


def tables() -> Iterator[Table]:
    rows = []
    for loops, (name, ranks) in enumerate(_FAMILIES.items(), 1):
        for rank in ranks:
            with scratch_folder() as cache:
                command = [sys.executable, "-c", _REDUCE, PROBLEMS / f"{name}.toml", rank]
                run = time_process(command, environment={"STIELTJES_CACHE": str(cache)})
            found = json.loads(run.stdout) if run.ok else {"equations": run.time}
            rows.append(
                {
                    "family": name.split("/")[1],
                    "loops": loops,
                    "rank": rank,
                    **found,
                    "memory (MB)": run.megabytes,
                }
            )
    yield Table(
        "Rank and loops",
        "The family's target, with its last denominator as a numerator of that rank, and no auxiliary mass. The "
        "equations are those that the selection keeps. A probe solves them for one point modulo a prime, on one core.",
        rows,
    )
