"""`stieltjes example`."""

from typing import Annotated

import typer

from ... import examples
from ..output import print_table


def command(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The example to print.")] = None,
) -> None:
    """List the shipped problem files, or print one."""
    if name is not None:
        print(_text(name), end="")
    else:
        print_table((name, _text(name).splitlines()[0].removeprefix("# ")) for name in examples.names())


def _text(name: str) -> str:
    return examples.path(name).read_text(encoding="utf-8")
