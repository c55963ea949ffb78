"""Integrals that people compute."""

from collections.abc import Iterator

from .harness import Table, time_stieltjes
from .references import PROBLEMS, link, verdict

_CAP_SECONDS = 300
_QUICK_SECONDS = 5


def tables() -> Iterator[Table]:
    paths = [path for folder in ("main", "notation") for path in sorted((PROBLEMS / folder).glob("*.toml"))]
    rows, seconds = [], []
    for path in paths:
        run = time_stieltjes("run", path, "--json", cap=_CAP_SECONDS)
        if run.ok and run.seconds < _QUICK_SECONDS:
            run = time_stieltjes("run", path, "--json", repeat=3)
        rows.append(
            {"problem": link(path), "eps": "series" if "eps_order" in path.read_text() else "one value"}
            | {"time": run.time, "memory (MB)": run.megabytes, "reference": verdict(path, run)}
        )
        seconds += [run.seconds] if run.ok else []
    yield Table(
        "The share served",
        "The problems are the examples and tests of pySecDec, AMFlow, LINE, feyntrop, TSIL and 3VIL, and some closed "
        "forms. Each file credits its source. A problem is served if a cold run with no flag proves its 16 digits.",
        [
            {"problems": len(paths), "served": len(seconds)}
            | {f"within {limit} s": sum(each <= limit for each in seconds) for limit in (3, 10, 60)}
        ],
    )
    yield Table(
        "The time of each",
        f"One run, or the median of three if it takes under {_QUICK_SECONDS} s. Memory is that of the largest "
        "process. The reference is the source's value, with the source's error.",
        rows,
    )
