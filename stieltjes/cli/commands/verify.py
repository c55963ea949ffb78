"""`stieltjes verify`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from stieltjes_core.errors import CertificateError, InputError
from stieltjes_core.limits import available_cores
from stieltjes_core.quoting import printable

from ..options import Json, Quiet, assignments
from ..output import note, print_json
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
    strict: Annotated[
        bool, typer.Option("--strict", help="End with status 1 if anything is on trust.")
    ] = False,
    no_plugins: Annotated[
        bool, typer.Option("--no-plugins", help="Let no kernel or reducer propose.")
    ] = False,
) -> int:
    """Check a certificate again."""
    from ...problem import load_problem
    from ...run import verify
    from ..report import print_list, print_result

    if not problem and (values or eps_order is not None):
        raise InputError("--set and --eps-order change a problem; name its file", key="--problem")
    with progress_display(quiet) as progress:
        progress("deriving the bounds again")
        settings: dict[str, Any] = {} if eps_order is None else {"eps_order": eps_order}
        asked = (
            load_problem(problem, point=assignments(values, "--set", "s=-5"), **settings) if problem else None
        )
        result = verify(certificate, asked, workers=workers or available_cores(), plugins=not no_plugins)
    assert result.certificate
    subjects, theorems = result.certificate.subjects(), result.certificate.theorems()
    if as_json:
        verdict = {"verdict": "holds if" if result.trusted else "holds", "trusted": list(result.trusted)}
        print_json(result.to_json() | verdict | {"statement": subjects, "theorems": theorems})
    else:
        print(
            "The certificate holds"
            + " if all that is listed below as taken on trust is true" * bool(result.trusted)
            + "."
        )
        if problem:
            print(f"It is about the problem in {printable(str(problem))}.")
        print("\nStatement:", *(f"  {line}" for line in subjects), "", sep="\n")
        print_result(result)
        print_list("Published theorems that it rests on:", theorems)
    if is_refused := strict and bool(result.trusted):
        note(f"error: {certificate}: --strict takes nothing on trust, and this certificate does")
    return CertificateError.exit_status if is_refused else 0
