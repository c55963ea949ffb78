"""Small families, series and scans."""

from collections.abc import Iterator
from pathlib import Path

from stieltjes_core import Certificate

from .harness import Table, example, graph_file, scratch_folder, time_stieltjes

_GOALS = {"sunrise": 3, "sunrise-laurent": 10, "sunrise-on-shell": 10}
_KITE = ((1, 2), (1, 3), (2, 3), (2, 4), (3, 4))
_GRAPHS = {
    "bubble": (((1, 2),) * 2, (1, 2), 2),
    "sunrise": (((1, 2),) * 3, (1, 2, 3), 2),
    "three-loop banana": (((1, 2),) * 4, (1, 2, 3, 4), 2),
    "four-loop banana": (((1, 2),) * 5, (1, 1, 1, 2, 2), 2),
    "kite": (_KITE, (1, 2, 3, 4, 5), 4),
}


def tables() -> Iterator[Table]:
    scan = ("scan", example("sunrise"), "--grid", "s=-10:-1/10:100", "--digits", 20)
    yield Table(
        "The examples",
        "Cold runs of the examples as they are shipped, the median of three. The scan is over s from -10 to -0.1.",
        targets=[
            *(
                time_stieltjes("run", example(name), repeat=3).within(f"`{name}`", goal)
                for name, goal in _GOALS.items()
            ),
            time_stieltjes(*scan, repeat=3).within("100 points of `sunrise` at 20 digits", 20),
        ],
    )
    rows = []
    for name, (ends, masses, dimension) in _GRAPHS.items():
        with scratch_folder() as folder:
            edges = [(a, b, mass) for (a, b), mass in zip(ends, masses, strict=True)]
            path = graph_file(folder, edges, dimension, eps="1/10")
            run = time_stieltjes("run", path, "--json", "--digits", 25, "--certificate", folder / "proof")
            masters = _count_masters(folder / "proof") if run.ok else None
        rows.append(
            {
                "graph": name,
                "squared masses": ", ".join(map(str, masses)),
                "D0": dimension,
                "masters": masters,
            }
            | {"time": run.time, "memory (MB)": run.megabytes}
        )
    yield Table(
        "Growth with the number of masters",
        "25 digits at s = -1 and eps = 1/10, cold, with the certificate written. The ladder, below, has 60 masters.",
        rows,
    )


def _count_masters(path: Path) -> int:
    (proof,) = Certificate.load(path).proofs
    return len(proof.nodes[0].system.masters)
