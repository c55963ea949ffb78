"""Long sums of integrals."""

import random
from collections.abc import Iterator

from .harness import Table, example, scratch_folder, time_stieltjes

_TERMS = 5000
_KITE = """
[family]
edges = [[1, 2, 1], [1, 3, 1], [2, 3, 1], [2, 4, 1], [3, 4, 1]]
legs = [[1, "p"], [4, "-p"]]
scalar_products = { "p^2" = "s" }
[amplitudes]
A = { file = "sum.m" }
[point]
s = -1
eps = "1/10"
"""


def tables() -> Iterator[Table]:
    runs = {
        f"`{name}`": time_stieltjes("run", example(name), repeat=3)
        for name in ("higgs-to-photons", "sunrise-subtracted", "heavy-cancellation")
    }
    generator = random.Random(1)
    with scratch_folder() as folder:
        (folder / "sum.m").write_text(" +\n".join(_term(generator) for _ in range(_TERMS)))
        (folder / "sum.toml").write_text(_KITE)
        runs[f"{_TERMS:,} terms of the two-loop kite"] = time_stieltjes("run", folder / "sum.toml", repeat=3)
    yield Table(
        "Amplitudes",
        "Cold, the median of three runs. The terms have random indices from -1 to 2, and random coefficients that are "
        "rational in s and d. Their sum gets 16 digits at eps = 1/10.",
        [{"sum": name, "time": run.time, "memory (MB)": run.megabytes} for name, run in runs.items()],
    )


def _term(generator: random.Random) -> str:
    a, b, c = (generator.randint(1, 40) for _ in range(3))
    indices = ",".join(str(generator.randint(-1, 2)) for _ in range(5))
    return f"({a}*s + {b}*d)/(d + {c})*I[{indices}]"
