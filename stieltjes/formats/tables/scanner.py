"""Walks through the records of a file of any size, and holds only the piece that it is at."""

import re
from collections.abc import Iterator
from pathlib import Path

from stieltjes_core.algebra.text import place_in, plain, read_pieces
from stieltjes_core.errors import InputError

_LOOKAHEAD = 1 << 16
_SPACE = re.compile(r"(?:\s++|\(\*.*?\*\))*+", re.DOTALL)


def place_in_file(path: Path, position: int) -> str:
    return place_in(map(plain, read_pieces(path)), position)


class Scanner:
    """Reads a large text file piece by piece, by regular expressions.

    A position in the latest match, plus `offset`, is a position in the file.
    """

    def __init__(self, path: Path) -> None:
        self._path, self._pieces = path, map(plain, read_pieces(path))
        self._text, self._at, self.offset = "", 0, 0

    def take(self, pattern: str) -> bool:
        """Pass a short piece of text, if it comes next after spaces and comments."""
        self._skip_space()
        match = re.compile(pattern).match(self._text, self._at)
        self._at = match.end() if match else self._at
        return match is not None

    def expect(self, pattern: str, what: str) -> None:
        if not self.take(pattern):
            raise self._expected(what, is_last=self._at == len(self._text))

    def records(self, pattern: re.Pattern[str], what: str, closer: str = "") -> Iterator[re.Match[str]]:
        """The matches that follow one another up to `closer`, which is passed too, or to the end of the file.

        The pattern must hold the end of a record, so that it cannot match a part of one.
        """
        while True:
            while match := pattern.match(self._text, self._at):
                self._at = match.end()
                yield match
            if self._skip_space():
                continue
            if self._text.startswith(closer, self._at) if closer else self._at == len(self._text):
                self._at += len(closer)
                return
            if not self._read_more():
                following = pattern.search(self._text, self._text.find("\n", self._at) + 1 or len(self._text))
                raise self._expected(what, is_last=following is None)

    def error(self, position: int, reason: str) -> InputError:
        return InputError(f"{place_in_file(self._path, self.offset + position)}: {reason}", file=self._path)

    def _expected(self, what: str, *, is_last: bool) -> InputError:
        end = place_in_file(self._path, self.offset + len(self._text)) if is_last else ""
        return self.error(
            self._at, f"expected {what}" + f"; the file ends at {end} and may be truncated" * is_last
        )

    def _skip_space(self) -> bool:
        """Returns whether anything was passed or read."""
        start, has_read = self.offset + self._at, False
        while True:
            self._at = match.end() if (match := _SPACE.match(self._text, self._at)) else self._at
            if len(self._text) - self._at >= _LOOKAHEAD or not self._read_more():
                return has_read or self.offset + self._at > start
            has_read = True

    def _read_more(self) -> bool:
        """At least double what is left, so that a long record takes linear time."""
        pieces, size = [self._text[self._at :]], 0
        while size <= len(pieces[0]) and (piece := next(self._pieces, None)) is not None:
            pieces.append(piece)
            size += len(piece)
        if size:
            self._text, self._at, self.offset = "".join(pieces), 0, self.offset + self._at
        return size > 0
