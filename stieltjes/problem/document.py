"""Problem files. Problems made in Python take the same way, as the tables that a file would hold."""

import contextlib
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from pydantic import Field

from stieltjes_core.algebra import exact, read_text
from stieltjes_core.errors import InputError, located
from stieltjes_core.framework import Context, IbpReducer, Options, Progress, Registry, Settings
from stieltjes_core.framework.settings import validated

from .family import read_system_of_family, read_written
from .point import placed
from .refusals import in_plain_words
from .sums import SINGLE, read_sums, sum_family
from .system import SystemSection, read_system
from .toml import named, read_toml
from .types import Problem, SumProblem
from .values import Values, merged, read_entries, solve, symbol_of

FORMAT = 1


class _Document(Options):
    format: int = Field(FORMAT, ge=1, strict=True)
    family: dict[str, Any] | None = None
    families: dict[str, Any] | None = None
    amplitudes: dict[str, Any] | None = None
    system: dict[str, Any] | None = None
    point: Any = Field(default_factory=dict)
    run: dict[str, Any] = Field(default_factory=dict)
    options: dict[str, dict[str, Any]] = Field(default_factory=dict)


def load_problem(
    path: Path | str,
    *,
    point: Mapping[Any, Any] | None = None,
    registry: Registry | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Problem:
    """The problem in a file. `point` and `settings` (keys of `[run]`, and `options`) win over the file's."""
    text = read_text(Path(path))
    return parse_problem(text, file=path, point=point, registry=registry, progress=progress, **settings)


def parse_problem(
    text: str,
    *,
    file: Path | str | None = None,
    point: Mapping[Any, Any] | None = None,
    registry: Registry | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Problem:
    """As `load_problem`, from the text of a file. Paths start from the folder of `file`."""
    with located(file=file):
        return read_document(
            read_toml(text), Path(file) if file else None, point, registry, progress, settings
        )


@in_plain_words()
def read_document(
    tables: Mapping[str, Any],
    file: Path | None,
    point: Mapping[Any, Any] | None,
    registry: Registry | None,
    progress: Progress | None,
    settings: Mapping[str, Any],
) -> Problem:
    _check_outline(tables)
    document = validated(_Document, tables, "")
    if "options" in document.run:
        raise InputError("options go in tables [options.<provider>]", key="run.options")
    run = {key: _whole_number(value) for key, value in document.run.items()}
    chosen = validated(Settings, {**run, "options": document.options}, "run").updated(**settings)
    context = Context(chosen, file.parent if file else Path())
    context = replace(context, registry=registry or context.registry, progress=progress or context.progress)
    context = replace(context, settings=context.registry.respelt(chosen))
    context.check_options()
    written, changes = read_entries(document.point), read_entries(point or {})
    values = solve(merged(written, changes))
    problem = _read_integrals(document, values, context)
    chosen = _with_family_folder(document, context)
    added = {*map(symbol_of, changes)} - {*map(symbol_of, written)}
    return placed(replace(problem, settings=chosen, file=file), values, added)


def _with_family_folder(document: _Document, context: Context) -> Settings:
    """A reducer whose files gave the family looks for its tables in the same place, unless it is told another."""
    table = document.family or (document.system or {}).get("family") or {}
    name, settings = context.registry.spelt("reducer", table.get("from") or ""), context.settings
    if not name or "folder" not in context.registry.get(IbpReducer, name).options.model_fields:
        return settings
    defaults = {"folder": table["path"], **({"family": table["name"]} if table.get("name") else {})}
    own = settings.options.get(name, {})
    return settings if "folder" in own else settings.updated(options={name: {**defaults, **own}})


def _whole_number(value: object) -> object:
    """30 for "30", 30.0 and 3e1, which all spell it. Anything else is left for validation."""
    with contextlib.suppress(InputError):
        if isinstance(value, str | Decimal) and (number := exact(value)).q == 1:
            return int(number.p)
    return value


def _check_outline(tables: Mapping[str, Any]) -> None:
    version = tables.get("format")
    if isinstance(version, int) and version > FORMAT:
        message = f"the file has format {version}, and this release reads format {FORMAT}; upgrade stieltjes"
        raise InputError(message, key="format")
    if "family" in tables and "system" in tables:
        raise InputError(
            "a file has [family] or [system], not both; a system names its own as [system.family]"
        )
    if "family" in tables and "families" in tables:
        raise InputError("a file has [family] or [families.NAME], not both; give each family a name")
    if "system" in tables and (sums := sorted(tables.keys() & {"families", "amplitudes"})):
        raise InputError("this does not go with [system], whose sums are its targets", key=sums[0])


def _read_integrals(document: _Document, values: Values, context: Context) -> Problem:
    if document.system is not None:
        section = validated(SystemSection, document.system, "system")
        if section.family is None:
            return read_system(section, values.names, context)
        return read_system_of_family(section, values, context)
    if document.families:
        with located("families"):
            tables = {name: (f"families.{name}", table) for name, table in named(document.families).items()}
        return read_sums(tables, document.amplitudes, context, values)
    if document.family is None:
        raise InputError("the file needs a table [family] or [system], or tables [families.NAME]")
    if document.amplitudes is not None:
        return read_sums({SINGLE: ("family", document.family)}, document.amplitudes, context, values)
    written = read_written(document.family, context, values)
    if not written.needs_sums:
        return written.problem()
    return SumProblem(families={SINGLE: sum_family(SINGLE, "family", written, values)}, amplitudes={})
