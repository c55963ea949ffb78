"""One step of pySecDec in the current folder: `build EDGES DIMENSION` or `integrate DIGITS`, at p^2 = -1."""

import json
import os
import subprocess
import sys

import pySecDec
from pySecDec.integral_interface import DistevalLibrary


def build(edges: list[list[int]], dimension: int) -> None:
    masses = sorted({mass for _, _, mass in edges})
    integral = pySecDec.LoopIntegralFromGraph(
        internal_lines=[[f"m{mass}", [a, b]] for a, b, mass in edges],
        external_lines=[["p", 1], ["p", max(max(edge[:2]) for edge in edges)]],
        replacement_rules=[("p*p", "-1"), *((f"m{mass}**2", str(mass)) for mass in masses)],
        dimensionality=f"{dimension}-2*eps",
    )
    pySecDec.loop_package("graph", integral, requested_orders=[0], contour_deformation=False)
    subprocess.run(["make", "-C", "graph", f"-j{os.cpu_count()}", "disteval"], check=True)


def integrate(digits: int) -> None:
    result = DistevalLibrary("graph/disteval/graph.json")(epsrel=10.0**-digits, epsabs=0, format="json")
    value, error = result["sums"]["graph"][0,]
    print(json.dumps({"value": abs(value.real), "error": abs(error)}))


if __name__ == "__main__":
    {"build": build, "integrate": integrate}[sys.argv[1]](*map(json.loads, sys.argv[2:]))
