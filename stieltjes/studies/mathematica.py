"""Pieces of Mathematica's syntax."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from stieltjes_core.algebra.expression import NAME

_PROTECTED = frozenset("CDEIKNO")


def safe(value: object, eps: str = "eps") -> str:
    """A symbol that Mathematica protects gets a $, and so does each underscore."""

    def renamed(name: str) -> str:
        return eps if name == "eps" else name.replace("_", "$") + "$" * (name in _PROTECTED)

    return NAME.sub(lambda name: renamed(name[0]), str(value))


def string(text: str) -> str:
    letters = (each if " " <= each <= "~" and each not in '\\"' else f"\\|{ord(each):06x}" for each in text)
    return '"' + "".join(letters) + '"'


def listed(entries: Iterable[str], gap: str = " ") -> str:
    return "{" + f",{gap}".join(entries) + "}"


def matrix_text(rows: Iterable[Iterable[object]], eps: str = "eps") -> str:
    return listed((listed(safe(entry, eps) for entry in row) for row in rows), "\n   ")


def one_line(text: str) -> str:
    """It can neither end a comment nor open one."""
    return "".join(filter(str.isprintable, text)).replace("\\", "/").replace("(*", "( *").replace("*)", "* )")


def association(remarks: Iterable[str], items: Mapping[str, str]) -> str:
    comment = "\n   ".join(map(one_line, dict.fromkeys(remarks)))
    body = ",\n".join(f' "{key}" -> {value}' for key, value in items.items())
    return f"(* {comment} *)\n<|\n{body}\n|>\n"
