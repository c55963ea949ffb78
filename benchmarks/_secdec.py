"""One step of pySecDec in the current folder: `build GRAPH` or `integrate DIGITS`."""

import json
import os
import subprocess
import sys
from typing import Any

import pySecDec
from pySecDec.integral_interface import DistevalLibrary


def build(graph: dict[str, Any]) -> None:
    edges, gram = graph["edges"], graph["gram"]
    integral = pySecDec.LoopIntegralFromGraph(
        internal_lines=[[f"m{mass}" if mass else 0, [a, b]] for a, b, mass in edges],
        external_lines=[[f"p{leg}", leg + 1] for leg in range(len(gram))],
        replacement_rules=[
            *((f"p{i}*p{j}", row[j]) for i, row in enumerate(gram) for j in range(i + 1)),
            *((f"m{mass}**2", str(mass)) for mass in {mass for _, _, mass in edges} - {0}),
        ],
        dimensionality=f"{graph['dimension']}-2*eps",
    )
    pySecDec.loop_package(
        "graph",
        integral,
        requested_orders=[0],
        contour_deformation=graph["above_threshold"],
        additional_prefactor=(-1) ** len(edges),  # its lines are q^2 - m^2
    )
    subprocess.run(["make", "-C", "graph", f"-j{os.cpu_count()}", "disteval"], check=True)


def integrate(digits: int) -> None:
    result = DistevalLibrary("graph/disteval/graph.json")(epsrel=10.0**-digits, epsabs=1e-10, format="json")
    value, error = result["sums"]["graph"][0,]
    print(json.dumps({"value": [value.real, value.imag], "error": abs(error)}))


if __name__ == "__main__":
    {"build": build, "integrate": integrate}[sys.argv[1]](*map(json.loads, sys.argv[2:]))
