"""`stieltjes run`."""

from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from stieltjes_core.errors import InputError

from ..options import Json, ProblemArguments, Quiet, takes_problem
from ..output import FELL_SHORT, check_outputs, note, print_json, write_outputs
from ..plot import check_plot_format, plot_convergence
from ..progress import progress_display


class Format(StrEnum):
    text = "text"
    json = "json"
    mathematica = "mathematica"
    sympy = "sympy"


@takes_problem
def command(
    arguments: ProblemArguments,
    as_json: Json = False,
    layout: Annotated[
        Format | None, typer.Option("--format", case_sensitive=False, help="How to print (default text).")
    ] = None,
    certificate: Annotated[
        Path | None, typer.Option(metavar="OUT", help="Write the proof, for `stieltjes verify`.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="OUT.png", help="Plot the digits of the results.")
    ] = None,
    timings: Annotated[bool, typer.Option("--timings", help="Show the time of each stage.")] = False,
    guess: Annotated[
        bool, typer.Option("--identify", help="Guess each result in pi, zeta values and the like.")
    ] = False,
    constants: Annotated[
        str,
        typer.Option(metavar="LIST", show_default=False, help='Guess in these instead, as in "pi,log(5)".'),
    ] = "",
    quiet: Quiet = False,
) -> int:
    """Enclose the integrals of a problem file."""
    from ...run import evaluate
    from ..report import print_conjectures, print_export, print_result, print_timings

    if as_json and layout not in (None, Format.json):
        raise InputError("give --json or --format, not both", key="--format")
    check_outputs({"--certificate": certificate, "--plot": plot}, [arguments.file])
    check_plot_format(plot)
    if guess := guess or bool(constants):
        from ...studies.identify import bases_of, identify

        if layout in (Format.mathematica, Format.sympy):
            raise InputError("conjectures are printed only as text or JSON", key="--format")
        bases_of(constants)
    with progress_display(quiet) as progress:
        result = evaluate(arguments.load(progress), progress=progress)
    conjectures = identify(result, constants) if guess else []

    if certificate and result.certificate is None:
        note(f"nothing was proved, so {certificate} is not written")
    try:
        if as_json or layout is Format.json:
            print_json(result.to_json() | ({"conjectures": list(map(asdict, conjectures))} if guess else {}))
        elif layout in (Format.mathematica, Format.sympy):
            print_export(result, str(layout))
        else:
            print_result(result)
            print_conjectures(conjectures)
            if timings:
                print_timings(result)
    finally:
        saving = [(certificate, result.certificate.save)] if result.certificate else []
        status = write_outputs(
            *saving,
            (plot, lambda path: plot_convergence(result, arguments.file.name, path)),
        )
    return status or (0 if result.reached else FELL_SHORT)
