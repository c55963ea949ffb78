"""Large families."""

import re
from collections.abc import Iterator

from .harness import Measurement, Table, scratch_folder, time_stieltjes
from .references import PROBLEMS

_CAP_SECONDS = 1800


def tables() -> Iterator[Table]:
    yield Table(
        "Five legs, and three and four loops",
        f"The files in `benchmarks/problems/large`, at eps = 1/1000 and 16 digits. Each is one cold run, which is "
        f"stopped after {_CAP_SECONDS // 60} minutes. Memory is that of the largest process. The stages of a run "
        "that was stopped are read from its progress lines, which come once a minute.",
        [row(path.stem) for path in sorted((PROBLEMS / "large").glob("*.toml"))],
    )


def row(name: str, cap: float = _CAP_SECONDS) -> dict[str, object]:
    text = (PROBLEMS / "large" / f"{name}.toml").read_text()
    with scratch_folder() as folder:
        (folder / "problem.toml").write_text(re.sub(r"^eps_order.*$", "", text, flags=re.MULTILINE))
        run = time_stieltjes("run", folder / "problem.toml", "--json", "--set", "eps=1/1000", cap=cap)
    return {"problem": name, "masters": run.masters, "time": run.time, "memory (MB)": run.megabytes} | {
        "seconds by stage": ", ".join(
            f"{stage} {time:.0f}" for stage, time in _stages(run).items() if time >= 1
        )
    }


def _stages(run: Measurement) -> dict[str, float]:
    if run.ok:
        return run.json["seconds"]
    stages, before = {}, 0
    for second, stage in re.findall(r"^\[(\d+) s\] (\w+)", run.stderr, re.MULTILINE):
        stages[stage] = stages.get(stage, 0) + int(second) - before
        before = int(second)
    return stages
