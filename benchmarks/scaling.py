"""Growth with masters and workers."""

import statistics
from collections.abc import Iterator
from pathlib import Path

from stieltjes import Certificate

from .harness import Table, at_one_eps, example, graph_file, scratch_folder, time_stieltjes
from .references import PROBLEMS

_DOUBLE_BOX, _TOP_PAIR = "massless-double-box", "physical-ttbar-double-box"
_PENTABOX = "massless-pentabox-six-dimensions"
_KITE = ((1, 2), (1, 3), (2, 3), (2, 4), (3, 4))
_GRAPHS = {
    "bubble": (((1, 2),) * 2, (1, 2), 2),
    "sunrise": (((1, 2),) * 3, (1, 2, 3), 2),
    "four-loop banana": (((1, 2),) * 5, (1, 1, 1, 2, 2), 2),
    "three-loop banana": (((1, 2),) * 4, (1, 2, 3, 4), 2),
    "kite": (_KITE, (1, 2, 3, 4, 5), 4),
}
_LONG = ("massless-crossed-box", "massive-vacuum3-top-bottom-higgs-w", _TOP_PAIR)


def tables() -> Iterator[Table]:
    yield from (_masters(), _workers())


def _path(name: str) -> Path:
    return PROBLEMS / "main" / f"{name}.toml"


def _masters() -> Table:
    rows = []
    with scratch_folder() as folder:
        for name, (ends, masses, dimension) in _GRAPHS.items():
            edges = [(a, b, mass) for (a, b), mass in zip(ends, masses, strict=True)]
            path = graph_file(folder, edges, dimension, eps="1/10")
            rows.append(_counted(f"{name}, squared masses {', '.join(map(str, masses))}", path, folder))
        rows += [_counted(name, _path(name), folder) for name in (_DOUBLE_BOX, _TOP_PAIR)]
    return Table(
        "Masters",
        "25 digits at one value of eps, cold, with the certificate written. The first five are at s = -1.",
        rows,
    )


def _counted(name: str, path: Path, folder: Path) -> dict[str, object]:
    run = time_stieltjes("run", path, "--digits", 25, "--certificate", folder / "proof")
    steps = Certificate.load(folder / "proof").to_json()["proofs"][0]["steps"]
    masters = next(len(step["witness"]["masters"]) for step in steps if step["rule"] == "identities")
    return {"problem": name, "masters": masters, "time": run.time, "memory (MB)": run.megabytes}


def _workers() -> Table:
    rows = []
    with scratch_folder() as folder:
        runs = {name: [_path(name)] for name in _LONG} | {
            "ladder-laurent": [example("ladder-laurent")],
            _PENTABOX: at_one_eps(PROBLEMS / "series" / f"{_PENTABOX}.toml", folder),
        }
        for name, arguments in runs.items():
            pairs = [[time_stieltjes("run", *arguments, "--workers", n) for n in (1, 2)] for _ in range(3)]
            ratios = [one.seconds / two.seconds for one, two in pairs]
            one, two = pairs[ratios.index(middle := statistics.median(ratios))]
            rows.append(
                {"problem": name, "one worker": one.time, "two": two.time, "ratio": middle}
                | {"least": min(ratios), "largest": max(ratios), "cores busy": two.cpu_seconds / two.seconds}
            )
    return Table(
        "Workers",
        "Three pairs of cold runs, of which the one with the median ratio is shown. The pentabox is at eps = 1/1000. "
        "The last column is the processor time of two workers over their wall-clock time, which drift in the "
        "machine's speed does not move. The set-up of a plan and the far end of a flow are serial.",
        rows,
    )
