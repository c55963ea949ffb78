"""`stieltjes verify`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from stieltjes_core.errors import InputError

from ..options import Json, Quiet, assignments
from ..output import print_json
from ..progress import progress_display


def command(
    certificate: Annotated[
        Path, typer.Argument(metavar="CERTIFICATE", help="A file from run --certificate.")
    ],
    as_json: Json = False,
    quiet: Quiet = False,
    problem: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Confirm that it is about this problem.")
    ] = None,
    values: Annotated[
        list[str] | None, typer.Option("--set", metavar="SYMBOL=VALUE", help="Change that problem's point.")
    ] = None,
    eps_order: Annotated[
        int | None, typer.Option(metavar="N", help="Change that problem's eps_order.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Use at most this many cores (default: all).")
    ] = None,
) -> None:
    """Check a certificate again, with the core alone."""
    from stieltjes_core.certificate import verify
    from stieltjes_core.limits import available_cores

    from ..report import print_result

    if not problem and (values or eps_order is not None):
        raise InputError("--set and --eps-order change a problem; name its file", key="--problem")
    with progress_display(quiet) as progress:
        progress("deriving the bounds again")
        if problem:
            from ...problem import load_problem
            from ...run import confirm

            settings: dict[str, Any] = {} if eps_order is None else {"eps_order": eps_order}
            asked = load_problem(problem, point=assignments(values, "--set", "s=-5"), **settings)
            result = confirm.verify(certificate, asked, workers=workers or available_cores())
        else:
            result = verify(certificate, workers=workers or available_cores())
    assert result.certificate
    if as_json:
        print_json(result.to_json() | {"statement": result.certificate.subjects()})
        return
    print("Statement:", *(f"  {line}" for line in result.certificate.subjects()), "", sep="\n")
    print_result(result)
    if problem:
        print(f"It is about the problem in {problem}.")
