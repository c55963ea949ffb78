"""Faults of type, shape and place in plain words, each with a spelling that works."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from pydantic import ValidationError

from stieltjes_core.errors import InputError
from stieltjes_core.framework import Settings
from stieltjes_core.framework.settings import did_you_mean, keys_of

from .family_section import FamilySection
from .system import SystemSection

# By the last name in a key.
_SPELLINGS = {
    "format": "1",
    "loop_momenta": '["k1", "k2"]',
    "external_momenta": '["p1", "p2"]',
    "propagators": '["k^2 - m2", "(k+p)^2 - m2"]',
    "edges": '[[1, 2, "m2"], [1, 2, 0]]',
    "legs": '[[1, "p"], [2, "-p"]]',
    "targets": "[[1, 1], [2, 1]]",
    "indices": "[2, 1]",
    "dimension": "4",
    "metric": '"euclidean"',
    "prefactor": '"msbar"',
    "file": '"amp.m"',
    "from": '"kira"',
    "masters": '["f", "g"]',
    "variables": '["s", "t"]',
    "source": '"mathematica"',
    "value": '"f - g"',
    "digits": "30",
    "eps_order": "2",
    "route": '"mass"',
    "evaluator": '"chebyshev"',
    "solver": '"clarabel"',
    "reducer": '"laporta"',
    "certifier": '"polya"',
    "moments": '"recurrence"',
    "executor": '"processes"',
}
# By the start of pydantic's name for the fault: what is expected, and a value for keys that have none above.
_KINDS = {
    "int": ("a whole number", "8"),
    "float": ("a number", "0.5"),
    "finite": ("a number", "0.5"),
    "bool": ("true or false", "true"),
    "string": ("text in quotes", '"text"'),
    "path": ("a path in quotes", '"folder/name"'),
    "list": ("a list", "[...]"),
    "tuple": ("a list", "[...]"),
    "too_short": ("a longer list", "[...]"),
    "dict": ("a table", "{ name = 1 }"),
    "model": ("a table", "{ name = 1 }"),
    "literal": ("one of {expected}", ""),
    "greater_than_equal": ("at least {ge}", "{ge}"),
    "greater_than": ("more than {gt}", ""),
    "less_than_equal": ("at most {le}", "{le}"),
    "less_than": ("less than {lt}", ""),
}
_TABLES = ("family", "families", "amplitudes", "system", "run", "options")
_KEYS = {
    "run": [key for key in keys_of(Settings) if key != "options"],
    "family": keys_of(FamilySection),
    "system": keys_of(SystemSection),
    "point": ["eps"],
}


def home_of(key: str, table: str) -> str | None:
    """Where a key belongs that stands in this table, if that is elsewhere."""
    if key in (*_TABLES, "point") and table:
        return f"this is a table of its own, which starts with a line [{key}]"
    homes = [f"[{name}]" for name, keys in _KEYS.items() if key in keys]
    return (
        f"this key belongs in the table {' or '.join(homes)}" if homes and f"[{table}]" not in homes else None
    )


@contextmanager
def in_plain_words() -> Iterator[None]:
    """Rewords the errors that the validation of a table raises in the block."""
    try:
        yield
    except InputError as error:
        if isinstance(cause := error.__context__, ValidationError):
            fault = min(cause.errors(), key=lambda entry: entry["type"] != "extra_forbidden")
            error.message = _reworded(fault, error)
            error.__context__ = None
        elif (key := error.key or "").startswith("point.") and "a number" in error.message:
            error.message = home_of(key.removeprefix("point."), "point") or error.message
        raise


def _reworded(fault: Mapping[str, Any], error: InputError) -> str:
    kind, bounds = fault["type"], fault.get("ctx", {})
    name = next((part for part in reversed(fault["loc"]) if isinstance(part, str)), "")
    if kind == "extra_forbidden":
        table = (error.key or "").removesuffix(name).rstrip(".")
        if table.partition(".")[0] in ("family", "families", "system", "run", "") and ".targets" not in table:
            own = "family" if table.startswith("families") else table.removeprefix("system.")
            if advice := home_of(name, own):
                return advice
        if table == "run":
            return f"unknown key; {did_you_mean(name, _KEYS['run'])}"
    expected, value = next((each for start, each in _KINDS.items() if kind.startswith(start)), ("", ""))
    value = _SPELLINGS.get(name) or (value.format(**bounds) if bounds else value)
    example = f"a line [{name}]" if name in _TABLES else f"{name} = {value}"
    advice = f", as in {example}" if value else ""
    if kind == "missing":
        return f"this key is required{advice}"
    return f"expected {expected.format(**bounds)}{advice}" if expected else error.message
