"""`stieltjes reduce`."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ..options import Json, ProblemArguments, Quiet, takes_problem
from ..output import check_outputs, note, write_outputs
from ..progress import progress_display


class Format(StrEnum):
    toml = "toml"
    mathematica = "mathematica"
    json = "json"


_BY_SUFFIX = {".m": Format.mathematica, ".wl": Format.mathematica, ".json": Format.json}


@takes_problem
def command(
    arguments: ProblemArguments,
    out: Annotated[
        Path | None, typer.Option("--out", "--output", "-o", metavar="OUT", help="Write here, not to stdout.")
    ] = None,
    layout: Annotated[
        Format | None, typer.Option("--format", help="Default: by the name of OUT (.m, .json), else toml.")
    ] = None,
    variables: Annotated[
        str | None, typer.Option(metavar="A,B", help="Keep these symbols; the others take their values.")
    ] = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> int:
    """Write a family's masters, reductions and differential equations."""
    from stieltjes_core.framework import write_atomically

    from ...studies import reduce

    check_outputs({"--out": out}, [arguments.file])
    names = None if variables is None else [name.strip() for name in variables.split(",") if name.strip()]
    with progress_display(quiet) as progress:
        reduced = reduce(arguments.load(progress), names, progress=progress)
    layout = (
        Format.json if as_json else layout or _BY_SUFFIX.get(out.suffix.lower() if out else "", Format.toml)
    )
    if layout == Format.json:
        text = json.dumps(reduced.to_json(), indent=2) + "\n"
    else:
        text = reduced.to_toml() if layout == Format.toml else reduced.to_mathematica()
    if not quiet:
        sectors = {master.sector for master in reduced.masters.values()}
        note(f"{len(reduced.masters)} masters in {len(sectors)} sectors")
    if out is None:
        print(text, end="")
    return write_outputs((out, lambda path: write_atomically(path, text)))
