"""`stieltjes approximate`."""

import math
from pathlib import Path
from typing import Annotated

import typer

from stieltjes_core.errors import InputError
from stieltjes_core.quoting import printable

from ..options import Json, ProblemArguments, Quiet, assignments, takes_problem
from ..output import FELL_SHORT, check_outputs, print_json, write_outputs
from ..plot import check_plot_format, plot_approximation
from ..progress import progress_display


@takes_problem
def command(
    arguments: ProblemArguments,
    ranges: Annotated[list[str], typer.Option("--range", metavar="SYMBOL=LOW:HIGH", help="Give one or two.")],
    out: Annotated[
        Path, typer.Option(metavar="OUT.json", help="The polynomials with their proof; .gz compresses.")
    ],
    header: Annotated[Path | None, typer.Option(metavar="OUT.h", help="Also write it as a C header.")] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="OUT.png", help="Plot the function and its error.")
    ] = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> int:
    """Fit polynomials over a range, with proved errors (default 8 digits)."""
    from stieltjes_core.algebra import decimal, exact
    from stieltjes_core.proof.file import as_json as written

    from ...formats.approximations import Approximation
    from ...studies import approximate
    from ..report import label, print_assumptions, print_list

    ends = {name: text.split(":") for name, text in assignments(ranges, "--range", "s=5:44").items()}
    if any(len(each) != 2 for each in ends.values()):
        raise InputError("a range has two ends, as in s=5:44", key="--range")
    check_outputs({"--out": out, "--header": header, "--plot": plot}, [arguments.file])
    check_plot_format(plot)
    with progress_display(quiet) as progress:
        found = approximate(
            arguments.load(progress), {name: (a, b) for name, (a, b) in ends.items()}, progress=progress
        )
    result, percent = found.result, math.floor(found.share * 1e6 + 1e-4) / 1e4
    assert result.certificate
    if as_json:
        print_json(result.to_json() | {"share_covered": found.share, "pieces": found.pieces})
    else:
        print(f"{found.pieces} pieces cover {percent:g}% of the range. {result.message}".strip())
        print_list(
            "The largest absolute errors:",
            (f"{printable(label(each))}: {decimal(exact(each.real.upper), 2, 'up')}" for each in result),
        )
        print_assumptions(result)
    evaluator = Approximation(written(getattr(result.certificate.proofs[0], "rule", None)))
    status = write_outputs(
        (out, result.certificate.save),
        (header, evaluator.save_c_header),
        (plot, lambda path: plot_approximation(evaluator, arguments.file.name, path)),
    )
    return status or (0 if result.reached else FELL_SHORT)
