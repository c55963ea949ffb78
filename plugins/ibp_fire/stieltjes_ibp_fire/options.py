"""The table `[options.fire]`."""

from stieltjes_core.tables import ProgramOptions


class FireOptions(ProgramOptions):
    """`problem` is the problem number, or the name in GLI["name", ...], if a table holds several."""

    problem: int | str | None = None
    executable: str = "FIRE6"
