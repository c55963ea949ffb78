"""`stieltjes compare`."""

from __future__ import annotations

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stieltjes_core.errors import HypothesisError, InputError
from stieltjes_core.quoting import printable

from ..csv_and_latex import csv_line, latex_table
from ..options import Json, ProblemArguments, Quiet, takes_problem
from ..output import check_outputs, note, print_json, print_table, write_outputs
from ..plot import check_plot_format, new_figure, save_figure
from ..progress import progress_display

if TYPE_CHECKING:
    from ...studies import Comparison


class Format(StrEnum):
    text = "text"
    json = "json"
    csv = "csv"
    latex = "latex"


@takes_problem
def command(
    arguments: ProblemArguments,
    route: Annotated[
        list[str] | None, typer.Option(metavar="A,B", help="Routes (default: the cheapest).")
    ] = None,
    evaluator: Annotated[
        list[str] | None, typer.Option(metavar="A,B", help="Evaluators (default: all).")
    ] = None,
    solver: Annotated[list[str] | None, typer.Option(metavar="A,B", help="SDP solvers.")] = None,
    order: Annotated[
        list[str] | None, typer.Option(metavar="N,M", help="Orders (default: as needed).")
    ] = None,
    layout: Annotated[Format, typer.Option("--format", help="How to print the table.")] = Format.text,
    as_json: Json = False,
    plot: Annotated[Path | None, typer.Option(metavar="OUT.png", help="Plot digits against order.")] = None,
    quiet: Quiet = False,
) -> int:
    """Run several routes, evaluators, solvers and orders side by side."""
    from ...studies import compare

    check_outputs({"--plot": plot}, [arguments.file])
    check_plot_format(plot)
    if not all(text.isascii() and text.isdigit() and len(text) < 10 for text in _items(order)):
        raise InputError("expected whole numbers, as in --order 10,20,40", key="--order")
    with progress_display(quiet) as progress:
        orders = [int(text) for text in _items(order)]
        comparison = compare(
            arguments.load(progress),
            _items(evaluator),
            _items(solver),
            orders,
            _items(route),
            progress=progress,
        )
    _print(comparison, Format.json if as_json else layout)
    status = write_outputs((plot, lambda path: _plot(comparison, arguments.file.name, path)))
    for conflict in comparison.conflicts:
        note(f"error: the enclosures do not overlap: {conflict}")
    return HypothesisError.exit_status if comparison.conflicts else status


def _items(values: list[str] | None) -> list[str]:
    return [item.strip() for value in values or () for item in value.split(",")]


def _print(comparison: Comparison, layout: Format) -> None:
    if layout == Format.json:
        print_json(comparison.to_json())
        return
    rows: list[list[object]] = [
        ["method", "input", "order", "least digits", "median digits", "seconds", "status"]
    ]
    for method in comparison.methods:
        digits = ["" if value is None else f"{value:.2f}" for value in method.digits]
        status = method.result.status if method.result else "refused"
        rows.append(
            [method.label, method.needs, method.order or "", *digits, f"{method.seconds:.2f}", status]
        )
    if layout == Format.csv:
        print("".join(map(csv_line, rows)), end="")
    elif layout == Format.latex:
        print(latex_table(rows, "llrrrrl"))
    else:
        print_table(rows)
        if not comparison.conflicts:
            print("\nAll enclosures overlap.")
    for refusal in dict.fromkeys(
        f"{method.label}: {method.refusal}" for method in comparison.methods if method.refusal
    ):
        note(printable(refusal))


def _plot(comparison: Comparison, title: str, path: Path) -> None:
    curves: dict[str, dict[int, float]] = {}
    for method in comparison.methods:
        if method.result:
            least = method.digits[0]
            points = [(attempt.order, attempt.digits) for attempt in method.result.history] + [
                (method.result.order, least)
            ]
            curves.setdefault(method.label, {}).update(
                (order, y) for order, y in points if y and abs(y) < 1e9
            )
    figure = new_figure(figsize=(6, 4))
    axes = figure.subplots()
    for (label, curve), marker in zip(curves.items(), "os^vD" * len(curves), strict=False):
        axes.plot(
            sorted(curve),
            [curve[order] for order in sorted(curve)],
            marker=marker,
            fillstyle="none",
            label=label,
        )
    axes.set(xlabel="order N", ylabel="digits of the worst result")
    axes.set_title(title, parse_math=False)
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.grid(alpha=0.3)
    axes.legend()
    save_figure(figure, path)
