"""`stieltjes scan`."""

from pathlib import Path
from typing import Annotated

import typer

from stieltjes_core.errors import BackendError, InputError

from ..options import Json, ProblemArguments, Quiet, assignments, takes_problem
from ..output import FELL_SHORT, check_outputs, note, write_outputs
from ..plot import check_plot_format, save_figure
from ..progress import progress_display


@takes_problem
def command(
    arguments: ProblemArguments,
    axes: Annotated[
        list[str] | None,
        typer.Option(
            "--grid", metavar="SYMBOL=START:STOP:COUNT", help="An axis, or SYMBOL=A,B,C; may be repeated."
        ),
    ] = None,
    table: Annotated[
        Path | None, typer.Option("--points", metavar="IN.csv", help="A table with a column for each symbol.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="OUT", help="Write here: JSON if .json, else CSV.")
    ] = None,
    as_json: Json = False,
    plot: Annotated[Path | None, typer.Option(metavar="OUT.png", help="Plot the results.")] = None,
    certificate: Annotated[
        Path | None,
        typer.Option(metavar="OUT.json", help="Write one certificate for all points; .gz compresses."),
    ] = None,
    quiet: Quiet = False,
) -> int:
    """Evaluate a problem at many points."""
    from ...problem.point import symbols_of
    from ...problem.values import symbol_of
    from ...studies import scan, scan_certificate, scan_figure
    from ...studies.point_tables import read_points
    from ...studies.points import grid
    from ..scan_output import ScanWriter

    if bool(axes) == bool(table):
        raise InputError("give either --grid, as in --grid s=-10:-1:10, or --points")
    check_outputs(
        {"--out": out, "--plot": plot, "--certificate": certificate},
        [arguments.file, *([table] if table else [])],
    )
    check_plot_format(plot)
    with progress_display(quiet) as progress:
        problem = arguments.load(progress)
        symbols = symbols_of(problem)
        cells = read_points(table, symbols) if table else grid(assignments(axes, "--grid", "s=-10:-1:10"))
        symbols |= {name for name in cells[0] if not table and symbol_of(name) in symbols}
        if labels := [name for name in cells[0] if name not in symbols]:
            if not table:
                raise InputError(
                    f"the problem has no symbol {labels[0]!r}; it has {', '.join(sorted(symbols))}",
                    key="--grid",
                )
            note(f"these columns are no symbols, and are only copied: {', '.join(labels)}")
        points = [{name: text for name, text in row.items() if name in symbols} for row in cells]
        rows = []
        with ScanWriter(
            out, as_json or (out is not None and out.suffix.lower() == ".json"), list(cells[0])
        ) as writer:
            for given, row in zip(
                cells, scan(problem, points, proofs=bool(certificate), progress=progress), strict=True
            ):
                writer.add(given, row)
                rows.append(row)
    status = write_outputs(
        (certificate, lambda path: scan_certificate(rows).save(path)),
        (plot, lambda path: save_figure(scan_figure(rows, arguments.file.name), path)),
    )
    if short := sum(row.result is None or not row.result.reached for row in rows):
        note(f"{short} of {len(rows)} points failed or fell short; their rows say why")
    if all(row.exit_status == BackendError.exit_status for row in rows):
        return BackendError.exit_status
    contradicted = any(row.exit_status == 1 for row in rows)
    return status or (1 if contradicted else FELL_SHORT if short else 0)
