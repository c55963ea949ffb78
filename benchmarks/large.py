"""Large families."""

from collections.abc import Iterator

from .harness import Table, at_one_eps, scratch_folder, time_stieltjes
from .references import PROBLEMS

_CAP_SECONDS = 1800
_SERVED = (
    "massless-pentabox-six-dimensions",
    "physical-pentabox-massive-legs",
    "mixed-muon-electron-nonplanar",
    "physical-tth-hexatriangle",
    "massless-ladder4",
    "mixed-vacuum4",
)


def tables() -> Iterator[Table]:
    yield Table(
        "Five legs, small masses and four loops",
        "Files in `benchmarks/problems`, by the route `mass` at eps = 1/1000 and 16 digits. Each is one cold run. "
        "Memory is that of the largest process. The estimate is the one that the run shows once it knows its masters. "
        "The [limits](limits.md) cover the envelope.",
        list(map(_row, _SERVED)),
    )


def _row(name: str) -> dict[str, object]:
    with scratch_folder() as folder:
        arguments = at_one_eps(next(PROBLEMS.glob(f"*/{name}.toml")), folder)
        run = time_stieltjes("run", *arguments, "--route", "mass", "--json", cap=_CAP_SECONDS)
    stages = run.json.get("seconds", {})
    return {
        "problem": name,
        "masters": run.masters,
        "time": run.time,
        "estimate": run.estimate,
        "memory (MB)": run.megabytes,
        "seconds by stage": ", ".join(f"{stage} {time:.0f}" for stage, time in stages.items() if time >= 1),
    }
