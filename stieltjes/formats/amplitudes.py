"""The text of an amplitude, in the syntax of Mathematica or FORM, as one parsed expression.

Repairs keep the text's length, so that a position still says where the user wrote something.
"""

from __future__ import annotations

import bisect
import itertools
import re
import string
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from stieltjes_core.algebra.expression import NAME, Expression, ParseError, parse_mathematica
from stieltjes_core.algebra.text import place_in, plain
from stieltjes_core.errors import InputError

from .mathematica.reader import without_comments

FORM_SUFFIXES = frozenset({".frm", ".form", ".h", ".inc", ".prc", ".out", ".log"})

_FORM_MARK = re.compile(r"^[ \t]*(?:(?i:local|global|symbols?|c?functions?) +[\w\[]|T?FORM \d|\.end\b)", re.M)
_FORM_COMMENT = re.compile(r"^\*.*", re.M)
_BROKEN_WORD = re.compile(r"(?<![\w.])[\w.]*+(?:(?:(?<=\d)\\[ \t]*\n[ \t]*(?=\d)|\\[ \t]*\n)[\w.]*+)++")
# Comments, the ends of modules, and FORM's banner and statistics.
_BETWEEN = re.compile(
    r"(?:[\s;\x1a]++|\*.*|#[-+:].*|\.(?i:sort|end|store)\b.*|T?FORM \d.*"
    r"|.{0,80}?(?:Generated terms|Terms in output|Terms left|Terms active|Bytes used) *=.*|[\d.]+ sec .*)*+"
)
_NAME = r"[A-Za-z$][\w$]*+(?:\[[^]\n]*\]|\([^)\n]*\))?|\[[^]\n]*\]"
_KEYWORD = r"(?i:l|local|g|global)\s+"
_HEAD = re.compile(rf"(?P<keyword>{_KEYWORD})?(?P<name>{_NAME})\s*:?=(?!=)")
_END = re.compile(rf";|\n(?=[ \t]*(?:{_KEYWORD})?(?:{_NAME})[ \t]*:?=(?!=))|\x1a|\Z")
_DECLARATION = re.compile(
    r"(?i:s|symbols?|c?f|c?functions?|auto(?:declare)?|format|on|off|b|brackets?|polyratfun|print)\b(?!\s*[-*/^=(])"
)
_BRACKET = re.compile(r"(?<![A-Za-z_])(?P<name>[A-Za-z_]\w*+)\s*+\(|[][(){},]")
_INTEGERS = re.compile(r"\s*[-+]?\s*\d+\s*")
_CALLS = frozenset({"den", "rat", "log", "ln", "exp", "sqrt", "gamma", "zeta"})
# A name, or a sum of names with rational factors in brackets.
_TERM = r"\s*+(?:[\d/]++\s*+\*?\s*+)?[A-Za-z]\w*+(?:\s*+/\s*+\d++)?\s*+"
_VECTOR = rf"(?:(?<![A-Za-z_])[A-Za-z_]\w*+|\(\s*+[-+]?{_TERM}(?:[-+]{_TERM})*+\))"
_PRODUCT = re.compile(rf"{_VECTOR}\s*+(?:\.\s*+{_VECTOR}|(?:\^|\*\*)\s*+\d*[02468](?![\w.]|\s*(?:\^|\*\*)))")
_POWER_OF_TEN = re.compile(r"(?<![\w.])(?:\d++\.?\d*+|\.\d++)(?P<mark>[eE])(?=[-+]?\d)")
_TWO_READINGS = re.compile(r"/\s*[\d.]++(?![eE][-+]?\d)[A-Za-z]")


@dataclass(frozen=True)
class _Statement:
    name: str | None
    start: int
    end: int
    is_source: bool = False


