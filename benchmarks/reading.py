"""Reading tables."""

import json
import random
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from .harness import Table, scratch_folder, time_process

_WANTED = 200
_READ = """
import importlib, json, re, sys, time
from pathlib import Path
from stieltjes.problem import from_propagators
from stieltjes_core.reduction import ReductionRequest
from stieltjes.formats.tables import Conventions
from stieltjes.formats.tables.lookup import Lookup

module, path, wanted = importlib.import_module(sys.argv[1]), Path(sys.argv[2]), json.loads(sys.argv[3])
family = from_propagators(["k"], ["p"], ["m - k^2", "m - (k+p)^2"], {"p^2": "s"})
start = time.perf_counter()
lookup = Lookup([module.open_table(path)], ReductionRequest(family, ()), Conventions())
rules = lookup.reduce([tuple(each) for each in wanted])
peak = re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())
print(json.dumps({"read": time.perf_counter() - start, "megabytes": int(peak[1]) / 1024}))
"""


def _coefficient(generator: random.Random) -> str:
    def polynomial() -> str:
        return "+".join(
            f"{generator.randrange(1, 10**9)}*d^{a}*s^{b}*m" for a in range(1, 5) for b in range(1, 5)
        )

    return f"({polynomial()})/({polynomial()})"


def _indices(number: int) -> str:
    return f"{2 + number // 300},{1 + number % 300}"


def _kira(coefficients: list[str]) -> str:
    rules = (f"f[{_indices(n)}] -> \n + f[1,1]*({c})\n + f[1,0]*({c})\n" for n, c in enumerate(coefficients))
    return "{\n" + ",\n".join(rules) + "}\n"


def _fire(coefficients: list[str]) -> str:
    relations = [f'{{{n + 2},{{{{0,"{c}"}},{{1,"{c}"}}}}}}' for n, c in enumerate(coefficients)]
    names = [f"{{{n + 2},{{1,{{{_indices(n)}}}}}}}" for n in range(len(coefficients))]
    relations += ['{0,{{0,"1"}}}', '{1,{{1,"1"}}}']
    names += ["{0,{1,{1,1}}}", "{1,{1,{1,0}}}"]
    return "{{" + ",\n".join(relations) + "},\n{" + ",\n".join(names) + "}}\n"


_FORMATS: dict[str, tuple[str, Callable[[list[str]], str]]] = {
    "kira2math": ("stieltjes_ibp_kira.exports", _kira),
    "FIRE tables": ("stieltjes_ibp_fire.tables", _fire),
}


def tables() -> Iterator[Table]:
    generator = random.Random(0)
    pool = [_coefficient(generator) for _ in range(1000)]
    rows = []
    for name, (module, write) in _FORMATS.items():
        for megabytes, used in ((10, _WANTED), (100, _WANTED), (10, 2000), (10, 10**9)):
            count = megabytes * 10**6 // (2 * len(pool[0]) + 40)
            with scratch_folder() as folder:
                size = (
                    Path(folder / "table").write_text(write([pool[n % len(pool)] for n in range(count)]))
                    / 1e6
                )
                wanted = [
                    [int(part) for part in _indices(n).split(",")]
                    for n in range(0, count, max(1, count // used))
                ]
                run = time_process(
                    [sys.executable, "-c", _READ, module, folder / "table", json.dumps(wanted)]
                )
            rows.append(
                {
                    "format": name,
                    "size (MB)": size,
                    "rules used": len(wanted),
                    "MB/s": size / run.json["read"],
                }
                | {"memory (MB)": run.json["megabytes"]}
            )
    yield Table(
        "Speed and memory",
        "Tables of random rational functions, about 1.3 kB for each rule. The whole file is scanned, and the rules "
        "that are used, spread evenly over it, become exact functions. Start-up and the IBP check are left out.",
        rows,
    )
