"""The table `[options.kira]`."""

from pathlib import Path

from pydantic import Field

from stieltjes.formats.tables import ProgramOptions


class KiraOptions(ProgramOptions):
    """`folder` holds Kira's config/ and results/. `margin` raises r and s in a job."""

    folder: Path | None = None
    family: str | None = None
    masters: Path | None = None
    executable: str = "kira"
    margin: int = Field(default=0, ge=0, le=20, strict=True)
