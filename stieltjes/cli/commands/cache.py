"""`stieltjes cache`."""

from dataclasses import asdict
from typing import Annotated, Literal

import typer

from ..options import Json
from ..output import print_json, print_table


def command(
    action: Annotated[Literal["show", "clear"], typer.Argument(metavar="[ACTION]")] = "show",
    clear: Annotated[bool, typer.Option("--clear", help="The same as the action clear.")] = False,
    as_json: Json = False,
) -> None:
    """Show the cache of finished work, or clear it."""
    from stieltjes_core.framework import Cache

    from ..cache_folder import survey

    folder, clear = Cache.default().folder, clear or action == "clear"
    assert folder is not None
    sections = survey(folder, remove=clear)
    entries, size = sum(part.entries for part in sections), sum(part.bytes for part in sections)
    if as_json:
        totals = {"folder": str(folder), "cleared": clear, "entries": entries, "bytes": size}
        print_json({"schema": 1, **totals, "sections": list(map(asdict, sections))})
        return
    print(f"{folder}: {'removed ' * clear}{entries} {'entry' if entries == 1 else 'entries'}, {_size(size)}")
    if sections and not clear:
        rows = [(part.name, part.entries, _size(part.bytes)) for part in sections]
        print_table([("section", "entries", "size"), *rows])


def _size(count: int) -> str:
    return f"{count / 1e6:,.1f} MB" if count >= 1e6 else f"{count / 1e3:.1f} kB"
