"""Thresholds and Stieltjes integrals."""

from collections.abc import Iterator

from .harness import Table, example, time_stieltjes

_GOALS = {"box-family": 10, "sunrise": 10, "ladder": 10, "hexa-box": 10, "double-pentagon": 10, "bhabha": 60}


def tables() -> Iterator[Table]:
    yield Table(
        "`analyze`",
        "`stieltjes analyze` on each example, cold.",
        targets=[
            time_stieltjes("analyze", example(name)).within(f"`{name}`", goal)
            for name, goal in _GOALS.items()
        ],
    )
