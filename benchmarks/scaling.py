"""Masters, workers and restarts."""

from collections.abc import Iterator
from pathlib import Path

from stieltjes import Certificate

from .harness import Table, example, graph_file, scratch_folder, time_stieltjes
from .references import PROBLEMS, link

_DOUBLE_BOX, _TOP_PAIR = "massless-double-box", "physical-ttbar-double-box"
_KITE = ((1, 2), (1, 3), (2, 3), (2, 4), (3, 4))
_GRAPHS = {
    "bubble": (((1, 2),) * 2, (1, 2), 2),
    "sunrise": (((1, 2),) * 3, (1, 2, 3), 2),
    "four-loop banana": (((1, 2),) * 5, (1, 1, 1, 2, 2), 2),
    "three-loop banana": (((1, 2),) * 4, (1, 2, 3, 4), 2),
    "kite": (_KITE, (1, 2, 3, 4, 5), 4),
}
_LARGE = PROBLEMS / "large" / "five-point2-tth.toml"


def tables() -> Iterator[Table]:
    yield from (_masters(), _workers(), _restarts())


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
    for name, path in (("ladder-laurent", example("ladder-laurent")), (link(_LARGE), _LARGE)):
        one = time_stieltjes("run", path, "--workers", 1)
        for executor in ("processes", "dask"):
            two = time_stieltjes("run", path, "--workers", 2, "--executor", executor)
            rows.append(
                {"problem": name, "executor": executor, "one worker": one.time, "two": two.time}
                | {"ratio": one.seconds / two.seconds, "cores busy": two.busy_seconds / two.seconds}
            )
    return Table(
        "Workers",
        "One cold run of each. The last column is the time for which the machine's cores were not idle, over the "
        "wall-clock time. Drift in the machine's speed moves the ratio, but not that.",
        rows,
    )


def _restarts() -> Table:
    whole, rows = time_stieltjes("run", _LARGE), []
    for share in (0.25, 0.5, 0.75):
        with scratch_folder() as cache:
            first, second = (
                time_stieltjes("run", _LARGE, cache=cache, cap=cap) for cap in (share * whole.seconds, 600)
            )
        lost = 100 * ((first.seconds + second.seconds) / whole.seconds - 1)
        rows.append(
            {"a whole run": whole.time, "first": first.time, "the rest": second.time, "lost (%)": lost}
        )
    return Table(
        "Restarts",
        f"A cold run of {link(_LARGE)} is killed, and then started again. The loss is a difference of times "
        "from separate runs, so drift in the machine's speed can outweigh it.",
        rows,
    )
