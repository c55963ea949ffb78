"""`stieltjes analyze`."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..options import Json, ProblemArguments, Quiet, takes_problem
from ..output import check_outputs, print_json, print_table, write_outputs
from ..plot import check_plot_format
from ..progress import progress_display

if TYPE_CHECKING:
    from ...studies.findings import Analysis, StieltjesIntegral

_LISTED = 30


@takes_problem
def command(
    arguments: ProblemArguments,
    dimension: Annotated[
        list[int] | None,
        typer.Option(metavar="D0", help="List integrals in this dimension; may be repeated."),
    ] = None,
    max_exponent: Annotated[
        str, typer.Option(metavar="X", help="List integrals with 0 < lambda <= X.")
    ] = "1",
    everything: Annotated[bool, typer.Option("--all", help="Print every integral and sector.")] = False,
    as_json: Json = False,
    plot: Annotated[Path | None, typer.Option(metavar="OUT.png", help="Draw the graph.")] = None,
    quiet: Quiet = False,
) -> int:
    """Show U, F, the Euclidean region, thresholds and Stieltjes integrals."""
    from ...studies import analyze
    from ..drawing import draw_graph

    check_outputs({"--plot": plot}, [arguments.file])
    check_plot_format(plot)
    with progress_display(quiet) as progress:
        analysis = analyze(arguments.load(progress), dimension or (), max_exponent, progress=progress)
    if as_json:
        print_json(analysis.to_json())
    else:
        _print_polynomials(analysis)
        _print_region(analysis, everything)
        if analysis.thresholds:
            _print_integrals(analysis, max_exponent, everything)
    return write_outputs(
        (plot, lambda path: draw_graph(analysis.family, list(analysis.lines), arguments.file.name, path))
    )


def _print_polynomials(analysis: "Analysis") -> None:
    lines = analysis.family.lines
    names = (f"a{line + 1}" if line < lines else "added" for line in range(len(analysis.denominators)))
    print_table([("line", "denominator"), *zip(names, analysis.denominators, strict=True)])
    masses = " + ".join(f"({mass})*a{line}" for line, mass in enumerate(analysis.masses, 1) if mass != "0")
    print(f"\nU = {analysis.u}\nF = {analysis.f}")
    if analysis.products:
        print(f"  = {f'U*({masses}) + ' * bool(masses)}the sum of y*F_y, with")
        print_table(
            [("    y", "value", "F_y"), *((f"    {y}", *rest) for y, rest in analysis.products.items())]
        )


def _print_region(analysis: "Analysis", everything: bool) -> None:
    region = analysis.region
    if region.variables and region.degenerate:
        print(f"\nThe cone of the coefficients is degenerate: it needs {' = '.join(region.degenerate)} = 0.")
    if "scale" in analysis.point and "scale" not in analysis.family.ring.names:
        print(
            "\nBelow, scale = 1 multiplies each squared mass and scalar product that the file gives as a number."
        )
    proof = f" ({', '.join(region.certifiers)})" * bool(region.certifiers)
    print(f"\nEuclidean region{proof}: {region.message}")
    for variable in region.variables:
        print(f"  {variable} >= 0")
    if not analysis.thresholds:
        return
    point = ", ".join(f"{name} = {value}" for name, value in analysis.point.items())
    print("\n" + f"{analysis.remark}\n" * bool(analysis.remark) + f"Thresholds at {point}:")
    rows = [
        (f"  {each.direction}", each.condition, each.certifier, len(each.sectors), each.remark)
        for each in analysis.thresholds
    ]
    print_table([("  direction", "Stieltjes for", "proved by", "sectors with more", ""), *rows])
    for each in analysis.thresholds if everything else ():
        for lines, reach in each.sectors.items():
            print(
                f"  along {each.direction}, the lines {list(lines)} have the reach {reach}, not {each.reach}"
            )


def _print_integrals(analysis: "Analysis", max_exponent: str, everything: bool) -> None:
    print("\nTargets:")
    print_table(
        (f"  {name}", f"lambda = {each.exponent}", _range(each), each.obstacle or "a Stieltjes integral")
        for name, each in analysis.targets.items()
    )
    print(f"\nStieltjes integrals with 0 < lambda <= {max_exponent}, one of each symmetry class:")
    counts = Counter((each.integral.dimension, sum(each.integral.indices)) for each in analysis.integrals)
    print_table(
        [("  D0", "total power", "count"), *((f"  {d}", total, n) for (d, total), n in counts.items())]
    )
    if everything or len(analysis.integrals) <= _LISTED:
        print()
        print_table(
            (f"  {each.integral.name}", f"lambda = {each.exponent}", _range(each))
            for each in analysis.integrals
        )
    else:
        print("--all lists them.")


def _range(integral: "StieltjesIntegral") -> str:
    if integral.eps_range is None:
        return "converges for no eps"
    low, high = integral.eps_range
    return f"converges for {low} < eps" + f" < {high}" * (high is not None)
