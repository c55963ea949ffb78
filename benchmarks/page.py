"""docs/benchmarks.md: one section for each topic, which is rewritten on its own."""

import os
import platform
import re
from collections.abc import Iterable, Mapping, Sequence
from importlib import metadata
from pathlib import Path

from stieltjes_core.framework import write_atomically

from .harness import Table, figures

_HEAD = """# Benchmarks

This page says how long typical problems take, and how each figure was measured. Use it to judge \
what your own problem will cost.
`make bench` measures all of it and writes this page, and `python -m benchmarks TOPIC` rewrites one section. \
All of it takes about 90 minutes.
The topic `solvers` needs [SDPB](comparing.md#sdp-solvers), and `oneloop` needs conda-forge's packages \
`looptools` and `collier` in the folder that `ONELOOP_PREFIX` names.

Times are wall-clock times of whole processes, start-up included, unless a table says otherwise. \
A *cold* run starts with an empty cache.
A shared machine's speed drifts, ours by up to a factor of two within an hour, so close figures do not rank their runs.
For example, this is a cold run of the row "100 digits" for the massive box, with the seconds of each stage:

```sh
stieltjes example box-system > box.toml
STIELTJES_CACHE=$(mktemp -d) stieltjes run box.toml --digits 100 --timings
```
"""
_MARK = re.compile(r"^<!-- topic: (\w+) -->\n", re.MULTILINE)


def section(topic: str, heading: str, tables: Iterable[Table]) -> str:
    parts = [f"## {heading.rstrip('.')}", f"`python -m benchmarks {topic}` on {hardware()}."]
    for table in tables:
        parts += [f"### {table.title}", table.method, _markdown(table.rows)]
    return "\n\n".join(filter(None, parts)) + "\n"


def replace_section(page: Path, topic: str, text: str) -> None:
    _, *pieces = _MARK.split(page.read_text(encoding="utf-8") if page.exists() else "")
    sections = dict(zip(pieces[::2], pieces[1::2], strict=True)) | {topic: text}
    body = "".join(f"\n<!-- topic: {name} -->\n{sections[name].rstrip()}\n" for name in sorted(sections))
    write_atomically(page, _HEAD + body)


def hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return (
        f"{os.cpu_count()} cores of {model[1] if model else platform.machine()} with {memory:.0f} GiB, "
        f"{platform.system()}, Python {platform.python_version()}, "
        f"python-flint {metadata.version('python-flint')}"
    )


def _markdown(rows: Sequence[Mapping[str, object]]) -> str:
    columns = list(dict.fromkeys(column for row in rows for column in row))
    lines: list[Sequence[object]] = [columns, ["---"] * len(columns)]
    lines += [[row.get(column) for column in columns] for row in rows]
    return "\n".join(f"| {' | '.join(map(_cell, line))} |" for line in lines) if rows else ""


def _cell(value: object) -> str:
    text = figures(value) if isinstance(value, float) else "" if value is None else str(value)
    return text.replace("|", "\\|").replace("\n", " ")
