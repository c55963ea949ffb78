"""Thresholds and Stieltjes integrals."""

from collections.abc import Iterator

from .harness import Table, example, time_stieltjes

_EXAMPLES = ("box-family", "sunrise", "ladder", "hexa-box", "double-pentagon", "bhabha")


def tables() -> Iterator[Table]:
    yield Table(
        "`analyze`",
        "`stieltjes analyze` on each example, cold.",
        [
            {"example": f"`{name}`", "time": time_stieltjes("analyze", example(name)).time}
            for name in _EXAMPLES
        ],
    )
