"""The table `[options.fire]`."""

from stieltjes.formats.tables import ProgramOptions


class FireOptions(ProgramOptions):
    """`problem` is the problem number, or the name in GLI["name", ...], if a table holds several."""

    problem: int | str | None = None
    executable: str = "FIRE6"

    def programs(self) -> tuple[str, ...]:
        return (self.executable,) if "executable" in self.model_fields_set else (self.executable, "FIRE7")