class AmplitudeText:
    """`families` may be written with round brackets. Of several definitions, that of `name` is read.

    Each scalar product of the `momenta` becomes a symbol, whose text is in `products`.
    """

    def __init__(
        self,
        text: str,
        families: Collection[str],
        name: str,
        momenta: Collection[str],
        *,
        is_form: bool = False,
    ) -> None:
        self.momenta, self._symbols = momenta, dict[str, str]()
        self._unused = map("".join, itertools.product("$", string.ascii_letters, string.ascii_letters))
        self._written, self._longer = plain(text), list[int]()
        try:
            body, self.defined = _chosen(self._written, name, is_form)
            if found := _TWO_READINGS.search(body):
                raise ParseError("this is ambiguous; write 1/2*s or 1/(2*s), and not 1/2s", found.start())
            if any(re.search(rf"(?<![A-Za-z_]){each}\b", body) for each in momenta):
                body = self._with_products(body)
            self._longer = [each.start("mark") + n for n, each in enumerate(_POWER_OF_TEN.finditer(body))]
            self._body = _POWER_OF_TEN.sub(lambda each: f"{each[0][:-1]}*^", _with_calls(body, families))
            self.expression: Expression = parse_mathematica(self._body)[0]
        except ParseError as error:
            hint = (
                f"; a dot joins two of the momenta {', '.join(sorted(momenta))}, or sums of them in brackets"
            )
            raise self.error(error.position, error.message + hint * error.message.endswith("'.'")) from None

    @property
    def products(self) -> dict[str, str]:
        return {symbol: text for text, symbol in self._symbols.items()}

    def _with_products(self, body: str) -> str:
        letters, position = list(body), 0
        while found := _PRODUCT.search(body, position):
            text = "".join(found[0].split())
            names = NAME.findall(text)
            position = found.start() + (1 if text[0] == "(" else len(names[0]))
            if {*names} <= {*self.momenta}:
                if text not in self._symbols:
                    self._symbols[text] = next(self._unused, "")
                if not self._symbols[text]:
                    raise ParseError("there are too many different scalar products", found.start())
                letters[found.start() : found.end()] = self._symbols[text].center(len(found[0]))
                position = found.end()
        return "".join(letters)

    def has(self, pattern: str) -> bool:
        return bool(re.search(pattern, self._body))

    def place(self, position: int) -> str:
        position -= bisect.bisect_left(self._longer, position)
        return place_in([self._written], min(position, len(self._written.rstrip())))

    def find(self, pattern: str) -> int:
        """The position of the first match in the expression, or else of its start."""
        found = re.search(pattern, self._body) or re.search(r"\S", self._body)
        return found.start() if found else 0

    def error(self, position: int, message: str) -> InputError:
        return InputError(f"{self.place(position)}: {message}")


def _blank(match: re.Match[str]) -> str:
    return " " * len(match[0])


def _chosen(text: str, name: str, is_form: bool) -> tuple[str, set[str]]:
    """The expression at its place, with blanks before it; and the names that the text defines."""
    if is_form := is_form or bool(_FORM_MARK.search(text) and "(*" not in _FORM_COMMENT.sub("", text)):
        text = _FORM_COMMENT.sub(_blank, text)
    if "\\" in text:
        text = _BROKEN_WORD.sub(lambda word: re.sub(r"[\\\s]", "", word[0]).ljust(len(word[0])), text)
    text = without_comments(text)
    statements = list(_statements(text, is_form))
    names = list(dict.fromkeys(each.name for each in statements if each.name))
    if len(names) > 1 and name not in names:
        raise InputError(f'it defines {", ".join(names[:20])}; choose one, as in name = "{names[-1]}"')
    if not statements:
        raise ParseError("there is no expression")
    wanted = name if name in names else names[0] if names else None
    chosen = [each for each in statements if each.name == wanted][-1]
    for other in statements:
        if (
            not other.name
            and other != chosen
            and (other.start > chosen.start or chosen.is_source or not names)
        ):
            raise ParseError(
                "only one sum or its definition is read, and no statement is run; give the program's output",
                other.start,
            )
    if is_form and chosen.name and text[chosen.end : chosen.end + 1] != ";":
        raise ParseError(f"{chosen.name} does not end with ';', so the file may be cut short", chosen.end)
    if not text[chosen.start : chosen.end].strip():
        raise ParseError("there is no expression", chosen.start)
    return " " * chosen.start + text[chosen.start : chosen.end], set(names)


def _statements(text: str, is_form: bool) -> Iterator[_Statement]:
    position = 0
    while (between := _BETWEEN.match(text, position)) and (start := between.end()) < len(text):
        head = _HEAD.match(text, start)
        ending = re.compile(r"\n|\Z") if text[start] == "#" else _END
        position = next(ending.finditer(text, head.end() if head else start)).start()
        if head:
            yield _Statement(head["name"], head.end(), position, bool(head["keyword"]))
        elif not (is_form and text[position : position + 1] == ";" and _DECLARATION.match(text, start)):
            yield _Statement(None, start, position)


def _with_calls(text: str, families: Collection[str]) -> str:
    """With f[...] for each f(...) that cannot be a product."""
    letters, opened = list(text), list[tuple[str, int]]()
    with_commas = set()
    for match in _BRACKET.finditer(text):
        mark, position = match[0][-1], match.end() - 1
        if mark in "([{":
            opened.append((match["name"] or "", position))
        elif mark == "," and opened:
            with_commas.add(opened[-1])
        elif opened:
            name, start = last = opened.pop()
            is_integral = name in families and _INTEGERS.fullmatch(text, start + 1, position)
            if (
                name
                and mark == ")"
                and (is_integral or last in with_commas or name.lower().removesuffix("_") in _CALLS)
            ):
                letters[start], letters[position] = "[", "]"
    return "".join(letters)
