"""Large families."""

import sys
from collections.abc import Iterator

from .harness import Table, time_stieltjes
from .references import PROBLEMS, link, verdict

_CAP_SECONDS = 1800
# Each with the last power of eps.
_SERVED = {
    "five-point2-tth": 0,
    "five-point2-ttj": 0,
    "five-point2-ttj-physical": 0,
    "four-point3-triple-box": 0,
    "massless-propagator4-planar": 2,
    "mixed-muon-electron-nonplanar": 0,
    "physical-tth-hexatriangle": 0,
    "physical-pentabox-massive-legs": 0,
}


def tables() -> Iterator[Table]:
    yield Table(
        "Five legs with masses, three loops with four legs, and four loops",
        "One cold run of each with no flag, for 16 digits. The estimate is the one that the run shows once it knows "
        "its masters. Memory is that of the largest process. On other hardware and eight threads, DiffExp 2.2 needs "
        "78 s for the first row and 147 s for the second. The [limits](limits.md) cover larger families.",
        [_row(*pair) for pair in _SERVED.items()],
    )


def _row(name: str, last: int) -> dict[str, object]:
    path = PROBLEMS / "large" / f"{name}.toml"
    run = time_stieltjes("run", path, "--eps-order", last, "--json", cap=_CAP_SECONDS)
    stages = run.json.get("seconds", {})
    row = {
        "problem": link(path),
        "through": f"eps^{last}",
        "masters": run.masters,
        "time": run.time,
        "estimate": run.estimate,
        "cores busy": round(run.cpu_seconds / run.seconds, 1),
        "memory (MB)": run.megabytes,
        "seconds by stage": ", ".join(f"{stage} {time:.0f}" for stage, time in stages.items() if time >= 1),
        "reference": verdict(path, run, last),
    }
    print(*row.values(), sep=" | ", file=sys.stderr)
    return row
