"""The ways in which people write products, rules and dimensions, brought to one spelling."""

import re
from collections.abc import Mapping

from flint import fmpq

from stieltjes_core.algebra import Ring
from stieltjes_core.algebra.rational import as_text
from stieltjes_core.algebra.text import plain
from stieltjes_core.errors import InputError

Rules = list[tuple[str, str]]

_DOT = re.compile(r"(\b[A-Za-z_]\w*|(?<=\d)[A-Za-z]\w*|\))\s*\.\s*(?=[A-Za-z(])")
_TOKEN = re.compile(r"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|(?P<name>[A-Za-z_]\w*)|\*\*|\S")
_ARROW = re.compile(r"->|:>|\u2192|==?")
_SQUARE = re.compile(r"(\w+)\s*(?:(?:\^|\*\*)\s*2|\*\s*\1)")
# Before a bracket, any other name is a factor.
_FUNCTIONS = frozenset({"sqrt", "log", "exp", "gamma", "zeta", "delta"})


def with_products(value: object) -> str:
    """The text with `k.p`, `2k`, `2 (k+p)` and `4 m^2 s` spelt with `*`. Refuses `1/2s`, which has two readings."""
    text = _DOT.sub(r"\1*", plain(as_text(value)))
    pieces, end, last = [], 0, None
    operators = [""]  # at each depth of brackets, the one before the present factor
    for token in _TOKEN.finditer(text):
        ends_factor = last is not None and (last.lastgroup or last[0] == ")")
        if last and ends_factor and (token.lastgroup == "name" or token[0] == "("):
            is_call = last[0] in _FUNCTIONS and token[0] == "("
            if operators[-1] == "/" and not is_call:
                raise InputError(f"{value} is ambiguous; write 1/2*s or 1/(2*s), and not 1/2s")
            pieces.append("*" * (not is_call))
        if token[0] == "(":
            operators.append("")
        elif token[0] == ")" and len(operators) > 1:
            operators.pop()
        elif token[0] in ("*", "/") or (token[0] in ("+", "-") and ends_factor):
            operators[-1] = token[0]
        pieces.append(text[end : token.end()])
        end, last = token.end(), token
    return "".join(pieces).strip()


def substituted(text: str, images: Mapping[str, object]) -> str:
    """The text with these names replaced, each image in brackets."""
    return _TOKEN.sub(lambda token: f"({images[token[0]]})" if token[0] in images else token[0], text)


def symbol_and_power(text: str) -> tuple[str, int]:
    """("m", 2) for m^2, and for anything else the text itself with 1."""
    square = _SQUARE.fullmatch(text)
    return (square[1], 2) if square else (text, 1)


def read_rules(rules: object, example: str) -> Rules:
    """From a table, a list of pairs, a list of "left -> right", or one such list in Mathematica's braces."""
    if isinstance(rules, str):
        inner = rules.strip().removeprefix("{").removesuffix("}")
        rules = inner.split(",") if inner.strip() else []
    entries = list(rules.items()) if isinstance(rules, Mapping) else [] if rules is None else rules
    pairs = []
    for entry in entries if isinstance(entries, list | tuple) else [entries]:
        sides = _ARROW.split(plain(entry)) if isinstance(entry, str) else entry
        if not isinstance(sides, list | tuple) or len(sides) != 2:
            raise InputError(f"{str(entry)[:60]} is not a rule; write the rules as in {example}")
        if isinstance(sides[1], Mapping):
            raise InputError(f"a key with a dot needs quotes; write the rules as in {example}")
        pairs.append((with_products(sides[0]), with_products(sides[1])))
    return pairs


def dimension_at_zero(value: object) -> fmpq:
    """D0, from itself or from D0 - 2*eps."""
    advice = 'write D0 or D0 - 2*eps, as in dimension = 4 or dimension = "4-2*eps"'
    ring = Ring(("eps",))
    try:
        function = ring.convert(with_products(value))
    except InputError as error:
        raise InputError(f"{error.message}; {advice}") from None
    if function.symbols and (function := function + 2 * ring.symbol("eps")).symbols:
        raise InputError(f"the dimension is always D0 - 2*eps, so rescale the eps of {value}; {advice}")
    return function.as_number()
