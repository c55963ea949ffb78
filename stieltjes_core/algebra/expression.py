"""The project's one expression parser. Text becomes a postfix program and is never run as code.

It reads two notations. That of problem files has calls f(x). Mathematica's has f[x], lists, associations,
rules, equations, strings and products written with a space.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

from flint import fmpq, fmpz

from ..errors import InputError, LimitError
from ..limits import MAX_EXPONENT, MAX_NESTING, MAX_NUMBER_BITS
from .text import plain

T = TypeVar("T")
Step = tuple[str, Any]

NAME = re.compile(r"[A-Za-z_]\w*", re.ASCII)
_TOKEN = re.compile(
    r"\s*+(?:(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
    r"|(?P<call>[A-Za-z_]\w*)\s*\(|(?P<name>[A-Za-z_]\w*)|(?P<mark>\*\*|\S)|\Z)",
    re.ASCII,
)
# A long expanded polynomial in brackets is one token, so that a domain can build it in one step.
_FACTOR = r"(?:\d++|[A-Za-z]\w*+(?:\^\d{1,3}+)?+)"
_MATHEMATICA_TOKEN = re.compile(
    rf"\s*+(?:(?P<polynomial>\((?=[^()]{{40}})\s*+-?{_FACTOR}(?:\s*+[-+*]\s*+{_FACTOR})++\s*+\))"
    r"|(?P<mark>->|:>|==|:=|<\||\|>|\*\*|[-+*/^(),])|(?P<integer>\d++(?![.`]|\*\^))"
    r"|(?P<name>(?:Global`)?(?:[A-Za-z_$]|\\\[[A-Za-z]+\])(?:[\w$]|\\\[[A-Za-z]+\])*+)"
    r"|(?P<decimal>(?:\d+\.?\d*|\.\d+)(?:``?[\d.]*)?(?:\*\^[-+]?\d+)?)"
    r'|(?P<string>"(?:[^"\\]|\\.)*+")|(?P<other>\S)|\Z)',
    re.ASCII,
)
_NAMED_LETTER = re.compile(r"\\\[(?:Curly)?([A-Za-z]+)\]")
_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "negate": 3, "^": 4}
_RELATIONS = {"->": "Rule", ":>": "Rule", "==": "Equal", "=": "Set", ":=": "Set"}
_COLLECTIONS = {"{": ("List", "}"), "<|": ("Association", "|>")}
# The heads of FullForm that are arithmetic, and how many arguments they take if that is fixed.
_ARITHMETIC = {
    "Plus": ("+", None),
    "Times": ("*", None),
    "Subtract": ("-", 2),
    "Divide": ("/", 2),
    "Rational": ("/", 2),
    "Power": ("^", 2),
}
# A decimal with more significant figures than this is taken to be a rounded number.
_EXACT_FIGURES = 14
_MOST_DIGITS = MAX_NUMBER_BITS * 3 // 10


class ParseError(InputError):
    """The text is malformed at the character `position`, counted from 0."""

    def __init__(self, message: str, position: int = 0) -> None:
        super().__init__(message)
        self.position = position


class Domain(Protocol[T]):
    """What an expression is evaluated in. Its values support + - * and negation."""

    def number(self, value: fmpq) -> T: ...
    def symbol(self, name: str) -> T: ...
    def divide(self, left: T, right: T) -> T: ...
    def power(self, base: T, exponent: T) -> T: ...
    def call(self, name: str, arguments: list[T]) -> T: ...


@dataclass(frozen=True)
class Compound:
    """Mathematica's head[arguments], which stands in `source` from `start` to `end`.

    Lists, associations, rules, equations and assignments have their heads List, Association, Rule, Equal and
    Set. A string and a rounded decimal have the heads String and Real, and no arguments.
    """

    head: str | Compound
    arguments: tuple[Expression, ...]
    source: str = field(compare=False, repr=False)
    start: int = field(compare=False)
    end: int = field(compare=False)

    @property
    def text(self) -> str:
        """As it was written, less its spaces."""
        return "".join(self.source[self.start : self.end].split())


@dataclass(frozen=True)
class Expression:
    """A parsed expression: pairs of an operation and its operand, in postfix order."""

    program: tuple[Step, ...]

    @property
    def symbols(self) -> frozenset[str]:
        """The names outside any node."""
        texts = (operand for operation, operand in self.program if operation in ("symbol", "polynomial"))
        return frozenset(name for text in texts for name in (NAME.findall(text) if "(" in text else [text]))

    @property
    def node(self) -> Compound | None:
        """The node that the whole expression is, if it is one."""
        operation, operand = self.program[-1]
        return operand if operation == "node" else None

    def evaluate(self, domain: Domain[T], special: Callable[[Compound | str], T] | None = None) -> T:
        """`special` gives the values of nodes, and of long polynomials, which it gets as text."""
        stack: list[Any] = []
        for operation, operand in self.program:
            if operation == "number":
                stack.append(domain.number(operand))
            elif operation == "symbol":
                stack.append(domain.symbol(operand))
            elif operation == "negate":
                stack[-1] = -stack[-1]
            elif operation in _BINDING:
                right = stack.pop()
                stack[-1] = _apply(domain, operation, stack[-1], right)
            elif operation == "call":
                name, count = operand
                stack[-count:] = [domain.call(name, stack[-count:])]
            elif special:
                stack.append(special(operand))
            elif operation == "polynomial":
                stack.append(parse(operand).evaluate(domain))
            else:
                raise InputError(f"{operand.text[:60]} is not a rational function")
        value: T = stack[0]
        return value


def _apply(domain: Domain[Any], operation: str, left: Any, right: Any) -> Any:
    if operation == "*":
        return left * right
    if operation == "+":
        return left + right
    if operation == "-":
        return left - right
    return domain.divide(left, right) if operation == "/" else domain.power(left, right)


def _integer(digits: str) -> fmpq:
    if len(digits) > _MOST_DIGITS:
        raise LimitError(f"a number of {len(digits)} digits is past the limit of {MAX_NUMBER_BITS} bits")
    return fmpq(fmpz(digits))


def parse_number(text: str) -> fmpq:
    """An unsigned decimal such as 12, 0.2 or 2e-1, exactly."""
    mantissa, _, exponent = text.lower().partition("e")
    whole, _, fraction = mantissa.partition(".")
    if len(exponent) > 12 or abs(int(exponent or 0)) > 10 * MAX_EXPONENT:
        raise LimitError(f"the power of ten in {text[:40]} is past the limit of {10 * MAX_EXPONENT}")
    shift = int(exponent or 0) - len(fraction)
    value = _integer(whole + fraction)
    return value * fmpq(10) ** shift if shift else value


def parse(text: str) -> Expression:
    """Parse numbers, names, + - * / ^ **, brackets and calls."""
    text = plain(text)
    try:
        return _Parser(text, mathematica=False).run()[0]
    except ParseError as error:
        excerpt = text[max(error.position - 30, 0) : error.position + 30].strip()
        raise InputError(f"{error.message} at character {error.position + 1} of {excerpt!r}") from None


def parse_mathematica(text: str, *, lines: bool = False) -> list[Expression]:
    """The statements of a text without comments. Raises ParseError.

    A semicolon ends a statement. With `lines`, so does the end of a line on which it is complete.
    """
    return _Parser(text, mathematica=True, lines=lines).run()


@dataclass(slots=True)
class _Level:
    """The whole text, or a node that is still open. `sides` are the left sides of relations that wait."""

    head: str | Compound
    closer: str
    start: int
    arguments: list[Expression] = field(default_factory=list)
    sides: list[tuple[str, Expression, int]] = field(default_factory=list)
    program: list[Step] = field(default_factory=list)
    waiting: list[Step] = field(default_factory=list)

    def flush(self, binding: int) -> None:
        waiting = self.waiting
        while waiting and _BINDING.get(waiting[-1][0], 0) >= binding:
            self.program.append(waiting.pop())


class _Parser:
    """The shunting-yard method, with a yard for each open node. A step says if an operand must follow."""

    def __init__(self, text: str, *, mathematica: bool, lines: bool = False) -> None:
        self._text, self._mathematica, self._lines = text, mathematica, lines
        self._level = _Level("", ";", 0)
        self._outer: list[_Level] = []
        self._depth = self._position = self._operand_start = 0
        self._last_token = ""

    def run(self) -> list[Expression]:
        text, wants_operand, previous = self._text, True, ""
        for match in (_MATHEMATICA_TOKEN if self._mathematica else _TOKEN).finditer(text):
            if (kind := match.lastgroup) is None:
                break
            token, self._position = match[kind], match.start(kind)
            at_top = self._lines and not self._depth and not wants_operand
            if at_top and "\n" in text[match.start() : self._position]:
                self._end_argument()
                wants_operand = True
            if wants_operand:
                wants_operand = self._operand(kind, token)
            elif kind in ("integer", "decimal") and previous in ("integer", "decimal"):
                raise self._error("expected an operator or a comma between two numbers")
            else:
                wants_operand = self._operator(kind, token)
            previous, self._last_token = kind, token
        self._position = len(text)
        if wants_operand and not (self._mathematica and self._is_empty() and not self._depth):
            raise self._error("the expression ends too early")
        if self._depth:
            raise self._error("a bracket is not closed")
        if not wants_operand:
            self._end_argument()
        return self._level.arguments

    def _error(self, reason: str) -> ParseError:
        return ParseError(reason, self._position)

    def _is_empty(self) -> bool:
        return not (self._level.program or self._level.waiting or self._level.sides)

    def _operand(self, kind: str, token: str) -> bool:
        level = self._level
        if kind == "integer":
            level.program.append(("number", _integer(token)))
        elif kind == "name":
            self._operand_start = self._position
            level.program.append(("symbol", token if token.isalnum() else _spelt_out(token)))
        elif kind == "call" or token == "(":
            self._deepen()
            level.waiting.append(("call", (token, 1)) if kind == "call" else ("(", None))
            return True
        elif token in ("-", "+"):
            level.waiting += [("negate", None)] * (token == "-")
            return True
        elif kind in ("number", "polynomial"):
            level.program.append((kind, parse_number(token) if kind == "number" else token))
        elif kind == "decimal":
            figures = token.partition("*^")[0].partition("`")[0]
            value = parse_number(f"{figures}e{token.partition('*^')[2] or 0}")
            rounded = "." in figures and len(figures.replace(".", "").strip("0")) > _EXACT_FIGURES
            level.program.append(self._leaf("Real", token) if rounded else ("number", value))
        elif kind == "string":
            level.program.append(self._leaf("String", token))
        elif self._mathematica and token in _COLLECTIONS:
            self._open(*_COLLECTIONS[token], self._position)
            return True
        elif self._outer and token == level.closer and self._is_empty() and not level.arguments:
            self._close()
        else:
            raise self._error(f"expected a number, a name or '(' but found {token!r}")
        return False

    def _operator(self, kind: str, token: str) -> bool:
        level = self._level
        if kind == "mark" and (token in _BINDING or token == "**"):
            operation = "^" if token == "**" else token
            level.flush(_BINDING[operation] + (operation == "^"))
            level.waiting.append((operation, None))
        elif token == ")" or (token == "," and not self._outer):
            return self._end_in_brackets(token)
        elif not self._mathematica:
            raise self._error(f"expected an operator such as '*' but found {token!r}")
        elif token in (",", level.closer):
            self._end_argument()
            if token != "," and self._outer:
                self._close()
                return False
        elif token in _RELATIONS:
            level.sides.append((_RELATIONS[token], self._take(), self._position))
        elif token in ("[", "'") and level.program[-1][0] in ("symbol", "node") and self._last_token != ")":
            return self._apply_head(token)
        elif kind not in ("mark", "other") or token == "(":
            self._operator("mark", "*")
            return self._operand(kind, token)
        else:
            expected = f", a comma or {level.closer!r}" if self._outer else ""
            raise self._error(f"expected an operator{expected} but found {token!r}")
        return True

    def _apply_head(self, token: str) -> bool:
        """f[...], or f' as Derivative[1][f]."""
        step = self._level.program.pop()
        start = step[1].start if step[0] == "node" else self._operand_start
        if token == "[":
            self._open(step[1], "]", start)
            return True
        place = (self._text, start, self._position + 1)
        derivative = Compound("Derivative", (Expression((("number", fmpq(1)),)),), *place)
        self._level.program.append(("node", Compound(derivative, (Expression((step,)),), *place)))
        return False

    def _end_in_brackets(self, token: str) -> bool:
        level = self._level
        level.flush(1)
        if not level.waiting or (token == "," and level.waiting[-1][0] != "call"):
            raise self._error(f"unexpected {token!r}")
        opener, operand = level.waiting.pop()
        if token == ",":
            level.waiting.append(("call", (operand[0], operand[1] + 1)))
            return True
        self._depth -= 1
        if opener == "call":
            level.program.append((opener, operand))
        return False

    def _leaf(self, head: str, token: str) -> Step:
        return "node", Compound(head, (), self._text, self._position, self._position + len(token))

    def _deepen(self) -> None:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise LimitError(f"brackets are nested past the limit of {MAX_NESTING}")

    def _open(self, head: str | Compound, closer: str, start: int) -> None:
        self._deepen()
        self._outer.append(self._level)
        self._level = _Level(head, closer, start)

    def _close(self) -> None:
        inner, self._level = self._level, self._outer.pop()
        self._depth -= 1
        operation, count = _ARITHMETIC.get(inner.head, ("", 0)) if isinstance(inner.head, str) else ("", 0)
        if inner.arguments and count in (None, len(inner.arguments)):
            for place, argument in enumerate(inner.arguments):
                self._level.program += [*argument.program, *[(operation, None)] * (place > 0)]
            return
        end = self._position + len(inner.closer)
        node = Compound(inner.head, tuple(inner.arguments), self._text, inner.start, end)
        self._level.program.append(("node", node))

    def _take(self) -> Expression:
        level = self._level
        level.flush(1)
        if level.waiting:
            raise self._error("a bracket is not closed")
        expression, level.program = Expression(tuple(level.program)), []
        return expression

    def _end_argument(self) -> None:
        level, value = self._level, self._take()
        while level.sides:
            head, left, start = level.sides.pop()
            value = Expression((("node", Compound(head, (left, value), self._text, start, self._position)),))
        level.arguments.append(value)


def _spelt_out(name: str) -> str:
    r"""The name without its context, and with \[Epsilon] as eps and \[Lambda] as lambda."""
    spelt = _NAMED_LETTER.sub(lambda letter: letter[1].lower().replace("epsilon", "eps"), name)
    return spelt.removeprefix("Global`")
