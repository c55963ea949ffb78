"""TOML with exact numbers, as people type and paste it."""

import re
import tomllib
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from typing import Any

from stieltjes_core.algebra.text import plain
from stieltjes_core.errors import InputError, LimitError

# Comments and strings come first, so that the repairs leave them alone: a string may be a path.
_PIECE = re.compile(
    r"""(?P<comment>\#[^\n]*)
    |(?P<string>"{3}(?:\\.|[^\\])*?"{3,5}|'{3}.*?'{3,5}|"(?:\\.|[^"\\\n])*+"|'[^'\n]*+')
    |[\u201c\u201d\u201e](?P<curly>[^\u201c\u201d"\n]*+)[\u201c\u201d"]
    |[\u2018\u2019](?P<single>[^\u2018\u2019'\n]*+)[\u2018\u2019']
    |(?<![\w.])(?P<long>[-+\u2212]?+[0-9]{600,}+)(?![\w.])
    |[^\x00-\x7f]""",
    re.VERBOSE | re.DOTALL,
)
_HINTS = (
    (re.compile(r'"[^"]*\\'), "write a path with / and not \\"),
    (re.compile(r"""^[^=]*=\s*[^\s"'\[{]"""), 'put an expression or a name in quotes, as in "-1/10"'),
    (re.compile(r"""^\s*[^"'=\[]*[*^(+][^=]*="""), 'put such a key in quotes, as in "p^2" = "s"'),
)


def read_toml(text: str) -> dict[str, Any]:
    """The tables of `text`. Floats become Decimals, so 0.2 stays one fifth."""
    lines = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    try:
        return tomllib.loads(_PIECE.sub(_repaired, lines), parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"this is not valid TOML: {error}{_hint(lines, str(error))}") from None
    except RecursionError:
        raise LimitError("lists or tables are nested too deeply") from None
    except (InvalidOperation, ValueError):
        raise LimitError("a number is too large") from None


def _repaired(match: re.Match[str]) -> str:
    if match.lastgroup == "comment":
        return ""
    if match.lastgroup == "string":
        return match[0]
    return f'"{match[match.lastgroup]}"' if match.lastgroup else plain(match[0])


def _hint(text: str, message: str) -> str:
    place = re.search(r"at line (\d+)", message)
    line = text.split("\n")[int(place[1]) - 1 if place else -1].strip()
    if not line:
        return ""
    if "overwrite" in message or "twice" in message:
        return f": {line[:60]!r} is given twice"
    advice = next((f"; {advice}" for pattern, advice in _HINTS if pattern.search(line[:200])), "")
    return f" in {line[:60]!r}{advice}"


def name_of(value: object) -> str:
    """A name as text: a string, or a sympy symbol or its negative."""
    if not isinstance(value, str) and not hasattr(value, "free_symbols"):
        raise InputError(f"expected a name, not {value!r}")
    if name := plain(str(value)).strip():
        return name
    raise InputError("a name is empty")


def named(table: object) -> dict[str, Any]:
    """A table with its keys as names."""
    if not isinstance(table, Mapping):
        raise InputError("expected a table of name = value")
    entries: dict[str, Any] = {}
    for key, value in table.items():
        if (name := name_of(key)) in entries:
            raise InputError(f"{name} is given twice")
        entries[name] = value
    return entries
