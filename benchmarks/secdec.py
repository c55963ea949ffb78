"""Against pySecDec."""

import json
import sys
from collections.abc import Iterator
from fractions import Fraction
from importlib import metadata
from pathlib import Path

from .harness import Measurement, Table, Target, graph_file, scratch_folder, time_process, time_stieltjes

_GRAPHS = {
    "sunrise": ([(1, 2, 1), (1, 2, 2), (1, 2, 3)], 2),
    "kite": ([(1, 2, 1), (1, 3, 1), (2, 3, 1), (2, 4, 1), (3, 4, 1)], 4),
    "three-loop banana": ([(1, 2, 1)] * 4, 2),
}
_DIGITS = (6, 10, 13)
_CAP_SECONDS = 120
_STEP = (sys.executable, Path(__file__).with_name("_secdec.py"))


def tables() -> Iterator[Table]:
    version, rows, ratios = metadata.version("pySecDec"), [], {}
    for name, (edges, dimension) in _GRAPHS.items():
        with scratch_folder() as folder:
            problem = graph_file(folder, edges, dimension)
            reference = time_stieltjes("run", problem, "--json", "--digits", 20)
            build = time_process(
                [*_STEP, "build", json.dumps(edges), dimension], cap=_CAP_SECONDS, folder=folder
            )
            for digits in _DIGITS:
                ours = time_stieltjes("run", problem, "--digits", digits, repeat=3)
                theirs = time_process([*_STEP, "integrate", digits], cap=_CAP_SECONDS, folder=folder)
                ratios[name, digits] = (build.seconds + theirs.seconds) / ours.seconds if build.ok else 0
                rows.append(
                    {"graph": name, "digits": digits, "stieltjes": ours.time, "pySecDec, build": build.time}
                    | {"pySecDec, integration": theirs.time, **_error_bar(theirs, reference)}
                )
    yield Table(
        "Time to 6, 10 and 13 digits",
        f"At s = -1 and eps = 0: the sunrise with squared masses 1, 2, 3 and the equal-mass banana in two dimensions, "
        f"and the equal-mass kite in four. Our runs are cold, the median of three. pySecDec {version} runs once with "
        f"`disteval` on all cores, without contour deformation, and is stopped after {_CAP_SECONDS} s. Its error bar "
        "is a statistical estimate, which is held against our 20-digit enclosure. "
        "A ratio to a stopped run is a lower bound.",
        rows,
        [
            Target(
                f"the kite to {digits} digits: {words}, build included", f"{ratio:.1f} times", ratio >= goal
            )
            for digits, goal, words in ((10, 1, "faster"), (13, 10, "10 times faster"))
            for ratio in [ratios["kite", digits]]
        ],
    )


def _error_bar(theirs: Measurement, reference: Measurement) -> dict[str, str]:
    if not theirs.ok:
        return {}
    found, (ours,) = json.loads(theirs.stdout.splitlines()[-1]), reference.json["results"]
    value, error = Fraction(found["value"]), Fraction(found["error"])
    distance = max(Fraction(ours["lower"]) - value, value - Fraction(ours["upper"]), 0)
    meets = "yes" if distance <= error else f"no, off by {float(distance):.1e}"
    return {"its error bar": f"{found['error']:.1e}", "meets ours": meets}
