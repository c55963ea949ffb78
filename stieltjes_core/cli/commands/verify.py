"""`stieltjes verify`."""

from pathlib import Path
from typing import Annotated

import typer

from ..options import Json, Quiet
from ..output import print_json
from ..progress import progress_display


def command(
    certificate: Annotated[
        Path, typer.Argument(metavar="CERTIFICATE", help="A file from run --certificate.")
    ],
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Check a certificate again, with the core alone."""
    from ...certificate import verify
    from ..report import print_result

    with progress_display(quiet) as progress:
        progress("deriving the bounds again")
        result = verify(certificate)
    if as_json:
        print_json(result.to_json())
    else:
        print_result(result)
