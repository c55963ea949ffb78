"""Small families, series and scans."""

from collections.abc import Iterator

from .harness import Table, example, time_stieltjes

_EXAMPLES = ("sunrise", "sunrise-laurent", "sunrise-on-shell")


def tables() -> Iterator[Table]:
    scan = ("scan", example("sunrise"), "--grid", "s=-10:-1/10:100", "--digits", 20)
    commands = {f"`{name}`": ("run", example(name)) for name in _EXAMPLES}
    commands["100 points of `sunrise` at 20 digits"] = scan
    yield Table(
        "The examples",
        "Cold runs of the examples as they are shipped, the median of three. The scan is over s from -10 to -0.1.",
        [
            {"run": name, "time": time_stieltjes(*command, repeat=3).time}
            for name, command in commands.items()
        ],
    )
