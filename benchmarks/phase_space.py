"""Cuts, powers that are no integers, and linear lines."""

from collections.abc import Iterator

from .harness import Table, time_stieltjes
from .references import PROBLEMS, link, verdict


def tables() -> Iterator[Table]:
    paths = [
        path for folder in ("cuts", "powers", "linear") for path in sorted((PROBLEMS / folder).glob("*.toml"))
    ]
    runs = ((path, time_stieltjes("run", path, "--json")) for path in paths)
    yield Table(
        "The time of each",
        "One cold run with no flag, for 16 digits. Each file says where its reference comes from.",
        [{"problem": link(path), "time": run.time, "reference": verdict(path, run)} for path, run in runs],
    )
