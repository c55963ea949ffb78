"""The paper's recipe against the default."""

import math
from collections.abc import Iterator

from .harness import Table, example, time_stieltjes

_RECIPE = (
    "--evaluator",
    "sdp",
    "--moments",
    "derivative",
    "--solver",
    "sdpa",
    "--option",
    "sdp.conditioning=false",
)
_ORDERS = {"box-system": 42, "sunrise": 12}
_CAP_SECONDS = 900


def tables() -> Iterator[Table]:
    rows = []
    for name, order in _ORDERS.items():
        common = ("run", example(name), "--json", "--workers", 1)
        theirs = time_stieltjes(*common, *_RECIPE, "--order", order, cap=_CAP_SECONDS)
        ours = time_stieltjes(*common, "--digits", math.ceil(theirs.digits or 1), repeat=3)
        rows += [
            {"problem": f"`{name}`", "method": method, "order": run.json.get("order")}
            | {
                "digits": f"{run.digits or 0:.2f}",
                "without start-up (s)": run.work_seconds,
                "whole": run.time,
            }
            for method, run in (("the recipe", theirs), ("the default", ours))
        ]
    yield Table(
        "At equal digits",
        "The recipe is `derivative` moments and SDPA-GMP without conditioning, at a fixed order. The default must "
        "find its own order, and reach at least the recipe's digits on every result. One worker, cold.",
        rows,
    )
