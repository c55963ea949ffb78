"""Scans and evaluators."""

import csv
import io
import random
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from pathlib import Path

import numpy

from stieltjes import evaluate, load_approximation, load_problem

from .harness import Table, scratch_folder, time_stieltjes
from .references import PROBLEMS, link

_VERTEX, _BOX, _AMPLITUDE = (
    PROBLEMS / "scans" / f"{name}.toml"
    for name in ("higgs-vertex", "light-by-light-double-box", "light-by-light")
)
_Points = Sequence[Mapping[str, float]]


def tables() -> Iterator[Table]:
    generator = random.Random(1)
    rectangle = [{"s": generator.uniform(5, 44), "c": generator.uniform(-0.8, 0.8)} for _ in range(1000)]
    energies = [generator.uniform(0.5, 44) for _ in range(1000)]
    scans = [
        (_VERTEX, "200 random, s from 4.1 to 20", [{"s": generator.uniform(4.1, 20)} for _ in range(200)]),
        (
            _BOX,
            "5 values of c times 40 of s",
            [{"c": c / 5, "s": s} for c in range(-4, 5, 2) for s in range(5, 45)],
        ),
        (_BOX, "1,000 random, s from 5 to 44, c from -4/5 to 4/5", rectangle),
        (
            _AMPLITUDE,
            "1,000 random physical, s below 44",
            [{"s": s, "t": generator.uniform(-s, 0)} for s in energies],
        ),
    ]
    yield Table(
        "Scans",
        "One cold scan of each, at 8 digits. The single run is at the first point.",
        [_shown(_scan(*each)) for each in scans],
    )
    ranges = [(_VERTEX, {"s": "-100:100"}), (_BOX, {"s": "5:44", "c": "-4/5:4/5"})]
    yield Table(
        "Evaluators",
        "Each is built cold, for 8 digits. The rate is that of NumPy on one core, for a million random points. "
        "The error is the largest at those, over the modulus of the value. "
        "The last column holds one of them against a run.",
        [_shown(_evaluator(*each)) for each in ranges],
    )


def _shown(row: dict[str, object]) -> dict[str, object]:
    print(*row.values(), sep=" | ", file=sys.stderr)
    return row


def _scan(path: Path, title: str, points: _Points) -> dict[str, object]:
    with scratch_folder() as folder:
        lines = [",".join(points[0]), *(",".join(f"{x:.12g}" for x in each.values()) for each in points)]
        (table := folder / "points.csv").write_text("\n".join(lines))
        whole = time_stieltjes("scan", path, "--points", table, "--digits", 8)
    first = (word for name, x in points[0].items() for word in ("--set", f"{name}={x:.12g}"))
    rows = csv.DictReader(io.StringIO(whole.stdout))
    return {
        "problem": link(path),
        "points": title,
        "time": whole.time,
        "a single run": time_stieltjes("run", path, *first, "--digits", 8).time,
        "rows with their digits": sum(row["status"] == "converged" for row in rows),
    }


def _evaluator(path: Path, ranges: Mapping[str, str]) -> dict[str, object]:
    with scratch_folder() as folder:
        flags = (word for name, ends in ranges.items() for word in ("--range", f"{name}={ends}"))
        run = time_stieltjes("approximate", path, *flags, "--out", folder / "f.json", "--json", cap=1200)
        function, size = load_approximation(folder / "f.json"), (folder / "f.json").stat().st_size
    generator = numpy.random.default_rng(1)
    points = {name: generator.uniform(*ends, 10**6) for name, ends in function.ranges.items()}
    start = time.perf_counter()
    values, errors = function(**points)
    rate = 1e6 / (time.perf_counter() - start)
    (direct,) = evaluate(
        load_problem(path), point={name: Fraction(x[0]) for name, x in points.items()}, digits=12
    )
    return {
        "problem": link(path),
        "range": ", ".join(f"{name} = {ends}" for name, ends in ranges.items()),
        "time": run.time,
        "pieces": run.json["pieces"],
        "covered (%)": 100 * run.json["share_covered"],
        "file (MB)": size / 1e6,
        "points per second": rate,
        "relative error": float(numpy.nanmax(errors / abs(values))),
        "run": "agrees" if abs(complex(direct) - values[0]) <= errors[0] else "differs",
    }
