"""The arguments that every command on a problem file shares."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from stieltjes_core.errors import InputError

if TYPE_CHECKING:
    from ..problem import Problem

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")]

_RUN_KEYS: dict[str, tuple[type, str]] = {
    "digits": (int, "Digits to reach (default 16)."),
    "order": (int, "Use this order, whatever the digits."),
    "max_order": (int, "Stop raising the order here."),
    "eps_order": (int, "Give the Laurent series through this power of eps."),
    "route": (str, "bootstrap, transport, mass, regions or linear (default: the cheapest)."),
    "evaluator": (str, "The evaluator (default chebyshev)."),
    "solver": (str, "The SDP solver (default clarabel)."),
    "reducer": (str, "The IBP reducer (default laporta)."),
    "certifier": (str, "The positivity certifier (default: each in turn)."),
    "moments": (str, "The moment generator (default recurrence)."),
    "kernel": (str, "What guesses the series of a flow, or none (default: any installed)."),
    "executor": (str, "Where independent work runs (default processes)."),
    "workers": (int, "Use at most this many cores (default: all)."),
}


@dataclass(frozen=True)
class ProblemArguments:
    """The file, and what the flags change in it."""

    file: Path
    point: dict[str, str]
    settings: dict[str, Any]

    def load(self, progress: Callable[[str], None] | None = None) -> "Problem":
        from ..problem import load_problem

        return load_problem(self.file, point=self.point, progress=progress, **self.settings)


def takes_problem(command: Callable[..., int | None]) -> Callable[..., int | None]:
    """Give a command FILE and the shared flags. It receives them as its first argument, `ProblemArguments`.

    A parameter of the command's own, such as `solver`, replaces the shared one of that name.
    """
    _, *own = inspect.signature(command, eval_str=True).parameters.values()
    own_names = {parameter.name for parameter in own}
    shared = [parameter for parameter in _shared_parameters() if parameter.name not in own_names]

    @functools.wraps(command)
    def wrapper(**values: Any) -> int | None:
        given = {parameter.name: values.pop(parameter.name) for parameter in shared}
        return command(_problem_arguments(given), **values)

    parameters = [shared[0], *(entry.replace(kind=entry.KEYWORD_ONLY) for entry in own), *shared[1:]]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper


def _shared_parameters() -> list[inspect.Parameter]:
    def parameter(name: str, kind: Any, about: Any, default: Any = None) -> inspect.Parameter:
        annotation = Annotated[kind, about]
        return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)

    values = typer.Option("--set", metavar="SYMBOL=VALUE", help="Change the point; may be repeated.")
    options = typer.Option("--option", metavar="PROVIDER.KEY=VALUE", help="Set an option; may be repeated.")
    return [
        parameter(
            "file", Path, typer.Argument(metavar="FILE", help="A problem file."), inspect.Parameter.empty
        ),
        parameter("point_values", list[str] | None, values),
        *(
            parameter(key, kind | None, typer.Option(metavar="N" if kind is int else "NAME", help=text))
            for key, (kind, text) in _RUN_KEYS.items()
        ),
        parameter("option_values", list[str] | None, options),
        parameter(
            "no_cache", bool, typer.Option("--no-cache", help="Neither read nor write the cache."), False
        ),
    ]


def _problem_arguments(given: dict[str, Any]) -> ProblemArguments:
    settings = {key: given[key] for key in _RUN_KEYS if given.get(key) is not None}
    if "digits" in settings:
        settings.setdefault("order", None)  # the flag wins over an order that the file fixes
    if given.get("no_cache"):
        settings["cache"] = False
    for name, text in assignments(given.get("option_values"), "--option", "sdp.conditioning=false").items():
        _set_option(settings.setdefault("options", {}), name, _option_value(text))
    return ProblemArguments(given["file"], assignments(given.get("point_values"), "--set", "s=-5"), settings)


def assignments(entries: list[str] | None, flag: str, example: str) -> dict[str, str]:
    """The NAME=VALUE entries of a repeated flag. The last value of a name wins."""
    table = {}
    for entry in entries or ():
        name, _, value = map(str.strip, entry.partition("="))
        if not name or not value:
            raise InputError(f"expected NAME=VALUE, as in {flag} {example}, not {entry!r}", key=flag)
        table[name] = value
    return table


def _set_option(table: dict[str, Any], name: str, value: Any) -> None:
    *parents, key = name.split(".")
    if not (parents and all(parents) and key):
        raise InputError(f"expected PROVIDER.KEY, not {name!r}", key="--option")
    for parent in parents:
        table = table.setdefault(parent, {})
        if not isinstance(table, dict):
            raise InputError(f"{parent} is given both as a value and as a table", key="--option")
    table[key] = value


def _option_value(text: str) -> Any:
    """What `text` would be in a problem file, or else the text itself."""
    from ..problem.toml import read_toml

    try:
        return text if "#" in text else read_toml(f"value = {text}")["value"]
    except InputError:
        return text
