"""Text from a file, made fit to stand in our own sentences."""

import re

_PLAIN = re.compile(r"[\w\[\](),.=/^*+-]+( \(D0=\d+\))?", re.ASCII)
# Control characters, and the marks that turn the direction of writing.
_OBEYED = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """On one line, and with an escape such as \\x1b for each character that a terminal would obey."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def shown(*names: str) -> str:
    """The names, with commas between them. One that is more than a single plain word stands in quotes."""
    return ", ".join(name if _PLAIN.fullmatch(name) else repr(name) for name in names)


def harmless(text: str) -> str:
    """As `printable`, but for text of several lines, which keeps its tabs and its odd spaces too."""
    return _OBEYED.sub(lambda match: printable(match[0]), text)
