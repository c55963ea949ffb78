"""`stieltjes run`."""

from pathlib import Path
from typing import Annotated

import typer

from ..options import Json, ProblemArguments, Quiet, takes_problem
from ..output import check_outputs, note, print_json, write_outputs
from ..plot import check_plot_format, plot_convergence
from ..progress import progress_display

_FELL_SHORT = 3


@takes_problem
def command(
    arguments: ProblemArguments,
    as_json: Json = False,
    certificate: Annotated[
        Path | None, typer.Option(metavar="OUT", help="Write the proof, for `stieltjes verify`.")
    ] = None,
    plot: Annotated[Path | None, typer.Option(metavar="OUT.png", help="Plot digits against order.")] = None,
    timings: Annotated[bool, typer.Option("--timings", help="Show the time of each stage.")] = False,
    quiet: Quiet = False,
) -> int:
    """Enclose the integrals of a problem file."""
    from ...run import evaluate
    from ..report import print_result, print_timings

    check_outputs({"--certificate": certificate, "--plot": plot}, [arguments.file])
    check_plot_format(plot)
    with progress_display(quiet) as progress:
        result = evaluate(arguments.load(progress), progress=progress)

    if certificate and result.certificate is None:
        note(f"nothing was proved, so {certificate} is not written")
    try:
        if as_json:
            print_json(result.to_json())
        else:
            print_result(result)
            if timings:
                print_timings(result)
    finally:
        saving = [(certificate, result.certificate.save)] if result.certificate else []
        status = write_outputs(
            *saving,
            (plot, lambda path: plot_convergence(result, arguments.file.name, path)),
        )
    return status or (0 if result.reached else _FELL_SHORT)
