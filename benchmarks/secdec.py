"""Against pySecDec."""

import json
import sys
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from fractions import Fraction
from importlib import metadata
from pathlib import Path

from .harness import Measurement, Table, scratch_folder, time_process, time_stieltjes


@dataclass(frozen=True)
class _Graph:
    """The legs are at the first vertices. `gram` has the products of all their momenta."""

    edges: list[tuple[int, int, int]]
    gram: list[list[str]]
    dimension: int = 4
    above_threshold: bool = False

    def problem(self) -> str:
        momenta = [f"p{number}" for number in range(1, len(self.gram))]
        legs = list(enumerate([*momenta, "-" + "-".join(momenta)], start=1))
        products = [
            f'"{p}*{q}" = "{self.gram[i][j]}"'
            for i, p in enumerate(momenta)
            for j, q in enumerate(momenta[: i + 1])
        ]
        return (
            f"[family]\nedges = {json.dumps(self.edges)}\nlegs = {json.dumps(legs)}\ndimension = {self.dimension}\n"
            f"scalar_products = {{ {', '.join(products)} }}\n[run]\neps_order = 0\n"
        )


def _massless(*ends: tuple[int, int]) -> list[tuple[int, int, int]]:
    return [(a, b, 0) for a, b in ends]


def _vertex(s: int) -> list[list[str]]:
    half = Fraction(s, 2)
    return [[str(each) for each in row] for row in ((0, half, -half), (half, 0, -half), (-half, -half, s))]


_SPACELIKE = [["-1", "1"], ["1", "-1"]]
_BOX = [
    ["0", "-3/2", "2", "-1/2"],
    ["-3/2", "0", "-1/2", "2"],
    ["2", "-1/2", "0", "-3/2"],
    ["-1/2", "2", "-3/2", "0"],
]
_GRAPHS = {
    "sunrise with squared masses 1, 2, 3, D0 = 2, s = -1": _Graph(
        [(1, 2, 1), (1, 2, 2), (1, 2, 3)], _SPACELIKE, 2
    ),
    "equal-mass kite, s = -1": _Graph([(1, 3, 1), (1, 4, 1), (3, 4, 1), (3, 2, 1), (4, 2, 1)], _SPACELIKE),
    "massless double box, s = -3, t = -1": _Graph(
        _massless((1, 2), (2, 5), (5, 3), (3, 4), (4, 6), (6, 1), (5, 6)), _BOX
    ),
    "crossed massless form factor, s = -1": _Graph(
        _massless((3, 4), (3, 5), (4, 1), (1, 5), (4, 2), (2, 5)), _vertex(-1)
    ),
    "vertex with a massive triangle (P126), s = 9 m^2": _Graph(
        [(3, 4, 1), (4, 5, 1), (3, 5, 1), *_massless((1, 2), (4, 1), (2, 5))],
        _vertex(9),
        above_threshold=True,
    ),
}
_OURS, _THEIRS = 16, 6
_CAP_SECONDS = 120
_STEP = (sys.executable, Path(__file__).with_name("_secdec.py"))


def tables() -> Iterator[Table]:
    version, rows = metadata.version("pySecDec"), []
    for name, graph in _GRAPHS.items():
        with scratch_folder() as folder:
            (folder / "graph.toml").write_text(graph.problem())
            ours = time_stieltjes("run", folder / "graph.toml", "--json", "--digits", _OURS)
            build = time_process([*_STEP, "build", json.dumps(asdict(graph))], cap=900, folder=folder)
            theirs = time_process([*_STEP, "integrate", _THEIRS], cap=_CAP_SECONDS, folder=folder)
        rows.append(
            {"graph": name, "stieltjes": ours.time, "pySecDec, build": build.time}
            | {"pySecDec, integration": theirs.time, **_error_bar(theirs, ours)}
        )
    yield Table(
        f"Our {_OURS} proved digits against its {_THEIRS}",
        f"Series through eps^0, each one cold run. pySecDec {version} runs `disteval` on all cores, with contour "
        f"deformation only above threshold. Its integration is stopped after {_CAP_SECONDS} s. The last two columns "
        "are for the coefficient of eps^0: its statistical error bar, and its distance from our enclosure.",
        rows,
    )


def _error_bar(theirs: Measurement, ours: Measurement) -> dict[str, str]:
    if not (theirs.ok and ours.ok):
        return {}
    found, last = json.loads(theirs.stdout.splitlines()[-1]), ours.json["results"][-1]
    value = complex(float(last["lower"]), float(last.get("imag_lower") or 0))
    return {
        "its error bar": f"{found['error']:.1e}",
        "its error": f"{abs(complex(*found['value']) - value):.1e}",
    }
