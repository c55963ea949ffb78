"""From Mathematica's text to parsed statements: comments, broken lines and typeset derivatives are undone."""

import re
from pathlib import Path

from stieltjes_core.algebra.expression import Expression, ParseError, parse_mathematica
from stieltjes_core.algebra.text import place_in, plain, read_text
from stieltjes_core.errors import InputError, located

_CONTINUATION = "\\\n"
_COMMENT_OR_STRING = re.compile(r'\(\*|"(?:[^"\\]|\\.)*+"')
_COMMENT_MARK = re.compile(r"\(\*|\*\)")
_TYPESET_DERIVATIVE = re.compile(
    r"\\!\\\(\\\*\s*+SuperscriptBox\[\s*+"
    r"(?:\\\((?P<function>[^\\]++)\\\)|SubscriptBox\[\\\((?P<letter>\w++)\\\),\s*+\\\((?P<index>\w++)\\\)\]),"
    r'\s*+TagBox\[\s*+RowBox\[\{"\(",\s*+(?P<orders>RowBox\[\{[\d",\s]++\}\]|"\d++"),\s*+"\)"\}\],'
    r"\s*+Derivative\],\s*+MultilineFunction\s*+->\s*+None\]\\\)"
)


def statements(text: str, *, lines: bool = False) -> list[Expression]:
    """The parsed statements. The position of a ParseError counts in `text`."""
    try:
        joined = without_comments(text.replace(_CONTINUATION, ""))
        spelt = _TYPESET_DERIVATIVE.sub(_derivative, joined).replace("\\[Rule]", "->     ")
        spelt = spelt.replace("RuleDelayed[", "       Rule[")
        return parse_mathematica(spelt, lines=lines)
    except ParseError as error:
        for cut in re.finditer(re.escape(_CONTINUATION), text):
            error.position += len(_CONTINUATION) * (cut.start() <= error.position)
        raise


def without_comments(text: str) -> str:
    """The text with spaces for its comments, which may be nested."""
    if "(*" not in text:
        return text
    pieces, copied, position = [], 0, 0
    while found := _COMMENT_OR_STRING.search(text, position):
        position, depth = found.end(), int(found[0] == "(*")
        while depth:
            if not (mark := _COMMENT_MARK.search(text, position)):
                raise ParseError("this comment is not closed", found.start())
            position, depth = mark.end(), depth + (1 if mark[0] == "(*" else -1)
        if found[0] == "(*":
            pieces += [text[copied : found.start()], " " * (position - found.start())]
            copied = position
    return "".join([*pieces, text[copied:]])


def _derivative(box: re.Match[str]) -> str:
    function = box["function"] or f"Subscript[{box['letter']},{box['index']}]"
    orders = ",".join(re.findall(r"\d+", box["orders"]))
    return f"Derivative[{orders}][{function}]".ljust(len(box[0]))


def read_statements(text: str) -> list[Expression]:
    """The statements of a file's text, without those that only print, and without `name =`."""
    text = plain(text)
    try:
        parsed = statements(text, lines=True)
    except ParseError as error:
        raise InputError(f"{place_in([text], error.position)}: {error.message}") from None
    values = []
    for value in parsed:
        while sides := arguments_of(value, "Set"):
            value = sides[-1]
        if arguments_of(value, "Print") is None:
            values.append(value)
    return values


def single_value(text: str) -> Expression:
    values = read_statements(text)
    if not values:
        raise InputError("line 1, column 1: the file is empty")
    if len(values) > 1:
        raise InputError(f"the file holds {len(values)} statements; keep the one value that is to be read")
    return values[0]


def read_value(path: Path) -> Expression:
    """The one value that a file holds."""
    with located(file=path):
        return single_value(read_text(path))


def arguments_of(expression: Expression, *heads: str) -> tuple[Expression, ...] | None:
    """The arguments, if the expression has one of these heads."""
    node = expression.node
    return node.arguments if node and isinstance(node.head, str) and node.head in heads else None


def symbol_of(expression: Expression) -> str | None:
    operation, operand = expression.program[-1]
    return operand if operation == "symbol" else None


def integer_of(expression: Expression) -> int | None:
    """The value of an integer that is written as such and fits a machine word."""
    (operation, value), *rest = expression.program
    if operation != "number" or value.q != 1 or value >= 2**62 or rest not in ([], [("negate", None)]):
        return None
    return -int(value.p) if rest else int(value.p)


def integers_of(expressions: tuple[Expression, ...] | None) -> tuple[int, ...] | None:
    values = [value for each in expressions or () if (value := integer_of(each)) is not None]
    return tuple(values) if expressions is not None and len(values) == len(expressions) else None
