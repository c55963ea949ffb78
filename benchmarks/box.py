"""The massive box from its differential equations."""

from collections.abc import Iterator

from .harness import Table, example, time_stieltjes


def tables() -> Iterator[Table]:
    box = ("run", example("box-system"), "--json")
    runs = {
        "30 digits": time_stieltjes(*box, "--digits", 30, repeat=3),
        "100 digits": time_stieltjes(*box, "--digits", 100, repeat=3),
        "300 digits": time_stieltjes(*box, "--digits", 300, repeat=3),
        "1,000 digits": time_stieltjes(*box, "--digits", 1000, repeat=3),
        "the SDPs at order 40": time_stieltjes(*box, "--evaluator", "sdp", "--order", 40, repeat=3),
    }
    yield Table(
        "Time and memory",
        "`stieltjes run` on the example `box-system`, cold, the median of three runs. The evaluator is "
        "`chebyshev`; the SDPs are solved by Clarabel. Digits are those of the worst of the five results.",
        [
            {
                "run": name,
                "order": run.json.get("order"),
                "digits": f"{run.digits:.2f}" if run.digits else None,
                "time": run.time,
                "memory (MB)": run.megabytes,
            }
            for name, run in runs.items()
        ],
    )
    yield Table(
        "Start-up",
        "The median of five runs.",
        [{"command": "`stieltjes --help`", "time": time_stieltjes("--help", repeat=5).time}],
    )
