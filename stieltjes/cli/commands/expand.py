"""`stieltjes expand`."""

from pathlib import Path
from typing import Annotated

import typer

from ..options import Json, ProblemArguments, Quiet, assignments, takes_problem
from ..output import FELL_SHORT, check_outputs, print_json, print_table, write_outputs
from ..progress import progress_display


@takes_problem
def command(
    arguments: ProblemArguments,
    around: Annotated[
        str,
        typer.Option(
            metavar="SYMBOL=VALUE", help="As m2=0; s=4- comes from below; s=inf and s=-inf go far out."
        ),
    ],
    terms: Annotated[int, typer.Option(metavar="N", help="So many powers of x, from the leading one.")] = 3,
    in_eps: Annotated[
        bool, typer.Option("--expand-eps", help="Expand x^(b eps) too, into logarithms.")
    ] = False,
    certificate: Annotated[
        Path | None, typer.Option(metavar="OUT", help="Write the proof, for `stieltjes verify`.")
    ] = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> int:
    """Expand in a small mass, in a small or large momentum, or at a threshold."""
    from stieltjes_core.algebra import decimal, exact

    from ...studies import expand
    from ..report import print_assumptions

    check_outputs({"--certificate": certificate}, [arguments.file])
    with progress_display(quiet) as progress:
        point = assignments([around], "--around", "m2=0")
        result = expand(arguments.load(progress), point, terms, in_eps=in_eps, progress=progress)
    assert result.certificate
    if as_json:
        print_json(result.to_json())
    else:
        shown = [each for each in result.values if any(0 not in part for part in each.parts)]
        widths = [
            each.width for each in result.values if each.width and all(0 in part for part in each.parts)
        ]
        rows = (
            (
                each.name,
                "" if each.eps_power is None else f"eps^{each.eps_power}",
                f"{each:.{result.asked_digits}}",
            )
            for each in shown
        )
        print(result.conventions[0])
        print_table([("term", "", "coefficient"), *rows])
        if widths:
            print(
                f"{len(widths)} more may be zero, and lie within {decimal(exact(max(widths)), 1, 'up')} of it; "
                "--json lists them."
            )
        print(*filter(None, [result.message]), end="\n" * bool(result.message))
        print_assumptions(result)
    return write_outputs((certificate, result.certificate.save)) or (0 if result.reached else FELL_SHORT)
