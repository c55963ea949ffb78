"""`stieltjes reduce`."""

import itertools
import json
from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stieltjes_core.errors import InputError
from stieltjes_core.quoting import printable

from ..options import Json, ProblemArguments, Quiet, takes_problem
from ..output import check_outputs, note, write_outputs
from ..progress import progress_display

if TYPE_CHECKING:
    from ...studies import ReducedBasis, ReducedFamily


class Format(StrEnum):
    toml = "toml"
    mathematica = "mathematica"
    json = "json"
    diffexp = "diffexp"


_BY_SUFFIX = {".m": Format.mathematica, ".wl": Format.mathematica, ".json": Format.json}


@takes_problem
def command(
    arguments: ProblemArguments,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", "--output", "-o", metavar="OUT", help="Write here, not to stdout. A folder for diffexp."
        ),
    ] = None,
    layout: Annotated[
        Format | None,
        typer.Option(
            "--format",
            help="Default: by the name of OUT (.m, .json), else toml; for amplitudes, mathematica.",
        ),
    ] = None,
    variables: Annotated[
        str | None, typer.Option(metavar="A,B", help="Keep these symbols; the others take their values.")
    ] = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> int:
    """Write a family's masters, reductions and differential equations, or the equations of a basis of amplitudes."""
    from stieltjes_core.framework import write_atomically

    from ...problem import SumProblem
    from ...studies import ReducedFamily, reduce

    layout = Format.json if as_json else layout or _BY_SUFFIX.get(out.suffix.lower() if out else "")
    folder = _checked_folder(out) if layout == Format.diffexp else None
    check_outputs({"--out": None if folder and folder.is_dir() else out}, [arguments.file])
    names = None if variables is None else [name.strip() for name in variables.split(",") if name.strip()]
    with progress_display(quiet) as progress:
        problem = arguments.load(progress)
        if isinstance(problem, SumProblem) and (
            layout == Format.toml or (not layout and out and out.suffix == ".toml")
        ):
            raise InputError(
                "a [system] holds no basis of amplitudes; take mathematica, json or diffexp", key="--format"
            )
        reduced = reduce(problem, names, progress=progress)
        basis = reduced.basis if isinstance(reduced, ReducedFamily) else reduced
        values = basis.write_diffexp(folder, progress=progress) if folder else None
    if not quiet:
        note("\n".join(_remarks(reduced, basis)))
    if values is not None:
        if not values.reached:
            note(f"The boundary values have fewer digits than were asked for. {values.message}")
        return 0 if values.reached else 3
    if layout == Format.json:
        text = json.dumps(reduced.to_json(), indent=2) + "\n"
    elif isinstance(reduced, ReducedFamily) and layout != Format.mathematica:
        text = reduced.to_toml()
    else:
        text = reduced.to_mathematica()
    if out is None:
        print(text, end="")
    return write_outputs((out, lambda path: write_atomically(path, text)))


def _checked_folder(out: Path | None) -> Path:
    if out is None or (out.exists() and not out.is_dir()):
        raise InputError("the files for DiffExp need a folder, as in --out matrices", key="--out")
    return out


def _remarks(reduced: "ReducedFamily | ReducedBasis", basis: "ReducedBasis") -> Iterator[str]:
    from ...studies import ReducedFamily
    from ...studies.bases.masters import mixed_degree

    if isinstance(reduced, ReducedFamily):
        sectors = {master.sector for master in reduced.masters.values()}
        yield f"{len(reduced.masters)} masters in {len(sectors)} sectors"
        rows = itertools.chain(reduced.reductions.values(), *reduced.equations.matrices.values())
        denominators = {str(entry.denominator): entry.denominator for row in rows for entry in row}
        if any(map(mixed_degree, denominators.values())):
            yield "Some denominators mix eps with the kinematics."
    else:
        yield f"A basis of {len(basis.names)} amplitudes"
    if place := basis.outside_eps_form:
        variable, row, column = map(printable, place)
        yield f"The equations are not in eps-form: see the coefficient of {column} in d {row} / d {variable}."
    else:
        yield "The equations are in eps-form."
